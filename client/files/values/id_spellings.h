// The ways in which one person gets several ids, and nobody gets one.

#ifndef CLIENT_FILES_VALUES_ID_SPELLINGS_H_
#define CLIENT_FILES_VALUES_ID_SPELLINGS_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "client/files/options.h"
#include "client/files/values/cells.h"

namespace dim::files {

// Whether a database, a table library or a spreadsheet writes this for a missing value.
bool IsNullMarker(std::string_view text);

// How an id is written as a number.
enum class Numeral : uint8_t {
  kNone,
  kInteger,
  kFloat,     // A whole number such as 101.0 or 1e+05.
  kRounded,   // The same, but too large for a float to have kept all its digits.
  kFraction,  // Such as 1.5.
};
Numeral NumeralOf(std::string_view id);

// `text` in lower case, in any script.
std::string LowerCase(std::string_view text);

// The id as --fold-case and --ids ask for it. The result points into the cell or into `buffer`.
std::string_view Respelled(const Cell& id, const FileOptions& options, std::string& buffer);

}  // namespace dim::files

#endif  // CLIENT_FILES_VALUES_ID_SPELLINGS_H_
