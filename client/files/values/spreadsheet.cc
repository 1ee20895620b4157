#include "client/files/values/spreadsheet.h"

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"

namespace dim::files {
namespace {

// Longer numbers are shown, and saved again, as 1.23457E+11.
constexpr size_t kMaxDigits = 11;
constexpr auto kTruths = std::to_array<std::string_view>({"true", "false"});
constexpr auto kMonths = std::to_array<std::string_view>(
    {"jan",  "january",   "feb",  "february", "mar",  "march",    "apr",    "april",
     "may",  "jun",       "june", "jul",      "july", "aug",      "august", "sep",
     "sept", "september", "oct",  "october",  "nov",  "november", "dec",    "december"});

bool NeedsGuard(std::string_view id) {
  if (id.empty()) return false;
  if (id.back() == ' ' || id.back() == '\t') return true;
  if (ParseCount(id)) return id.size() > kMaxDigits || (id.size() > 1 && id[0] == '0');
  if (absl::ascii_isalpha(id[0])) {
    const size_t digit = id.find_first_of("0123456789");
    return IsNamed(id, kTruths) ||
           (digit != std::string_view::npos && IsNamed(id.substr(0, digit), kMonths));
  }
  // The full-width signs begin formulas too.
  return absl::ascii_isascii(id[0]) ? id[0] != '_' && id[0] != '<' : id.starts_with("\xEF\xBC");
}

}  // namespace

std::string CsvField(std::string_view id) {
  const bool guard = NeedsGuard(id);
  const bool plain =
      id.find_first_of(",;|\"") == std::string_view::npos && CheckId({id}, id.size()).ok();
  if (plain && !guard) return std::string(id);
  std::string field = guard ? "\"'" : "\"";
  for (const char c : id) field.append(c == '"' ? 2 : 1, c);
  return field + '"';
}

Cell WithoutGuard(const Cell& cell) {
  const bool guarded =
      cell.quoted && cell.text.starts_with('\'') && NeedsGuard(cell.text.substr(1));
  return guarded ? Cell{cell.text.substr(1), true} : cell;
}

}  // namespace dim::files
