// The rules of an adaptive campaign: a stored document whose rounds get their seeds one at a time,
// each after the report of the one before. Every call is one transaction on it, and can be
// repeated.

#ifndef SERVER_PLANNING_CAMPAIGNS_CAMPAIGNS_H_
#define SERVER_PLANNING_CAMPAIGNS_CAMPAIGNS_H_

#include <cstdint>
#include <functional>
#include <string>

#include "absl/status/statusor.h"
#include "dim/v1/influence.pb.h"
#include "server/catalog/live_graph.h"
#include "server/planning/campaigns/plans.h"

namespace dim {

absl::StatusOr<Rounds> FromProto(const v1::Rounds& proto, const Limits& limits);

struct CreatedCampaign {
  uint64_t revision = 0;
  v1::Campaign campaign;
  bool is_new = false;
  Notes notes;  // What the lists of a new campaign matched.
};
// Returns the campaign if it exists with these settings. ALREADY_EXISTS if it has others.
absl::StatusOr<CreatedCampaign> CreateCampaign(LiveGraph& graph, const std::string& name,
                                               const v1::Rounds& settings,
                                               const Interrupt& interrupt);

struct RoundSeeds {
  uint32_t round = 0;
  v1::Answer answer;
};
// Returns a round's seeds, which are chosen and stored the first time. Rounds count from 1, and 0
// means the first that has no report. FAILED_PRECONDITION while an earlier round has none.
absl::StatusOr<RoundSeeds> SeedRound(LiveGraph& graph, const std::string& name, uint32_t round,
                                     const QueryDeadline& deadline);

struct RoundReport {
  uint64_t revision = 0;
  uint64_t unknown_people = 0;    // Of this report.
  uint64_t people_activated = 0;  // In all rounds so far.
};
// Stores who was activated in a round. The same report may be made again, but not another.
// With learned weights its actions then go to `submit`, which queues a write to this graph.
absl::StatusOr<RoundReport> ReportRound(LiveGraph& graph, const std::string& name, uint32_t round,
                                        Names activated, const std::function<void(Write)>& submit,
                                        const Interrupt& interrupt);

}  // namespace dim

#endif  // SERVER_PLANNING_CAMPAIGNS_CAMPAIGNS_H_
