#ifndef CLIENT_FILES_TABLES_HEADER_H_
#define CLIENT_FILES_TABLES_HEADER_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "client/files/tables/separator.h"
#include "client/files/tables/table.h"

namespace dim::files {

struct HeaderRow {
  uint64_t line = 0;               // 0 if there is none.
  std::vector<std::string> names;  // Empty if the row gives counts, or is only a title.
  bool tabbed = false;
};

// Finds the header of delimited text, below any title, and notes each guess that it makes. Where
// the first rows leave doubt, it reads on until the file settles it.
absl::StatusOr<HeaderRow> FindHeader(Source& source, const Separator& separator,
                                     const TableSchema& schema);

// Whether a word reads as the name of a column of people, such as "user_id" or "friend".
bool IsRoleName(std::string_view word);

// A first row `nodes<TAB>edges` is taken for a header only in a file of at least this many edges.
// In the export of a tiny graph it could well be an edge.
inline constexpr uint64_t kMinTabbedCount = 20;

}  // namespace dim::files

#endif  // CLIENT_FILES_TABLES_HEADER_H_
