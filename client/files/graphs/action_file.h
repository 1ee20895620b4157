#ifndef CLIENT_FILES_GRAPHS_ACTION_FILE_H_
#define CLIENT_FILES_GRAPHS_ACTION_FILE_H_

#include <array>
#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include "absl/status/statusor.h"
#include "client/files/options.h"
#include "client/files/row.h"
#include "client/files/tables/id_reader.h"
#include "client/files/tables/table.h"

namespace dim::files {

// Each column is a name, a number from 1, or empty.
struct ActionOptions {
  std::string node_column;
  std::string item_column;
  std::string time_column;
  TimeOptions time;
};

// Makes an action of the cells of an item and a time. The person is left to the caller.
absl::Status ParseAction(const Cell& item, std::string_view time, const FileOptions& file,
                         const TimeOptions& times, const NumberStyle& style, Row& row);

// A table with an action in each row.
class ActionFile {
 public:
  // Finds the columns. `source` must outlive the result.
  static absl::StatusOr<ActionFile> Open(Source& source, const ActionOptions& options);

  // Reads the whole file. A bad row goes to Source::FailOrSkipRow.
  absl::Status Read(RowSink sink);

 private:
  ActionFile(Source& source, TimeOptions time)
      : source_(&source), time_(std::move(time)), ids_(std::make_unique<IdReader>(source)) {}

  // Learns from the first rows how ids and times are written.
  void Survey();

  Source* source_;
  TimeOptions time_;
  std::unique_ptr<IdReader> ids_;
  std::unique_ptr<Table> table_;
  std::array<size_t, 3> columns_ = {};
  bool is_time_guessed_ = false;  // From its position, in a file without a header.
};

}  // namespace dim::files

#endif  // CLIENT_FILES_GRAPHS_ACTION_FILE_H_
