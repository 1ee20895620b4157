#include "client/files/bytes/source.h"

#include <algorithm>
#include <array>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
constexpr size_t kHeadBytes = 16 << 10;
constexpr uint64_t kSkipsTold = 5;

// GML begins with pairs such as `Creator "x"`, and then `graph [`.
bool IsGml(absl::string_view text) {
  while (true) {
    text = absl::StripLeadingAsciiWhitespace(text);
    if (absl::ConsumePrefix(&text, "graph"))
      return absl::StartsWith(absl::StripLeadingAsciiWhitespace(text), "[");
    const auto starts = [&](const char* key) { return absl::StartsWithIgnoreCase(text, key); };
    if (!std::ranges::any_of(std::array{"#", "creator", "version", "comment"}, starts))
      return false;
    text.remove_prefix(std::min(text.find_first_of("\r\n"), text.size()));
  }
}

}  // namespace

Format FormatOf(absl::string_view head) {
  absl::ConsumePrefix(&head, {kByteOrderMark.data(), kByteOrderMark.size()});
  head = absl::StripLeadingAsciiWhitespace(head);
  for (const char* start : {"%%MatrixMarket", "%MatrixMarket"}) {
    if (absl::StartsWithIgnoreCase(head, start)) return Format::kMatrixMarket;
  }
  for (const char* start : {"<?xml", "<graphml", "<gexf", "<!"}) {
    if (absl::StartsWith(head, start)) return Format::kGraphMl;
  }
  if (IsGml(head)) return Format::kGml;
  for (absl::string_view line :
       absl::StrSplit(head, absl::ByAnyChar("\r\n"), absl::SkipWhitespace())) {
    line = absl::StripAsciiWhitespace(line);
    if (line[0] == '#' || absl::StartsWith(line, "//")) continue;
    const absl::string_view rest = absl::StripLeadingAsciiWhitespace(line.substr(1));
    // Ids may begin with brackets too, as in {3F25-04E0} or [deleted].
    const bool object =
        line[0] == '{' && (rest.empty() || (rest[0] == '"' && absl::StrContains(rest, ':')));
    const bool array =
        line[0] == '[' &&
        (rest.empty() || rest[0] == '{' ||
         (line.back() == ']' && absl::StrContains(rest, ',') && !absl::StrContains(rest, '[')));
    return object || array ? Format::kJsonLines : Format::kText;
  }
  return Format::kText;
}

Source::Source(std::unique_ptr<Input> input, FileOptions options)
    : input_(std::move(input)),
      options_(std::move(options)),
      text_(std::make_unique<TextDecoder>(*input_, options_.encoding)) {}

absl::StatusOr<std::unique_ptr<Source>> Source::Open(const std::string& path, FileOptions options) {
  DIM_ASSIGN_OR_RETURN(std::unique_ptr<Input> input, Input::Open(path));
  return std::unique_ptr<Source>(new Source(std::move(input), std::move(options)));
}

absl::Status Source::Restart() {
  DIM_RETURN_IF_ERROR(input_->MakeRewindable());
  DIM_RETURN_IF_ERROR(input_->Rewind());
  text_ = std::make_unique<TextDecoder>(*input_, options_.encoding);
  piece_ = {};
  line_number_ = 0;
  after_cr_ = false;
  skipped_ = 0;
  return absl::OkStatus();
}

absl::StatusOr<Format> Source::DetectFormat() {
  if (options_.format != Format::kDetect) return options_.format;
  if (options_.delimiter) return Format::kText;
  DIM_RETURN_IF_ERROR(Restart());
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
  if (topics_.emplace(topic).second) notes_.push_back(std::move(text));
}

absl::Status Source::FailOrSkipRow(const absl::Status& fault) {
  if (fault.ok()) return fault;
  if (!options_.skip_bad_rows) {
    return absl::StrContains(fault.message(), "pass ")
               ? fault
               : WithSuffix(fault, "; mend it, or pass --skip-bad-rows");
  }
  if (++skipped_ <= kSkipsTold) Note(fault.message(), absl::StrCat("skipped ", fault.message()));
  return absl::OkStatus();
}

absl::Status BadLine(uint64_t number, absl::string_view cause) {
  return absl::InvalidArgumentError(absl::StrCat("line ", number, ": ", cause));
}

}  // namespace dim::files
