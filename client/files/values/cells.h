// Parses one field of a file as an id, a number or a name. The errors here name the value, but not
// the line.

#ifndef CLIENT_FILES_VALUES_CELLS_H_
#define CLIENT_FILES_VALUES_CELLS_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace dim::files {

struct Cell {
  std::string_view text;
  bool quoted = false;
  bool is_list = false;  // The text joins several values of a JSON array.
};

std::vector<std::string> TextsOf(std::span<const Cell> cells);

// Refuses what cannot be a node id.
absl::Status CheckId(const Cell& cell, size_t max_bytes);
// Whether `text` begins or ends with an invisible character, as spreadsheets and web pages leave.
bool HasInvisibleEnd(std::string_view text);
// Without the spaces and tabs at its ends, no-break spaces included.
std::string_view WithoutAnySpaces(std::string_view text);
constexpr bool IsControl(char c) { return static_cast<uint8_t>(c) < 0x20 || c == 0x7F; }

// How a file writes numbers. Without `decimal_mark`, a point or a comma is taken wherever the
// value leaves no doubt.
struct NumberStyle {
  std::optional<char> decimal_mark;
  bool semicolons = false;  // Semicolons separate the fields, so a comma is the likely mark.
};

// A finite number. `what` names it in errors.
absl::StatusOr<double> ParseNumber(std::string_view text, const NumberStyle& style,
                                   const char* what);
// A number that is not negative.
absl::StatusOr<double> ParseAmount(std::string_view text, const NumberStyle& style,
                                   const char* what);
// A weight in [0, 1], or a percentage such as 12%.
absl::StatusOr<double> ParseProbability(std::string_view text, const NumberStyle& style);
// The value of a field that is all digits.
std::optional<uint64_t> ParseCount(std::string_view text);
bool LooksNumeric(std::string_view text);
bool IsDigits(std::string_view text);

// A column's name in lower case, without the spaces and signs that people put between words.
std::string PlainName(std::string_view name);
// Whether PlainName(name) is one of `names`, which must be in that form.
bool IsNamed(std::string_view name, std::span<const std::string_view> names);

// The start of `text`, quoted and safe to show in a message.
std::string Excerpt(std::string_view text);
// The excerpts of the first few texts, with commas between them.
std::string Listed(std::span<const std::string> texts);

}  // namespace dim::files

#endif  // CLIENT_FILES_VALUES_CELLS_H_
