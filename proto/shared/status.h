// Early returns for absl::Status and absl::StatusOr, and ways to add to a message.

#ifndef PROTO_SHARED_STATUS_H_
#define PROTO_SHARED_STATUS_H_

#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"

#define DIM_RETURN_IF_ERROR(expression)                       \
  do {                                                        \
    if (absl::Status failure = (expression); !failure.ok()) { \
      return failure;                                         \
    }                                                         \
  } while (false)

#define DIM_JOIN_INNER(a, b) a##b
#define DIM_JOIN(a, b) DIM_JOIN_INNER(a, b)

// NOLINTBEGIN(bugprone-macro-parentheses): `target` may be a declaration.
#define DIM_ASSIGN_OR_RETURN(target, expression)                                      \
  auto DIM_JOIN(result_, __LINE__) = (expression);                                    \
  if (!DIM_JOIN(result_, __LINE__).ok()) return DIM_JOIN(result_, __LINE__).status(); \
  target = *std::move(DIM_JOIN(result_, __LINE__))
// NOLINTEND(bugprone-macro-parentheses)

namespace dim {

// WithContext and WithSuffix leave an OK status as it is.
inline absl::Status WithContext(const absl::Status& status, absl::string_view context) {
  return {status.code(), absl::StrCat(context, ": ", status.message())};
}
inline absl::Status WithSuffix(const absl::Status& status, absl::string_view suffix) {
  return {status.code(), absl::StrCat(status.message(), suffix)};
}

}  // namespace dim

#endif  // PROTO_SHARED_STATUS_H_
