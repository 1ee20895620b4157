#include "server/service/call_context.h"

#include "proto/shared/status.h"

namespace dim {

absl::StatusOr<std::shared_ptr<LiveGraph>> BeginQuery(const CallContext& context,
                                                      const std::string& name,
                                                      const v1::Freshness& freshness) {
  DIM_ASSIGN_OR_RETURN(std::shared_ptr<LiveGraph> found, context.call.Graph(Right::kRead, name));
  const ReadOptions options{freshness.allow_stale(), freshness.min_revision(), context.interrupt};
  if (found->IsReady(options)) return found;
  DIM_RETURN_IF_ERROR(context.call.Occupy(CallAdmission::Slot::kReadStream));
  DIM_RETURN_IF_ERROR(found->Await(options));
  return found;
}

absl::StatusOr<std::shared_ptr<LiveGraph>> BeginHeavyQuery(const CallContext& context,
                                                           const std::string& name,
                                                           const v1::Freshness& freshness) {
  DIM_ASSIGN_OR_RETURN(std::shared_ptr<LiveGraph> found, BeginQuery(context, name, freshness));
  DIM_RETURN_IF_ERROR(context.call.Occupy(CallAdmission::Slot::kHeavyQuery));
  return found;
}

absl::StatusOr<std::shared_ptr<LiveGraph>> BeginIndexQuery(const CallContext& context,
                                                           const std::string& name,
                                                           const v1::Freshness& freshness) {
  DIM_ASSIGN_OR_RETURN(std::shared_ptr<LiveGraph> found, BeginHeavyQuery(context, name, freshness));
  DIM_RETURN_IF_ERROR(found->CheckWhole());
  return found;
}

absl::StatusOr<std::shared_ptr<LiveGraph>> BeginHeavyCall(const CallContext& context, Right right,
                                                          const std::string& name) {
  DIM_ASSIGN_OR_RETURN(std::shared_ptr<LiveGraph> graph, context.call.Graph(right, name));
  DIM_RETURN_IF_ERROR(context.call.Occupy(CallAdmission::Slot::kHeavyQuery));
  return graph;
}

}  // namespace dim
