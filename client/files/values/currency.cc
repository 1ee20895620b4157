#include "client/files/values/currency.h"

#include <array>

#include "absl/strings/str_cat.h"
#include "client/files/values/cells.h"

namespace dim::files {
namespace {

constexpr auto kCurrencies = std::to_array<std::string_view>(
    {"US$", "CA$", "R$",  "A$",  "C$",  "$",   "€",   "£",   "¥",   "₹",   "₩",   "₽",   "₺",  "zł",
     "kr",  "USD", "EUR", "GBP", "JPY", "CHF", "CAD", "AUD", "CNY", "INR", "BRL", "SEK", "PLN"});

}  // namespace

absl::StatusOr<std::string_view> ColumnCurrency::Strip(std::string_view amount) {
  for (const std::string_view currency : kCurrencies) {
    const bool before = amount.starts_with(currency);
    if (!before && !amount.ends_with(currency)) continue;
    const std::string_view number = WithoutAnySpaces(
        amount.substr(before ? currency.size() : 0, amount.size() - currency.size()));
    if (!LooksNumeric(number)) break;
    if (currency_.empty()) currency_ = currency;
    if (currency_ == currency) return number;
    return absl::InvalidArgumentError(absl::StrCat("the amount ", Excerpt(amount), " is not in ",
                                                   currency_, ", as an earlier one is"));
  }
  return amount;
}

bool LooksLikeAmount(std::string_view text) {
  return LooksNumeric(ColumnCurrency().Strip(text).value_or(""));
}

}  // namespace dim::files
