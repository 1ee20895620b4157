#include "client/files/bytes/source.h"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "client/files/bytes/signatures.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
constexpr size_t kHeadBytes = 16 << 10;
constexpr uint64_t kSkipsTold = 5;
constexpr uint64_t kMaxSkipsInLook = 10'000;

}  // namespace

absl::StatusOr<std::unique_ptr<Source>> Source::Open(const std::string& path, FileOptions options) {
  std::unique_ptr<Source> source(new Source(std::move(options)));
  if (std::error_code error; path != "-" && std::filesystem::is_directory(path, error)) {
    DIM_ASSIGN_OR_RETURN(Contents contents, UnpackFolder(path, source->options_));
    source->Adopt(std::move(contents));
    source->unpacked_ = absl::OkStatus();
  } else {
    DIM_ASSIGN_OR_RETURN(std::unique_ptr<Input> input,
                         Input::Open(path, source->options_.max_unpacked));
    source->Adopt({std::move(input)});
  }
  return source;
}

void Source::Adopt(Contents contents) {
  text_ = std::make_unique<TextDecoder>(*contents.input, options_.encoding);
  input_ = std::move(contents.input);
  is_csv_ = contents.is_csv;
  part_lines_ = std::move(contents.part_lines);
  notes_ = std::move(contents.notes);
}

absl::Status Source::Unpack() {
  if (!unpacked_) {
    absl::StatusOr<Contents> contents = UnpackFile(*input_, options_);
    unpacked_ = contents.status();
    if (contents.ok() && contents->input != nullptr) Adopt(*std::move(contents));
  }
  return *unpacked_;
}

absl::Status Source::Restart() {
  DIM_RETURN_IF_ERROR(input_->MakeRewindable());
  input_->Rewind();
  DIM_RETURN_IF_ERROR(Unpack());
  text_ = std::make_unique<TextDecoder>(*input_, options_.encoding);
  piece_ = {};
  line_number_ = 0;
  after_cr_ = false;
  skipped_ = 0;
  return absl::OkStatus();
}

absl::StatusOr<Format> Source::DetectFormat() {
  return options_.format == Format::kDetect ? FormatOfStart() : options_.format;
}

absl::StatusOr<Format> Source::FormatOfStart() {
  DIM_RETURN_IF_ERROR(Restart());
  if (known_separator()) return Format::kText;
  std::string head;
  while (head.size() < kHeadBytes) {
    // An error is ignored here. The reader meets it again, and knows its line.
    if (options_.skip_lines == 0) {
      const std::string_view piece = NextPiece().value_or("");
      if (piece.empty()) break;
      head += piece;
    } else {
      if (!NextLine().value_or(false)) break;
      head.append(line_).append("\n");
    }
  }
  return FormatOf(head);
}

absl::StatusOr<std::string_view> Source::NextPiece() {
  if (on_progress) on_progress();
  if (!unpacked_ && !is_pipe()) DIM_RETURN_IF_ERROR(Unpack());
  absl::StatusOr<std::string_view> piece = text_->Read();
  if (text_->is_western()) {
    Note("encoding",
         "the file is not UTF-8, and is read as Windows-1252; pass --encoding if it is another");
  }
  return piece;
}

absl::StatusOr<bool> Source::ReadLine() {
  joined_.clear();
  ++line_number_;
  while (joined_.size() <= kMaxLineBytes) {
    if (piece_.empty()) {
      const absl::StatusOr<std::string_view> piece = NextPiece();
      if (!piece.ok()) return WithContext(piece.status(), absl::StrCat("line ", line_number_));
      piece_ = *piece;
      line_ = joined_;
      if (piece_.empty()) return !joined_.empty();
    }
    if (std::exchange(after_cr_, false) && piece_[0] == '\n') piece_.remove_prefix(1);
    const size_t length =
        std::ranges::find_if(piece_, [](char c) { return c == '\n' || c == '\r'; }) -
        piece_.begin();
    line_ = piece_.substr(0, length);
    piece_.remove_prefix(length);
    if (piece_.empty() || !joined_.empty()) line_ = joined_.append(line_);
    if (piece_.empty()) continue;
    after_cr_ = piece_[0] == '\r';
    piece_.remove_prefix(1);
    return true;
  }
  return BadLine(line_number_, absl::StrCat("it is longer than ", kMaxLineBytes, " bytes"));
}

absl::StatusOr<bool> Source::NextLine() {
  do {
    DIM_ASSIGN_OR_RETURN(const bool found, ReadLine());
    if (!found) return false;
  } while (line_number_ <= options_.skip_lines);
  // Files that were joined have byte-order marks in the middle.
  while (line_.starts_with(kByteOrderMark)) line_.remove_prefix(kByteOrderMark.size());
  return true;
}

void Source::Note(absl::string_view topic, std::string text) {
  if (!looking_ && topics_.emplace(topic).second) notes_.push_back(std::move(text));
}

void Source::Look(absl::FunctionRef<void()> look) {
  const bool was_looking = std::exchange(looking_, true);
  look();
  looking_ = was_looking;
}

absl::Status Source::FailOrSkipRow(const absl::Status& fault) {
  if (fault.ok()) return fault;
  if (looking_) return ++skipped_ < kMaxSkipsInLook ? absl::OkStatus() : fault;
  if (!options_.skip_bad_rows) {
    return absl::StrContains(fault.message(), "pass ")
               ? fault
               : WithSuffix(fault, "; mend it, or pass --skip-bad-rows");
  }
  if (++skipped_ <= kSkipsTold) Note(fault.message(), absl::StrCat("skipped ", fault.message()));
  return absl::OkStatus();
}

}  // namespace dim::files
