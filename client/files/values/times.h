// Times as files and people write them. All are in seconds, and dates count from 1970 in UTC.

#ifndef CLIENT_FILES_VALUES_TIMES_H_
#define CLIENT_FILES_VALUES_TIMES_H_

#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "client/files/options.h"
#include "client/files/values/cells.h"

namespace dim::files {

// A number, or a date whose order of day and month is certain.
absl::StatusOr<double> ParseTime(std::string_view text, const TimeOptions& options = {},
                                 const NumberStyle& style = {});
// Whether the text is a date such as 2024-01-31, with a time of day or without.
bool IsDate(std::string_view text);
// Whether the text is a number that could be a date, such as 20240131.
bool IsDigitDate(std::string_view text);

// Decides whether a column of numbers holds dates such as 20240131. One number in 30 of that size
// is a date by chance, so every time of a sample must be one.
class DigitDates {
 public:
  void See(std::string_view time);
  // If the times are such dates and the user has said nothing of them, it sets their format, and
  // returns a note that says so.
  std::optional<std::string> Settle(TimeOptions& options) const;

 private:
  std::string first_;
  bool all_dates_ = true;
};

// Whether a time that would be read as seconds could be a spreadsheet's date.
bool MayCountDays(std::string_view text, const TimeOptions& options, const NumberStyle& style);
// Such as 90, 30s, 15m, 12h, 14d or 2w. Returns nothing unless the duration is above 0.
std::optional<double> ParseDuration(std::string_view text);

// A date, unless the number is too small to be meant as one.
std::string FormatTime(double time);
std::string FormatDuration(double seconds);

}  // namespace dim::files

#endif  // CLIENT_FILES_VALUES_TIMES_H_
