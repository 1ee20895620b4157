#ifndef SERVER_SERVICE_CALL_CONTEXT_H_
#define SERVER_SERVICE_CALL_CONTEXT_H_

#include <chrono>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "dim/v1/influence.pb.h"
#include "server/base/interrupt.h"
#include "server/planning/common/question.h"
#include "server/service/call_admission.h"

namespace dim {

// One call that is being served, over any transport. `interrupt` fails once the caller has gone, or
// its deadline has passed.
struct CallContext : QueryDeadline {
  CallAdmission::Call& call;
  const ServerOptions& options;
};

// Waits for the revision that a read asks for. While it waits, the call counts as a stream.
absl::Status AwaitFreshness(const CallContext& context, LiveGraph& graph,
                            const v1::Freshness& freshness);

// Checks the right on the graph, and takes the slot of a heavy query.
absl::StatusOr<std::shared_ptr<LiveGraph>> BeginHeavyCall(const CallContext& context, Right right,
                                                          const std::string& name);
// As BeginHeavyCall for a read, but it waits for the revision before it takes the slot.
absl::StatusOr<std::shared_ptr<LiveGraph>> BeginHeavyQuery(const CallContext& context,
                                                           const std::string& name,
                                                           const v1::Freshness& freshness);
// As BeginHeavyQuery for a read that needs the whole index. FAILED_PRECONDITION on a shard.
absl::StatusOr<std::shared_ptr<LiveGraph>> BeginIndexQuery(const CallContext& context,
                                                           const std::string& name,
                                                           const v1::Freshness& freshness);

}  // namespace dim

#endif  // SERVER_SERVICE_CALL_CONTEXT_H_
