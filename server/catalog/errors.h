// What callers are told when a graph or the store cannot take their call.

#ifndef SERVER_CATALOG_ERRORS_H_
#define SERVER_CATALOG_ERRORS_H_

#include <string>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"

namespace dim {

inline absl::Status ShuttingDown() { return absl::UnavailableError("the server is shutting down"); }

inline absl::Status Dropped(const std::string& graph) {
  return absl::NotFoundError(absl::StrCat("graph ", graph, " was dropped"));
}

// For a write to the store that failed with `cause`.
inline absl::Status NotStored(const char* what, const absl::Status& cause) {
  if (absl::IsNotFound(cause)) return cause;
  return {absl::IsResourceExhausted(cause) ? cause.code() : absl::StatusCode::kUnavailable,
          absl::StrCat(what, " could not be stored: ", cause.message(),
                       "; it is not applied, though a restart may still find it, so retry it")};
}

}  // namespace dim

#endif  // SERVER_CATALOG_ERRORS_H_
