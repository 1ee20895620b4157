#ifndef CLIENT_FILES_BYTES_SOURCE_H_
#define CLIENT_FILES_BYTES_SOURCE_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/files/bytes/bad_line.h"
#include "client/files/bytes/contents.h"
#include "client/files/bytes/input.h"
#include "client/files/bytes/text.h"
#include "client/files/options.h"

namespace dim::files {

// A file as every reader sees it: UTF-8 text, by lines or by pieces, in bounded memory and in any
// number of passes. It also gathers what the user should be told of the reading. Its errors do not
// name the file. Not thread-safe.
class Source {
 public:
  // "-" is standard input. A folder, an archive or a workbook stands for the one text in it.
  static absl::StatusOr<std::unique_ptr<Source>> Open(const std::string& path,
                                                      FileOptions options = {});

  const FileOptions& options() const { return options_; }
  // How much of the file the current pass has read, from 0 to 1.
  double fraction_read() const { return input_->fraction_read(); }

  // Begins a pass, which is one reading of the file from its top. A pipe is copied to a temporary
  // file the first time. Without this call, a pipe can be read once, as it comes.
  absl::Status Restart();
  bool is_pipe() const { return !input_->can_rewind(); }
  // As Input::on_slow_pipe.
  void OnSlowPipe(std::function<absl::Status()> callback) {
    input_->on_slow_pipe = std::move(callback);
  }

  // These two hold once a pass has begun. The separator is that of the options or of a workbook.
  std::optional<char> known_separator() const { return is_csv_ ? ',' : options_.delimiter; }
  // If the text joins the parts of a table: the first line of each part but the first.
  std::span<const uint64_t> part_lines() const { return part_lines_; }
  // The format that the options give, or that the start of the file shows. It may begin a pass.
  absl::StatusOr<Format> DetectFormat();
  // The same, whatever format the options give.
  absl::StatusOr<Format> FormatOfStart();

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
  bool has_note(std::string_view topic) const { return topics_.contains(topic); }
  const std::vector<std::string>& notes() const { return notes_; }

  // Returns `fault`, the error of one row. Under --skip-bad-rows it counts the row, and returns OK.
  absl::Status FailOrSkipRow(const absl::Status& fault);
  // Runs `look`, whose passes only gather evidence: they skip bad rows, and record no notes.
  void Look(absl::FunctionRef<void()> look);
  // The rows that the current pass has skipped.
  uint64_t skipped() const { return skipped_; }

  // Called now and then while reading.
  std::function<void()> on_progress;

 private:
  explicit Source(FileOptions options) : options_(std::move(options)) {}

  // Puts the text that the file holds in the place of the file, if it is packed.
  absl::Status Unpack();
  void Adopt(Contents contents);
  absl::StatusOr<bool> ReadLine();

  std::unique_ptr<Input> input_;
  const FileOptions options_;
  std::optional<absl::Status> unpacked_;
  bool is_csv_ = false;
  std::vector<uint64_t> part_lines_;
  std::unique_ptr<TextDecoder> text_;
  std::string_view piece_;
  std::string joined_;
  std::string_view line_;
  uint64_t line_number_ = 0;
  bool after_cr_ = false;
  uint64_t skipped_ = 0;
  bool looking_ = false;
  std::set<std::string, std::less<>> topics_;
  std::vector<std::string> notes_;
};

inline constexpr size_t kMaxLineBytes = 1 << 20;

}  // namespace dim::files

#endif  // CLIENT_FILES_BYTES_SOURCE_H_
