#ifndef CLIENT_DIMCTL_INPUT_USER_FILE_H_
#define CLIENT_DIMCTL_INPUT_USER_FILE_H_

#include <memory>
#include <string>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "client/dimctl/context.h"
#include "client/dimctl/input/uploader.h"
#include "client/files/bytes/source.h"

namespace dim::dimctl {

// A file that the command line names: its errors and notes carry that name.
class UserFile {
 public:
  // Opens the file with the context's file options, and the limit on ids that `graph` reports.
  static absl::StatusOr<UserFile> Open(const std::string& path, const Context& context,
                                       const v1::GraphStats& graph);
  // The same, with a call to the server for the stats of the context's graph.
  static absl::StatusOr<UserFile> Open(const std::string& path, const Context& context);

  files::Source& source() const { return *source_; }

  // Runs `passes`, which read the file and send nothing, with a line of progress. Then prints the
  // reader's notes.
  absl::Status Check(absl::FunctionRef<absl::Status()> passes);
  // Prints the reader's notes, and returns `result` with the file's name in its error.
  template <class Value>
  absl::StatusOr<Value> Checked(absl::StatusOr<Value> result) {
    PrintNotes();
    if (!result.ok()) return WithFileName(result.status());
    return result;
  }

  // Gives the uploader the rows that `read` yields, with a line of progress, and finishes it.
  absl::Status Upload(absl::FunctionRef<absl::Status(files::RowSink)> read, Uploader& uploader);

  // Prints a note about the file on standard error.
  void Note(absl::string_view text) const;
  absl::Status WithFileName(const absl::Status& status) const;

 private:
  UserFile(const Context& context, std::string name, std::unique_ptr<files::Source> source)
      : context_(&context), name_(std::move(name)), source_(std::move(source)) {}

  void PrintNotes();

  const Context* context_;
  std::string name_;
  std::unique_ptr<files::Source> source_;
  size_t notes_printed_ = 0;
};

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_INPUT_USER_FILE_H_
