#include "client/files/values/fields.h"

#include <algorithm>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "client/files/values/id_spellings.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

constexpr bool IsBlank(char c) { return c == ' ' || c == '\t'; }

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

// Removes the text up to the separator, and returns it.
Cell TakeBare(std::string_view& text, char separator) {
  const size_t length = std::ranges::find(text, separator) - text.begin();
  const Cell cell{TrimEnd(text.substr(0, length))};
  text.remove_prefix(length);
  return cell;
}

absl::Status TextAfterQuote(std::string_view rest) {
  return absl::InvalidArgumentError(absl::StrCat(
      Excerpt(rest),
      " follows a closing quote; write a quote in a field twice, or pass --delimiter"));
}

}  // namespace

absl::Status Fields::Split(std::string_view text, char separator) {
  cells_.clear();
  unquoted_.clear();
  has_backslash_quote_ = false;
  unquoted_.reserve(text.size());
  return separator == kBlanks ? SplitAtBlanks(text) : SplitCsv(text, separator);
}

absl::Status Fields::SplitAtBlanks(std::string_view text) {
  text = TrimEnd(text);
  has_gap_ = SkipBlanks(text) > 0;
  tabbed_ = text.find('\t') != std::string_view::npos;
  while (!text.empty()) {
    // The attributes that NetworkX writes, and a comment, run to the end of the line.
    if (cells_.size() >= 2 && !tabbed_ && (text[0] == '{' || text[0] == '#')) {
      cells_.push_back({text});
      break;
    }
    if (text[0] != '"') {
      cells_.push_back(TakeBare(text, tabbed_ ? '\t' : ' '));
    } else if (const absl::Status status = TakeQuoted(text, true); !status.ok()) {
      return absl::InvalidArgumentError(status.message());
    } else if (!text.empty() && !IsBlank(text[0])) {
      return TextAfterQuote(text);
    }
    if (SkipBlanks(text) > 1) has_gap_ = true;
  }
  return absl::OkStatus();
}

absl::Status Fields::SplitCsv(std::string_view text, char separator) {
  const auto skip_padding = [&] {
    while (!text.empty() && IsBlank(text[0]) && text[0] != separator) text.remove_prefix(1);
  };
  while (true) {
    skip_padding();
    // This is how some programs keep a spreadsheet from reading 007 as a number.
    if (text.starts_with("=\"")) text.remove_prefix(1);
    if (text.starts_with('"')) {
      DIM_RETURN_IF_ERROR(TakeCsvQuoted(text, separator));
      // An apostrophe guards an id that must stay as it is.
      if (!cells_.back().text.starts_with('\'')) cells_.back().text = Trimmed(cells_.back().text);
      skip_padding();
      if (!text.empty() && text[0] != separator) return TextAfterQuote(text);
    } else {
      cells_.push_back(TakeBare(text, separator));
    }
    if (text.empty()) return absl::OkStatus();
    text.remove_prefix(1);
  }
}

// As TakeQuoted. A field that RFC 4180 cannot end well is tried again with backslashes as escapes.
absl::Status Fields::TakeCsvQuoted(std::string_view& text, char separator) {
  const std::string_view field = text;
  const size_t start = unquoted_.size();
  const auto ends_field = [&](std::string_view rest) {
    return Trimmed(rest).empty() || rest[0] == separator || Trimmed(rest)[0] == separator;
  };
  absl::Status status = TakeQuoted(text, false);
  if ((status.ok() && ends_field(text)) || field.find("\\\"") == std::string_view::npos)
    return status;
  std::string plain;
  size_t at = 1;
  for (; at < field.size() && field[at] != '"'; ++at) {
    if (field.substr(at, 2) == "\\\"" || field.substr(at, 2) == "\\\\") ++at;
    plain += field[at];
  }
  if (at == field.size() || !ends_field(field.substr(at + 1))) return status;
  if (status.ok()) cells_.pop_back();
  unquoted_.replace(start, std::string::npos, plain);
  cells_.push_back({std::string_view(unquoted_).substr(start), true});
  text = field.substr(at + 1);
  has_backslash_quote_ = true;
  return absl::OkStatus();
}

// Moves the quoted field at the start of `text` to the cells.
absl::Status Fields::TakeQuoted(std::string_view& text, bool escapes) {
  const size_t start = unquoted_.size();
  size_t at = 1;
  for (; at < text.size(); ++at) {
    const bool last = at + 1 == text.size();
    if (text[at] == '"') {
      if (last || text[at + 1] != '"') break;
      ++at;
    } else if (escapes && text[at] == '\\' && !last) {
      unquoted_ += text[at++];
    }
    unquoted_ += text[at];
  }
  if (at == text.size())
    return absl::OutOfRangeError(absl::StrCat("the quote in ", Excerpt(text), " is not closed"));
  if (escapes && unquoted_.find('\\', start) != std::string::npos) {
    std::string plain;
    if (!absl::CUnescape(unquoted_.substr(start), &plain)) {
      return absl::InvalidArgumentError(absl::StrCat(
          Excerpt(text),
          " has a bad escape; in quotes write a backslash twice, or pass --delimiter tab"));
    }
    unquoted_.replace(start, std::string::npos, plain);
  }
  cells_.push_back({std::string_view(unquoted_).substr(start), true});
  text.remove_prefix(at + 1);
  return absl::OkStatus();
}

std::string_view Trimmed(std::string_view text) {
  SkipBlanks(text);
  return TrimEnd(text);
}

bool IsSpacedNumbers(std::string_view field) {
  return field.find(' ') != std::string_view::npos &&
         field.find_first_not_of("0123456789. ") == std::string_view::npos;
}

bool NeedsQuotes(std::string_view id) {
  return id.empty() || std::string_view(" \"#%").find(id.front()) != std::string_view::npos ||
         std::string_view(" ,;").find(id.back()) != std::string_view::npos ||
         !CheckId({id}, id.size()).ok() || IsSpacedNumbers(id) || IsNullMarker(id) ||
         NumeralOf(id) >= Numeral::kFloat;
}

bool IsComment(std::string_view line) {
  SkipBlanks(line);
  return line.empty() || line[0] == '#' || line[0] == '%';
}

}  // namespace dim::files
