#ifndef CLIENT_FILES_VALUES_CURRENCY_H_
#define CLIENT_FILES_VALUES_CURRENCY_H_

#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "client/files/values/cells.h"

namespace dim::files {

// The currency of one column of amounts.
class ColumnCurrency {
 public:
  // The number in an amount such as "$1,200.50", "30,00 €" or "USD 5". Other text is returned
  // whole. It refuses a currency that differs from an earlier amount's.
  absl::StatusOr<std::string_view> Strip(std::string_view amount);
  // The style in which to parse a number that Strip returned. Money seldom has three decimals, so
  // "1.200 €" is ambiguous whatever separates the fields.
  NumberStyle StyleOf(std::string_view number, NumberStyle style) const {
    if (!currency_.empty() && number.find(',') == std::string_view::npos) style.semicolons = true;
    return style;
  }

 private:
  std::string currency_;
};

// Whether `text` looks like a number, with a currency or without.
bool LooksLikeAmount(std::string_view text);

}  // namespace dim::files

#endif  // CLIENT_FILES_VALUES_CURRENCY_H_
