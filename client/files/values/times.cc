#include "client/files/values/times.h"

#include <array>
#include <cmath>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "absl/time/time.h"
#include "client/files/values/id_spellings.h"
#include "proto/shared/rules.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

constexpr double kFirstDate = 1e8;  // In 1973.
constexpr std::array kDates = {"%E4Y-%m-%d", "%E4Y/%m/%d", "%d.%m.%E4Y",
                               "%d %b %E4Y", "%d-%b-%E4Y", "%b %d, %E4Y"};
constexpr std::array kClocks = {"T%H:%M:%E*S%Ez", " %H:%M:%E*S",     "",
                                "T%H:%M:%E*S",    " %H:%M:%E*S %Ez", " %H:%M:%E*S UTC",
                                " %H:%M",         "T%H:%M",          "T%H:%M%Ez"};
constexpr auto kUnits = std::to_array<std::pair<char, double>>(
    {{'w', 604800}, {'d', 86400}, {'h', 3600}, {'m', 60}, {'s', 1}});

std::optional<double> ParseDate(const std::string& format, std::string_view text) {
  absl::Time time;
  if (!absl::ParseTime(format, {text.data(), text.size()}, &time, nullptr)) return std::nullopt;
  return absl::ToDoubleSeconds(time - absl::UnixEpoch());
}

// A table library writes 20240131.0 in a column with gaps.
std::string_view WithoutPointZero(std::string_view text) {
  return text.ends_with(".0") ? text.substr(0, text.size() - 2) : text;
}

// The format of a date that is all digits, or an empty one.
std::string DigitFormat(std::string_view text) {
  text = WithoutPointZero(text);
  const size_t size = text.size();
  if (!IsDigits(text) || size < 8 || size > 14 || size % 2 == 1) return "";
  if (!text.starts_with("19") && !text.starts_with("20")) return "";
  const std::string rest = std::string("%m%d%H%M%S").substr(0, size - 4);
  return ParseDate("%E4Y" + rest, text) ? "%Y" + rest : "";
}

absl::StatusOr<double> Parse(std::string_view text, const TimeOptions& options,
                             const NumberStyle& style) {
  if (!options.format.empty()) {
    // Abseil's %Y takes any number of digits, and so would read 20240131 and 24 as years.
    const std::string format =
        absl::StrReplaceAll(options.format, {{"%%", "%%"}, {"%Y", "%E4Y"}, {"%F", "%E4Y-%m-%d"}});
    if (const std::optional<double> time =
            ParseDate(format, options.is_format_guessed ? WithoutPointZero(text) : text))
      return *time;
    return absl::InvalidArgumentError(
        absl::StrCat("the time ", Excerpt(text),
                     options.is_format_guessed ? " is no date like those above it; mend it, or "
                                                 "pass --time-unit if they are all numbers"
                                               : " does not fit; pass another --time-format, where "
                                                 "%Y is a year of four digits and %y one of two"));
  }
  if (const absl::StatusOr<double> number = ParseNumber(text, style, "time"); number.ok()) {
    return *number * options.unit.value_or(1);
  }
  for (const char* date : kDates) {
    for (const char* clock : kClocks) {
      if (const std::optional<double> time = ParseDate(absl::StrCat(date, clock), text))
        return *time;
    }
  }
  // As mail, HTTP and Twitter write them.
  for (const char* format :
       {"%a, %d %b %E4Y %H:%M:%S %z", "%a, %d %b %E4Y %H:%M:%S GMT", "%a %b %d %H:%M:%S %z %E4Y"}) {
    if (const std::optional<double> time = ParseDate(format, text)) return *time;
  }
  return absl::InvalidArgumentError(
      absl::StrCat("the time ", Excerpt(text),
                   " is neither a number nor a date like 2024-01-31 18:30:00; pass --time-format, "
                   "such as '%d/%m/%Y %H:%M' or '%m/%d/%Y %I:%M %p'"));
}

}  // namespace

absl::StatusOr<double> ParseTime(std::string_view text, const TimeOptions& options,
                                 const NumberStyle& style) {
  DIM_ASSIGN_OR_RETURN(const double time, Parse(text, options, style));
  if (std::abs(time) <= kMaxTime) return time;
  const bool number = options.format.empty() && ParseNumber(text, style, "time").ok();
  return absl::InvalidArgumentError(absl::StrCat(
      "the time ", Excerpt(text),
      !number ? " is too far in the future"
      : DigitFormat(text).empty()
          ? " is too large for seconds; pass --time-unit ms, us or ns"
          : absl::StrCat(" is too large for seconds; if it is a date, pass --time-format ",
                         DigitFormat(text))));
}

bool IsDate(std::string_view text) {
  return text.size() >= 10 && IsDigits(text.substr(0, 4)) && text[4] == '-' && text[7] == '-' &&
         ParseTime(text).ok();
}

bool IsDigitDate(std::string_view text) { return !DigitFormat(text).empty(); }

void DigitDates::See(std::string_view time) {
  if (!all_dates_ || time.empty() || IsNullMarker(time)) return;
  if (first_.empty()) first_ = time;
  all_dates_ = time.size() == first_.size() && IsDigitDate(time);
}

std::optional<std::string> DigitDates::Settle(TimeOptions& options) const {
  if (first_.empty() || !all_dates_ || options.unit || !options.format.empty()) return std::nullopt;
  options.format = DigitFormat(first_);
  options.is_format_guessed = true;
  return absl::StrCat(
      "the times are read as dates, so ", first_, " is ",
      absl::FormatTime("%Y-%m-%d %H:%M:%S",
                       absl::UnixEpoch() + absl::Seconds(ParseTime(first_, options).value_or(0)),
                       absl::UTCTimeZone()),
      "; pass --time-unit if they are numbers");
}

bool MayCountDays(std::string_view text, const TimeOptions& options, const NumberStyle& style) {
  // The days from 1900, as spreadsheets count them, of the years 1970 to 2099.
  constexpr double kFirstSerialDay = 25569;
  constexpr double kLastSerialDay = 73050;
  const double time = ParseNumber(text, style, "").value_or(0);
  return !options.unit && options.format.empty() && time >= kFirstSerialDay &&
         time <= kLastSerialDay;
}

std::optional<double> ParseDuration(std::string_view text) {
  const bool in_milliseconds = text.ends_with("ms");
  if (in_milliseconds) text.remove_suffix(2);
  double unit = 1;
  for (const auto& [letter, seconds] : kUnits) {
    if (in_milliseconds || !text.ends_with(letter)) continue;
    unit = seconds;
    text.remove_suffix(1);
    break;
  }
  double count = 0;
  if (!absl::SimpleAtod({text.data(), text.size()}, &count)) return std::nullopt;
  if (in_milliseconds) count /= 1000;
  return count > 0 && count * unit <= kMaxTime ? std::optional(count * unit) : std::nullopt;
}

std::string FormatTime(double time) {
  if (!(time >= kFirstDate && time <= kMaxTime)) return absl::StrFormat("%.10g", time);
  return absl::FormatTime("%Y-%m-%d %H:%M:%S", absl::UnixEpoch() + absl::Seconds(time),
                          absl::UTCTimeZone());
}

std::string FormatDuration(double seconds) {
  for (const auto& [letter, unit] : kUnits) {
    if (letter != 'w' && std::fmod(seconds, unit) == 0)
      return absl::StrFormat("%.0f%c", seconds / unit, letter);
  }
  return absl::StrFormat("%.10gs", seconds);
}

}  // namespace dim::files
