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

// Each of these checks the call's right on the graph, and returns the graph.

// Takes the slot of a heavy query.
absl::StatusOr<std::shared_ptr<LiveGraph>> BeginHeavyCall(const CallContext& context, Right right,
                                                          const std::string& name);
// Waits for the revision that a read asks for. While it waits, the call counts as a stream.
absl::StatusOr<std::shared_ptr<LiveGraph>> BeginQuery(const CallContext& context,
                                                      const std::string& name,
                                                      const v1::Freshness& freshness);
// As BeginQuery, and then takes the slot of a heavy query.
absl::StatusOr<std::shared_ptr<LiveGraph>> BeginHeavyQuery(const CallContext& context,
                                                           const std::string& name,
                                                           const v1::Freshness& freshness);
// As BeginHeavyQuery, for a read that a shard cannot answer.
absl::StatusOr<std::shared_ptr<LiveGraph>> BeginIndexQuery(const CallContext& context,
                                                           const std::string& name,
                                                           const v1::Freshness& freshness);

}  // namespace dim

#endif  // SERVER_SERVICE_CALL_CONTEXT_H_
