#ifndef SERVER_CLUSTER_PERSIST_H_
#define SERVER_CLUSTER_PERSIST_H_

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "server/base/interrupt.h"

namespace dim {

// Tries a write to the store until it succeeds, or `interrupt` ends that. A member may not skip a
// change that the others apply, so it waits for its disk instead.
absl::Status Persist(absl::FunctionRef<absl::Status()> write, const Interrupt& interrupt);

}  // namespace dim

#endif  // SERVER_CLUSTER_PERSIST_H_
