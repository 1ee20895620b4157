#include "client/files/bytes/text.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <span>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "client/files/bytes/signatures.h"
#include "proto/shared/status.h"
#include "proto/shared/utf8.h"

namespace dim::files {
namespace {

using namespace std::string_view_literals;

constexpr size_t kPieceBytes = 64 << 10;
constexpr size_t kEncodingSampleBytes = 200;
// Western words have at most this many accented letters in a row. Other scripts have more.
constexpr size_t kMaxWesternRun = 3;
constexpr auto kWestern = "WINDOWS-1252";

using Signature = std::pair<std::string_view, const char*>;
constexpr auto kMarks = std::to_array<Signature>({{"\xEF\xBB\xBF", "UTF-8"},
                                                  {"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                                  {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                                  {"\xFF\xFE", "UTF-16LE"},
                                                  {"\xFE\xFF", "UTF-16BE"}});

bool IsHigh(char c) { return static_cast<uint8_t>(c) >= 0x80; }

// What the start of a file says of its encoding, or nothing.
std::string DeclaredEncoding(std::string_view head) {
  for (const auto& [mark, encoding] : kMarks) {
    if (head.starts_with(mark)) return encoding;
  }
  std::array<size_t, 2> zeros = {};
  for (size_t i = 0; i < head.size(); ++i) zeros[i % 2] += head[i] == '\0' ? 1 : 0;
  if (4 * zeros[1] > head.size() && 4 * zeros[0] < zeros[1]) return "UTF-16LE";
  if (4 * zeros[0] > head.size() && 4 * zeros[1] < zeros[0]) return "UTF-16BE";
  if (!head.starts_with("<?xml")) return "";
  head = head.substr(0, head.find("?>"));
  const size_t quote = head.find_first_of("\"'", head.find("encoding"));
  if (quote == std::string_view::npos) return "";
  head.remove_prefix(quote + 1);
  const std::string name =
      absl::AsciiStrToUpper(std::string(head.substr(0, head.find_first_of("\"'"))));
  // Editors change a file's encoding and leave its declaration.
  return name.starts_with("UTF") || name.ends_with("ASCII") ? "" : name;
}

bool ReadsAsWestern(std::string_view run) {
  // No Western word has a capital A with a tilde or circumflex before a symbol, as UTF-8 does.
  const bool utf8 =
      IsUtf8({run.data(), run.size()}) && "\xC2\xC3\xE2"sv.find(run[0]) != std::string_view::npos;
  return !utf8 && run.size() <= kMaxWesternRun &&
         run.find_first_of("\x81\x8D\x8F\x90\x9D") == std::string_view::npos;
}

}  // namespace

TextDecoder::~TextDecoder() {
  if (converter_ != nullptr) iconv_close(converter_);
}

absl::Status TextDecoder::Fill() {
  const size_t kept = raw_.size();
  raw_.resize(kept + kPieceBytes);
  const absl::StatusOr<size_t> count = input_.Read(std::span(raw_).subspan(kept));
  raw_.resize(kept + count.value_or(0));
  ended_ = count.ok() && *count == 0;
  return count.status();
}

absl::Status TextDecoder::Start() {
  // A slow pipe must not be waited for beyond its first line.
  while (!ended_ && raw_.size() < kEncodingSampleBytes && raw_.find('\n') == std::string::npos) {
    DIM_RETURN_IF_ERROR(Fill());
  }
  DIM_RETURN_IF_ERROR(RefuseBinary(raw_));
  const std::string_view head = std::string_view(raw_).substr(0, kEncodingSampleBytes);
  if (encoding_.empty()) encoding_ = DeclaredEncoding(head);
  if (encoding_.empty() &&
      head.substr(0, head.find_first_of("\r\n")).find('\0') != std::string_view::npos) {
    return absl::InvalidArgumentError(
        "it has a NUL byte, so the file is not text; if it is, pass --encoding");
  }
  return encoding_.empty() ? absl::OkStatus() : OpenConverter(encoding_);
}

absl::Status TextDecoder::OpenConverter(const std::string& encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<intptr_t>(converter) == -1) {
    return absl::InvalidArgumentError(absl::StrCat(
        "the encoding ", encoding, " is unknown; pass --encoding with a name from `iconv -l`"));
  }
  converter_ = converter;
  return absl::OkStatus();
}

// Decodes what it can, and leaves the rest in `bytes`.
absl::Status TextDecoder::Convert(std::string_view& bytes) {
  // iconv does not write through its input.
  char* in = const_cast<char*>(bytes.data());
  size_t in_left = bytes.size();
  const size_t kept = decoded_.size();
  size_t out_left = 4 * in_left + 16;
  decoded_.resize(kept + out_left);
  char* out = decoded_.data() + kept;
  const bool failed = iconv(converter_, &in, &in_left, &out, &out_left) == static_cast<size_t>(-1);
  const bool stuck = failed && (errno == EILSEQ || ended_);
  decoded_.resize(decoded_.size() - out_left);
  bytes.remove_prefix(bytes.size() - in_left);
  // The text before a fault is handed over first, so that the fault gets its line.
  if (!stuck || !decoded_.empty()) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("the text is not valid ", encoding_, "; pass --encoding with the right one"));
}

// Decodes each run of bytes beyond ASCII on its own, and leaves in `bytes` one that may go on.
absl::Status TextDecoder::GuessEncoding(std::string_view& bytes) {
  while (!bytes.empty()) {
    const size_t ascii =
        guess_ == Guess::kUtf8 ? bytes.size() : std::ranges::find_if(bytes, IsHigh) - bytes.begin();
    decoded_ += bytes.substr(0, ascii);
    bytes.remove_prefix(ascii);
    std::string_view run = bytes.substr(0, std::ranges::find_if_not(bytes, IsHigh) - bytes.begin());
    if (run.empty() || (run.size() == bytes.size() && run.size() < kPieceBytes && !ended_)) break;
    bytes.remove_prefix(run.size());
    if (guess_ == Guess::kNone) {
      guess_ =
          !IsUtf8({run.data(), run.size()}) && ReadsAsWestern(run) ? Guess::kWestern : Guess::kUtf8;
      if (is_western()) DIM_RETURN_IF_ERROR(OpenConverter(kWestern));
    }
    if (is_western() && ReadsAsWestern(run)) DIM_RETURN_IF_ERROR(Convert(run));
    decoded_ += run;
  }
  return absl::OkStatus();
}

// A converter may hold back a letter, to see whether an accent follows.
void TextDecoder::Flush() {
  if (converter_ == nullptr) return;
  std::array<char, 16> held{};
  char* out = held.data();
  size_t out_left = held.size();
  iconv(converter_, nullptr, nullptr, &out, &out_left);
  decoded_.append(held.data(), out);
}

absl::StatusOr<std::string_view> TextDecoder::Read() {
  if (!std::exchange(started_, true)) DIM_RETURN_IF_ERROR(Start());
  decoded_.clear();
  while (true) {
    std::string_view rest = raw_;
    if (!rest.empty()) DIM_RETURN_IF_ERROR(encoding_.empty() ? GuessEncoding(rest) : Convert(rest));
    raw_.erase(0, raw_.size() - rest.size());
    if (ended_ && raw_.empty()) Flush();
    if (!decoded_.empty() || (ended_ && raw_.empty())) return std::string_view(decoded_);
    if (!ended_) DIM_RETURN_IF_ERROR(Fill());
  }
}

}  // namespace dim::files
