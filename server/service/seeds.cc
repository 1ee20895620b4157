#include "server/service/seeds.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/cluster/cluster.h"
#include "server/planning/targeting/seeds.h"

namespace dim {
namespace {

constexpr std::chrono::milliseconds kDefaultHeartbeat{10'000};
constexpr std::chrono::milliseconds kMinHeartbeat{10};

ShardedRead ShardedReadOf(const CallContext& context, const SpreadQuestion& question) {
  return {question.allow_stale, question.allow_partial, context.interrupt};
}

absl::StatusOr<std::shared_ptr<const Answer>> Shared(absl::StatusOr<Answer> answer) {
  DIM_RETURN_IF_ERROR(answer.status());
  return std::make_shared<const Answer>(*std::move(answer));
}

}  // namespace

absl::StatusOr<std::shared_ptr<const Answer>> FindSeeds(const CallContext& context,
                                                        LiveGraph& graph,
                                                        const SeedsQuestion& question) {
  const uint32_t k = question.constraints.k.value_or(graph.settings().k);
  const bool is_plain = !question.has_options && !question.constraints.certify;
  const std::optional<SeedMode> mode =
      ResolveMode(question.mode, is_plain && k == graph.settings().k && !graph.is_shard());
  if (mode == SeedMode::kGreedy)
    DIM_RETURN_IF_ERROR(context.call.Occupy(CallAdmission::Slot::kHeavyQuery));
  if (!is_plain) {
    // A shard has the whole graph, so it can sample for a certificate by itself.
    if (question.has_options) DIM_RETURN_IF_ERROR(graph.CheckWhole());
    if (!mode)
      return absl::InvalidArgumentError(
          "the maintained answer takes no options; use the greedy mode");
    return Shared(TargetedSeeds(graph, question.scenario, question.constraints, context));
  }
  if (graph.is_shard() && mode) {
    return Shared(ShardedSeeds(context.call.cluster()->coordinator(), graph, k,
                               ShardedReadOf(context, question)));
  }
  // If the maintained answer was asked for and there is none, Seeds returns the reason.
  return graph.Seeds(k, question.mode, {.allow_stale = true, .interrupt = context.interrupt});
}

absl::StatusOr<Estimate> FindSpread(const CallContext& context, LiveGraph& graph,
                                    const EstimateQuestion& question) {
  if (question.has_options) DIM_RETURN_IF_ERROR(graph.CheckWhole());
  if (question.has_options || question.relative_error) {
    return TargetedSpread(graph, question.scenario, question.nodes, context,
                          question.relative_error);
  }
  if (!graph.is_shard())
    return graph.Spread(question.nodes, {.allow_stale = true, .interrupt = context.interrupt});
  return ShardedSpread(context.call.cluster()->coordinator(), graph, question.nodes,
                       ShardedReadOf(context, question));
}

absl::Status StreamSeeds(const CallContext& context, LiveGraph& graph,
                         std::chrono::milliseconds heartbeat_period,
                         absl::FunctionRef<absl::Status(const Answer&, bool heartbeat)> send) {
  using Clock = std::chrono::steady_clock;
  if (heartbeat_period.count() == 0) heartbeat_period = kDefaultHeartbeat;
  if (heartbeat_period < kMinHeartbeat) {
    return absl::InvalidArgumentError(absl::StrCat("heartbeat_ms is ", heartbeat_period.count(),
                                                   "; it must be 0 or at least ",
                                                   kMinHeartbeat.count()));
  }
  DIM_RETURN_IF_ERROR(context.call.Occupy(CallAdmission::Slot::kReadStream));
  DIM_ASSIGN_OR_RETURN(
      std::shared_ptr<const Answer> answer,
      graph.Seeds(std::nullopt, SeedMode::kMaintained, {.interrupt = context.interrupt}));
  for (bool heartbeat = false;;) {
    // The token may have been revoked since the last message.
    DIM_RETURN_IF_ERROR(context.call.Enter(Right::kRead, graph.name()).status());
    DIM_RETURN_IF_ERROR(send(*answer, heartbeat));
    const std::shared_ptr<const Answer> sent = answer;
    const Clock::time_point until = Clock::now() + heartbeat_period;
    do {
      DIM_ASSIGN_OR_RETURN(answer, graph.NextAnswer(answer->revision, until, context.interrupt));
      heartbeat = answer->seeds == sent->seeds;
    } while (heartbeat && Clock::now() < until);
  }
}

}  // namespace dim
