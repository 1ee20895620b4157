// A list of people as plain lines, where a line may hold more than one id.

#ifndef CLIENT_FILES_PEOPLE_ID_LINES_H_
#define CLIENT_FILES_PEOPLE_ID_LINES_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "client/files/people/node_list.h"

namespace dim::files {

// Reads the whole file. Unset if the lines seem to be the rows of a table.
absl::StatusOr<std::optional<NodeList>> ReadIdLines(Source& source, bool has_header, ListUse use);

// The mail addresses, such as ann@x.com, among the words of `text`.
std::vector<std::string> AddressesIn(std::string_view text);

}  // namespace dim::files

#endif  // CLIENT_FILES_PEOPLE_ID_LINES_H_
