#ifndef CLIENT_FILES_NODE_FILE_H_
#define CLIENT_FILES_NODE_FILE_H_

#include <map>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/files/source.h"

namespace dim::files {

// One id on each line, or a table with a column of them. `column` is a name, a number from 1, or
// empty.
absl::StatusOr<std::vector<std::string>> ReadNodes(Source& source, const std::string& column = "");

using NodeValues = std::map<std::string, double>;

// Rows of `node,value`, where no value is negative.
absl::StatusOr<NodeValues> ReadValues(Source& source, const std::string& node_column = "",
                                      const std::string& value_column = "");

// Rows of `node,round`, where rounds count from 1. Returns the seeds of each.
absl::StatusOr<std::vector<std::vector<std::string>>> ReadPlan(Source& source,
                                                               const std::string& node_column = "");

// Whether a file of nodes is one of values.
absl::StatusOr<bool> HasValues(Source& source, const std::string& node_column = "");

}  // namespace dim::files

#endif  // CLIENT_FILES_NODE_FILE_H_
