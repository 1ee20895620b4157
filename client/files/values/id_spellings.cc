#include "client/files/values/id_spellings.h"

#include <unicase.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <memory>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"

namespace dim::files {
namespace {

constexpr auto kNullMarkers = std::to_array<std::string_view>(
    {"\\N",    "NULL",      "null", "NA",        "N/A",     "n/a",    "NaN",
     "nan",    "None",      "<NA>", "(not set)", "(null)",  "(NULL)", "[NULL]",
     "<null>", "undefined", "#N/A", "#REF!",     "#VALUE!", "#NAME?"});

double FloatValue(std::string_view id) { return ParseNumber(id, {'.'}, "id").value_or(HUGE_VAL); }

}  // namespace

bool IsNullMarker(std::string_view text) {
  constexpr size_t kLongest = std::ranges::max(kNullMarkers, {}, &std::string_view::size).size();
  return text.size() <= kLongest && std::ranges::find(kNullMarkers, text) != kNullMarkers.end();
}

Numeral NumeralOf(std::string_view id) {
  constexpr double kExactIntegers = 0x1p53;
  if (id.empty() || !absl::ascii_isdigit(id[0])) return Numeral::kNone;
  if (IsDigits(id)) return Numeral::kInteger;
  const size_t exponent = id.find("e+");
  const std::string_view mantissa = id.substr(0, exponent);
  const size_t point = mantissa.find('.');
  const std::string_view whole = mantissa.substr(0, point);
  const std::string_view decimals =
      point == std::string_view::npos ? "0" : mantissa.substr(point + 1);
  if (!IsDigits(whole) || !IsDigits(decimals) || (whole.size() > 1 && whole[0] == '0'))
    return Numeral::kNone;
  if (exponent == std::string_view::npos) {
    if (decimals.find_first_not_of('0') != std::string_view::npos) return Numeral::kFraction;
  } else if (whole.size() > 1 || !IsDigits(id.substr(exponent + 2))) {
    return Numeral::kNone;
  }
  const double value = FloatValue(id);
  if (value >= kExactIntegers) return Numeral::kRounded;
  return value == std::floor(value) ? Numeral::kFloat : Numeral::kFraction;
}

std::string LowerCase(std::string_view text) {
  if (std::ranges::all_of(text, absl::ascii_isascii))
    return absl::AsciiStrToLower({text.data(), text.size()});
  size_t size = 0;
  const std::unique_ptr<uint8_t, void (*)(void*)> lower(
      u8_tolower(reinterpret_cast<const uint8_t*>(text.data()), text.size(), nullptr, nullptr,
                 nullptr, &size),
      std::free);
  return std::string(lower ? std::string_view(reinterpret_cast<char*>(lower.get()), size) : text);
}

std::string_view Respelled(const Cell& id, const FileOptions& options, std::string& buffer) {
  if (options.ids == IdSpelling::kWhole && NumeralOf(id.text) == Numeral::kFloat)
    return buffer = absl::StrFormat("%.0f", FloatValue(id.text));
  if (!options.fold_case) return id.text;
  return buffer = LowerCase(id.text);
}

}  // namespace dim::files
