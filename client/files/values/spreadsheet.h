// Ids in CSV that a spreadsheet will open.

#ifndef CLIENT_FILES_VALUES_SPREADSHEET_H_
#define CLIENT_FILES_VALUES_SPREADSHEET_H_

#include <string>
#include <string_view>

#include "client/files/values/cells.h"

namespace dim::files {

// The id as a field of CSV. If a spreadsheet would run it as a formula, or change it as it does
// 007, 1e5, 3-4 and long numbers, it is quoted with an apostrophe before it.
std::string CsvField(std::string_view id);

// The id in a cell that CsvField may have written.
Cell WithoutGuard(const Cell& cell);

}  // namespace dim::files

#endif  // CLIENT_FILES_VALUES_SPREADSHEET_H_
