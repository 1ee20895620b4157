#include "client/files/values/cells.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <system_error>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "proto/shared/utf8.h"

namespace dim::files {
namespace {

constexpr size_t kExcerptBytes = 60;
constexpr std::string_view kDigits = "0123456789";

constexpr bool IsPlain(char c) { return !IsControl(c) && static_cast<uint8_t>(c) < 0x80; }

absl::Status BadValue(const char* what, std::string_view text, absl::string_view cause) {
  return absl::InvalidArgumentError(absl::StrCat("the ", what, " ", Excerpt(text), " ", cause));
}

template <class Number>
std::optional<Number> Whole(std::string_view text) {
  Number value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

// Whether `text` is such as 1,234,567, with this mark between its groups.
bool IsGrouped(std::string_view text, char mark) {
  if (text.starts_with('-')) text.remove_prefix(1);
  if (text.size() < 5 || text.size() % 4 == 0 || text[0] == '0') return false;
  for (size_t i = 0; i < text.size(); ++i) {
    if ((text.size() - i) % 4 == 0 ? text[i] != mark : !absl::ascii_isdigit(text[i])) return false;
  }
  return true;
}

std::optional<double> WithMark(std::string_view text, char mark) {
  if (text.starts_with('+')) text.remove_prefix(1);
  std::string plain;
  if (mark != '.' || text.find(',') != std::string_view::npos) {
    const char grouping = mark == '.' ? ',' : '.';
    const size_t point = text.find(mark);
    plain = text.substr(0, point);
    if (IsGrouped(plain, grouping)) std::erase(plain, grouping);
    if (plain.find(grouping) != std::string_view::npos) return std::nullopt;
    if (point != std::string_view::npos) plain.append(".").append(text.substr(point + 1));
    text = plain;
  }
  const std::optional<double> value = Whole<double>(text);
  return value && std::isfinite(*value) ? value : std::nullopt;
}

// Whether `id` is what a spreadsheet makes of a long number, such as 1.23457E+17.
bool IsRoundedId(std::string_view id) {
  return id.size() > 6 && absl::ascii_isdigit(id[0]) && (id[1] == '.' || id[1] == ',') &&
         id.find_first_not_of(kDigits, 2) == id.size() - 4 && id.substr(id.size() - 4, 2) == "E+";
}

}  // namespace

std::vector<std::string> TextsOf(std::span<const Cell> cells) {
  std::vector<std::string> texts;
  texts.reserve(cells.size());
  for (const Cell& cell : cells) texts.emplace_back(cell.text);
  return texts;
}

bool HasInvisibleEnd(std::string_view text) {
  constexpr std::array<std::string_view, 3> kInvisible = {"\u00A0", "\u200B", "\uFEFF"};
  return std::ranges::any_of(kInvisible, [text](std::string_view character) {
    return text.starts_with(character) || text.ends_with(character);
  });
}

std::string_view WithoutAnySpaces(std::string_view text) {
  constexpr std::array<std::string_view, 4> kSpaces = {" ", "\t", "\u00A0", "\u202F"};
  for (size_t size = 0; size != text.size();) {
    size = text.size();
    for (const std::string_view space : kSpaces) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

absl::Status CheckId(const Cell& cell, size_t max_bytes) {
  const std::string_view id = cell.text;
  if (id.empty()) return absl::InvalidArgumentError("an id is empty");
  if (cell.is_list) return BadValue("id", id, "is a list; give each of its items a row");
  if (id.size() > max_bytes) {
    return BadValue("id", id,
                    absl::StrCat("has ", id.size(), " bytes, and the limit is ", max_bytes));
  }
  if (!cell.quoted && IsRoundedId(id)) {
    return BadValue(
        "id", id,
        "is a number that a spreadsheet has rounded; save the column as text, or put the "
        "id in quotes");
  }
  if (std::ranges::all_of(id, [](char c) { return IsPlain(c); })) return absl::OkStatus();
  if (!IsUtf8({id.data(), id.size()})) {
    return BadValue("id", id,
                    "is not valid UTF-8; pass --encoding, such as windows-1251 or shift_jis");
  }
  if (!cell.quoted && (std::ranges::any_of(id, IsControl) || HasInvisibleEnd(id))) {
    return BadValue("id", id,
                    "has a control or invisible character; remove it, or put the id in quotes");
  }
  return absl::OkStatus();
}

absl::StatusOr<double> ParseNumber(std::string_view text, const NumberStyle& style,
                                   const char* what) {
  std::optional<double> value = WithMark(text, style.decimal_mark.value_or('.'));
  if (!style.decimal_mark && text.find(style.semicolons ? '.' : ',') != std::string_view::npos) {
    const std::optional<double> other = WithMark(text, ',');
    if (value && other && *value != *other) {
      return BadValue(
          what, text,
          "has a decimal mark or a thousands mark; pass --decimal point or --decimal comma");
    }
    if (!value) value = other;
  } else if (!style.decimal_mark && text.find(',') != std::string_view::npos) {
    value = WithMark(text, ',');
  }
  if (value) return *value;
  return BadValue(what, text, "is not a number");
}

absl::StatusOr<double> ParseAmount(std::string_view text, const NumberStyle& style,
                                   const char* what) {
  absl::StatusOr<double> value = ParseNumber(text, style, what);
  if (value.ok() && *value < 0) return BadValue(what, text, "is negative");
  return value;
}

absl::StatusOr<double> ParseProbability(std::string_view text, const NumberStyle& style) {
  const std::string_view spelled = text;
  const bool percent = text.ends_with('%');
  if (percent) text = WithoutAnySpaces(text.substr(0, text.size() - 1));
  // No probability has a thousands mark.
  const char mark =
      style.decimal_mark.value_or(text.find(',') == std::string_view::npos ? '.' : ',');
  absl::StatusOr<double> value = ParseNumber(text, {mark}, "weight");
  if (value.ok() && percent) *value /= 100;
  if (value.ok() && (*value < 0 || *value > 1))
    return BadValue("weight", spelled, "is outside [0, 1]");
  return value;
}

std::optional<uint64_t> ParseCount(std::string_view text) { return Whole<uint64_t>(text); }

bool LooksNumeric(std::string_view text) {
  if (text.starts_with('-') || text.starts_with('+')) text.remove_prefix(1);
  if (text.empty() || absl::ascii_isalpha(text[0])) return false;
  return text.find_first_not_of("0123456789.,eE+-") == std::string_view::npos &&
         text.find_first_of(kDigits) != std::string_view::npos;
}

bool IsDigits(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, [](char c) { return c >= '0' && c <= '9'; });
}

std::string PlainName(std::string_view name) {
  std::string plain;
  for (size_t i = 0; i < name.size(); ++i) {
    if (name.substr(i, 2) == "\u00A0") {
      ++i;
    } else if (std::string_view(" _-.\n").find(name[i]) == std::string_view::npos) {
      plain += absl::ascii_tolower(name[i]);
    }
  }
  return plain;
}

bool IsNamed(std::string_view name, std::span<const std::string_view> names) {
  return std::ranges::find(names, PlainName(name)) != names.end();
}

std::string Excerpt(std::string_view text) {
  size_t size = std::min(text.size(), kExcerptBytes);
  while (size > 0 && size < text.size() && (text[size] & 0xC0) == 0x80) --size;
  const absl::string_view piece(text.data(), size);
  const bool legible = IsUtf8(piece) && !HasInvisibleEnd(text.substr(0, size));
  return absl::StrCat("\"", legible ? absl::Utf8SafeCHexEscape(piece) : absl::CHexEscape(piece),
                      size < text.size() ? "...\"" : "\"");
}

std::string Listed(std::span<const std::string> texts) {
  constexpr size_t kShown = 12;
  return absl::StrJoin(texts.first(std::min(texts.size(), kShown)), ", ",
                       [](std::string* list, const std::string& text) { *list += Excerpt(text); });
}

}  // namespace dim::files
