#ifndef CLIENT_FILES_TABLES_ROW_READER_H_
#define CLIENT_FILES_TABLES_ROW_READER_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "client/files/bytes/source.h"
#include "client/files/values/fields.h"

namespace dim::files {

// The rows of delimited text, from the source's present position. It passes over empty rows and
// comments. CSV has no comments of its own, and ids may be hashtags, so there a line such as
// `#tag,ann` is a row once the rows have begun.
class RowReader {
 public:
  // Lines before `first_line` are passed over too.
  RowReader(Source& source, char separator, uint64_t first_line = 0)
      : source_(source), separator_(separator), first_line_(first_line) {}

  // False at the end.
  absl::StatusOr<bool> Next();

  // Where the row starts.
  uint64_t line() const { return line_; }
  std::string_view text() const { return text_; }
  // Why the row could not be split, if it could not.
  const absl::Status& fault() const { return fault_; }
  const Fields& fields() const { return fields_; }

 private:
  bool IsRow(std::string_view line) const;
  absl::Status JoinLines();

  Source& source_;
  const char separator_;
  const uint64_t first_line_;
  uint64_t line_ = 0;
  std::string_view text_;
  std::string joined_;
  absl::Status fault_;
  Fields fields_;
};

}  // namespace dim::files

#endif  // CLIENT_FILES_TABLES_ROW_READER_H_
