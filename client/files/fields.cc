#include "client/files/fields.h"

#include <algorithm>
#include <charconv>
#include <system_error>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "client/files/line_reader.h"
#include "proto/utf8.h"
#include "server/base/status.h"

namespace dim::files {
namespace {

constexpr size_t kExcerptBytes = 60;

constexpr bool IsBlank(char c) { return c == ' ' || c == '\t'; }
constexpr bool IsControl(char c) { return static_cast<uint8_t>(c) < 0x20 || c == 0x7F; }
constexpr bool IsPlain(char c) {
  return static_cast<uint8_t>(c) >= 0x20 && static_cast<uint8_t>(c) < 0x7F;
}

// Spreadsheets and web pages leave these around text, where nobody can see them.
bool HasInvisibleEnd(std::string_view id) {
  constexpr std::array<std::string_view, 3> kInvisible = {"\u00A0", "\u200B", "\uFEFF"};
  return std::ranges::any_of(kInvisible, [id](std::string_view character) {
    return id.starts_with(character) || id.ends_with(character);
  });
}

std::string_view TrimEnd(std::string_view text) {
  while (!text.empty() && IsBlank(text.back())) text.remove_suffix(1);
  return text;
}

// Removes the blanks at the start, and returns the number of tabs among them.
size_t SkipBlanks(std::string_view& text) {
  size_t tabs = 0;
  for (; !text.empty() && IsBlank(text.front()); text.remove_prefix(1)) {
    if (text.front() == '\t') ++tabs;
  }
  return tabs;
}

}  // namespace

absl::Status Fields::Split(uint64_t line, std::string_view text) {
  line_ = line;
  size_ = 0;
  text = TrimEnd(text);
  has_gap_ = SkipBlanks(text) > 0;
  tabbed_ = text.find('\t') != std::string_view::npos;
  const char separator = tabbed_ ? '\t' : ' ';
  while (!text.empty()) {
    const bool quoted = size_ < kKept && text.front() == '"';
    std::string_view field;
    if (quoted) {
      DIM_ASSIGN_OR_RETURN(field, TakeQuoted(text));
    } else {
      const size_t length = std::ranges::find(text, separator) - text.begin();
      field = TrimEnd(text.substr(0, length));
      text.remove_prefix(length);
    }
    if (size_ < kKept) {
      fields_[size_] = field;
      quoted_[size_] = quoted;
    }
    ++size_;
    if (SkipBlanks(text) > 1) has_gap_ = true;
  }
  return absl::OkStatus();
}

absl::StatusOr<std::string_view> Fields::TakeQuoted(std::string_view& text) {
  size_t end = 1;
  while (end < text.size() && text[end] != '"') end += text[end] == '\\' ? 2 : 1;
  if (end >= text.size()) {
    return BadLine(line_, absl::StrCat("the quote in ", Excerpt(text), " is not closed"));
  }
  if (end + 1 < text.size() && !IsBlank(text[end + 1])) {
    return BadLine(line_, absl::StrCat("text follows the closing quote in ", Excerpt(text),
                                       "; CSV is not read, so separate fields by tabs or spaces"));
  }
  if (!absl::CUnescape({text.data() + 1, end - 1}, &unescaped_[size_])) {
    return BadLine(line_, absl::StrCat(Excerpt(text),
                                       " has a bad escape; in quotes, write a "
                                       "backslash twice"));
  }
  text.remove_prefix(end + 1);
  return std::string_view(unescaped_[size_]);
}

absl::Status Fields::CheckId(size_t index, size_t max_bytes) const {
  const std::string_view id = fields_[index];
  const auto refuse = [&](absl::string_view cause) {
    return BadLine(line_, absl::StrCat("the id ", Excerpt(id), " ", cause));
  };
  if (id.empty()) return refuse("is empty");
  if (id.size() > max_bytes) {
    return refuse(absl::StrCat("has ", id.size(), " bytes, and the limit is ", max_bytes));
  }
  if (std::ranges::all_of(id, [](char c) { return IsPlain(c); })) return absl::OkStatus();
  if (!IsUtf8({id.data(), id.size()})) return refuse("is not valid UTF-8; save the file as UTF-8");
  if (!quoted_[index] && (std::ranges::any_of(id, IsControl) || HasInvisibleEnd(id))) {
    return refuse("has a control or invisible character; remove it, or put the id in quotes");
  }
  return absl::OkStatus();
}

absl::StatusOr<double> Fields::Weight(size_t index) const {
  std::string_view text = fields_[index];
  if (text.starts_with('+')) text.remove_prefix(1);
  double weight = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), weight);
  const bool is_number = error == std::errc() && end == text.data() + text.size();
  if (is_number && weight >= 0 && weight <= 1) return weight;
  return BadLine(
      line_, absl::StrCat("the weight ", Excerpt(fields_[index]),
                          is_number ? " is outside [0, 1]" : " is not a number written like 0.25"));
}

std::string Quote(std::string_view id) {
  return absl::StrCat("\"", absl::Utf8SafeCEscape({id.data(), id.size()}), "\"");
}

bool NeedsQuotes(std::string_view id) {
  return id.empty() || std::string_view(" \"#%").find(id.front()) != std::string_view::npos ||
         id.back() == ' ' || std::ranges::any_of(id, [](char c) { return IsControl(c); }) ||
         HasInvisibleEnd(id);
}

std::string Excerpt(std::string_view text) {
  const std::string_view shown = text.substr(0, kExcerptBytes);
  const absl::string_view piece(shown.data(), shown.size());
  const bool legible = IsUtf8(piece) && !HasInvisibleEnd(shown);
  return absl::StrCat("\"", legible ? absl::Utf8SafeCHexEscape(piece) : absl::CHexEscape(piece),
                      shown.size() < text.size() ? "...\"" : "\"");
}

std::optional<uint64_t> ParseCount(std::string_view field) {
  uint64_t value = 0;
  const auto [end, error] = std::from_chars(field.data(), field.data() + field.size(), value);
  if (error != std::errc() || end != field.data() + field.size()) return std::nullopt;
  return value;
}

}  // namespace dim::files
