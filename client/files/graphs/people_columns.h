#ifndef CLIENT_FILES_GRAPHS_PEOPLE_COLUMNS_H_
#define CLIENT_FILES_GRAPHS_PEOPLE_COLUMNS_H_

#include <span>
#include <string>

#include "client/files/graphs/edge_columns.h"

namespace dim::files {

// Checks the two columns that were found for the people against the values of a sample. It refuses
// those that hold dates, lists or different things, and notes smaller doubts.
absl::Status CheckPeopleColumns(std::span<const std::string> names, const EdgeColumns& ids,
                                const Sample& sample, const EdgeOptions& options, Source& source);

}  // namespace dim::files

#endif  // CLIENT_FILES_GRAPHS_PEOPLE_COLUMNS_H_
