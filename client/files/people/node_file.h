#ifndef CLIENT_FILES_PEOPLE_NODE_FILE_H_
#define CLIENT_FILES_PEOPLE_NODE_FILE_H_

#include <map>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/files/bytes/source.h"

namespace dim::files {

using NodeValues = std::map<std::string, double>;

// What a file's numbers are, and where they are. A column is a name, a number from 1, or empty.
struct ValueOptions {
  bool costs = false;  // Otherwise they say what people are worth.
  std::string node_column;
  std::string column;
  std::string fallback_column;  // The column to take if none has a usual name.
};

// Rows of `node,value` or `node,cost`, where no number is negative.
absl::StatusOr<NodeValues> ReadValues(Source& source, const ValueOptions& options = {});

// Rows of `node,round`, where rounds count from 1. Returns the seeds of each.
absl::StatusOr<std::vector<std::vector<std::string>>> ReadPlan(Source& source,
                                                               const std::string& node_column = "");

// Whether a file of nodes also has a value for each, as ReadValues needs.
absl::StatusOr<bool> HasValues(Source& source, const std::string& node_column = "");

}  // namespace dim::files

#endif  // CLIENT_FILES_PEOPLE_NODE_FILE_H_
