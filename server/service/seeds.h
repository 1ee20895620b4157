// Decides who answers a question for seeds or for a spread: the maintained answer, a greedy
// selection, the planner with its options, or all shards together.

#ifndef SERVER_SERVICE_SEEDS_H_
#define SERVER_SERVICE_SEEDS_H_

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/service/call_context.h"

namespace dim {

// What the questions for seeds and for a spread have in common.
struct SpreadQuestion {
  bool allow_stale = false;
  bool allow_partial = false;  // Whether shards may be missing.
  Scenario scenario;
  bool has_options = false;  // Whether the scenario, or any constraint but k and certify, is set.
};

struct SeedsQuestion : SpreadQuestion {
  SeedMode mode = SeedMode::kAuto;
  Constraints constraints;
};
// The call must have waited for its revision. Any answer but the maintained one takes the slot of a
// heavy query.
absl::StatusOr<std::shared_ptr<const Answer>> FindSeeds(const CallContext& context,
                                                        LiveGraph& graph,
                                                        const SeedsQuestion& question);

struct EstimateQuestion : SpreadQuestion {
  Names nodes;
  std::optional<double> relative_error;
};
// The call must have waited for its revision, and hold the slot of a heavy query.
absl::StatusOr<Estimate> FindSpread(const CallContext& context, LiveGraph& graph,
                                    const EstimateQuestion& question);

// Sends the maintained answer at once, whenever its seeds change, and as a heartbeat after each
// period without a change. A period of 0 means the default. It ends only with an error, such as
// `send`'s.
absl::Status StreamSeeds(const CallContext& context, LiveGraph& graph,
                         std::chrono::milliseconds heartbeat_period,
                         absl::FunctionRef<absl::Status(const Answer&, bool heartbeat)> send);

}  // namespace dim

#endif  // SERVER_SERVICE_SEEDS_H_
