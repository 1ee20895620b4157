#ifndef CLIENT_FILES_TABLES_ID_READER_H_
#define CLIENT_FILES_TABLES_ID_READER_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/files/bytes/source.h"
#include "client/files/values/cells.h"

namespace dim::files {

// Turns the cells of a file into the ids of people who are to be added, and watches for one person
// under two ids. Not thread-safe.
class IdReader {
 public:
  explicit IdReader(Source& source) : source_(source), options_(source.options()) {}

  // Survey takes a sample of the file's ids. If that has both 101.0 and 102, Settle decides that
  // the first is 101. Both are optional.
  void Survey(const Cell& cell);
  void Settle();

  // The result points into the cell or into `buffer`. An error is of this row alone, and does not
  // name the line.
  absl::StatusOr<std::string_view> Read(uint64_t line, const Cell& cell, std::string& buffer);

  // Refuses the file once it has had both kinds of numbers, if Settle did not foresee that.
  absl::Status CheckNumerals(uint64_t line) const {
    return options_.ids == IdSpelling::kDetect && is_mixed() ? RefuseMixed(line) : absl::OkStatus();
  }

  // Spares later passes the search for what the first has already noted.
  void StopWatching();

 private:
  bool is_mixed() const { return has_integer_ && !first_float_.empty() && !has_fraction_; }
  absl::Status RefuseMixed(uint64_t line) const;
  void Watch(uint64_t line, std::string_view id);
  void Note(const char* topic, uint64_t line, std::string_view id, absl::string_view text);

  Source& source_;
  FileOptions options_;
  bool has_integer_ = false;
  bool has_fraction_ = false;  // Ids such as 1.5 show that 1.0 is meant too.
  std::string first_float_;
  bool watching_ = true;
  bool has_unfolded_ = false;  // Some id has a capital, or a letter beyond ASCII.
  // From the hash of an id without its case and kind of spaces, to the hash of the id.
  absl::flat_hash_map<uint64_t, uint64_t> spellings_;
};

}  // namespace dim::files

#endif  // CLIENT_FILES_TABLES_ID_READER_H_
