#ifndef CLIENT_FILES_BYTES_SOURCE_H_
#define CLIENT_FILES_BYTES_SOURCE_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/files/bytes/input.h"
#include "client/files/bytes/text.h"
#include "client/files/options.h"

namespace dim::files {

// A file as every reader sees it: UTF-8 text, by lines or by pieces, in bounded memory and in any
// number of passes. It also gathers what the user should be told of the reading. Its errors do not
// name the file. Not thread-safe.
class Source {
 public:
  // "-" is standard input.
  static absl::StatusOr<std::unique_ptr<Source>> Open(const std::string& path,
                                                      FileOptions options = {});

  const FileOptions& options() const { return options_; }
  // How much of the file the current pass has read, from 0 to 1.
  double fraction_read() const { return input_->fraction_read(); }

  // Begins a pass, which is one reading of the file from its top. A pipe is copied to a temporary
  // file the first time. Without this call, a pipe can be read once, as it comes.
  absl::Status Restart();
  bool is_pipe() const { return !input_->can_rewind(); }
  // The format that the options give, or that the start of the file shows. It may begin a pass.
  absl::StatusOr<Format> DetectFormat();

  // Moves to the next line that the options do not skip. False at the end. Lines end with LF, CRLF
  // or CR.
  absl::StatusOr<bool> NextLine();
  // The current line, without its end or a byte-order mark. Valid until the next move.
  std::string_view line() const { return line_; }
  uint64_t line_number() const { return line_number_; }
  // An alternative to NextLine: the next piece of text, which is empty at the end.
  absl::StatusOr<std::string_view> NextPiece();

  // Records a note for the user, unless there is already one on `topic`.
  void Note(absl::string_view topic, std::string text);
  const std::vector<std::string>& notes() const { return notes_; }

  // Returns `fault`, the error of one row. Under --skip-bad-rows it counts the row, and returns OK.
  absl::Status FailOrSkipRow(const absl::Status& fault);
  // The rows that the current pass has skipped.
  uint64_t skipped() const { return skipped_; }

  // Called now and then while reading.
  std::function<void()> on_progress;

 private:
  Source(std::unique_ptr<Input> input, FileOptions options);

  absl::StatusOr<bool> ReadLine();

  const std::unique_ptr<Input> input_;
  const FileOptions options_;
  std::unique_ptr<TextDecoder> text_;
  std::string_view piece_;
  std::string joined_;
  std::string_view line_;
  uint64_t line_number_ = 0;
  bool after_cr_ = false;
  uint64_t skipped_ = 0;
  std::set<std::string> topics_;
  std::vector<std::string> notes_;
};

// The format that the start of a text shows.
Format FormatOf(absl::string_view head);

inline constexpr size_t kMaxLineBytes = 1 << 20;

// INVALID_ARGUMENT, as "line N: cause".
absl::Status BadLine(uint64_t number, absl::string_view cause);

}  // namespace dim::files

#endif  // CLIENT_FILES_BYTES_SOURCE_H_
