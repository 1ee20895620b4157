#ifndef SERVER_CATALOG_NAMES_H_
#define SERVER_CATALOG_NAMES_H_

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace dim {

// INVALID_ARGUMENT unless a graph, a campaign, a survey or a cluster may have this name.
absl::Status CheckName(const char* kind, absl::string_view name);

}  // namespace dim

#endif  // SERVER_CATALOG_NAMES_H_
