#include "server/planning/targeting/objective.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "proto/shared/status.h"
#include "server/graph/validator.h"
#include "server/index/warnings.h"
#include "server/planning/targeting/people.h"

namespace dim {
namespace {

// An audience that is worth less in all counts as empty, which keeps sampling rates finite.
constexpr double kLeastWorth = 1e-100;

absl::StatusOr<Horizon> FindHorizon(Lookup& lookup, Model model, const Scenario& scenario) {
  if ((scenario.deadline || scenario.rival) && !HasIndependentEdges(model)) {
    return absl::InvalidArgumentError(absl::StrCat(scenario.rival ? "a rival" : "a deadline",
                                                   " needs a graph under Independent Cascade"));
  }
  if (scenario.rival && scenario.deadline && scenario.max_hops) {
    return absl::InvalidArgumentError(
        "a rival goes with a deadline or with a hop limit, but not with both");
  }
  Horizon horizon{.max_hops = scenario.max_hops};
  if (scenario.deadline) {
    const auto [time, mean_delay] = *scenario.deadline;
    if (!(time >= 0 && std::isfinite(time) && mean_delay > 0 && std::isfinite(mean_delay))) {
      return absl::InvalidArgumentError(
          absl::StrCat("the deadline is ", time, " and the mean delay ", mean_delay,
                       "; both must be finite, the first at least 0 and the second above 0"));
    }
    horizon.deadline = time / mean_delay;
  }
  if (!scenario.rival) return horizon;
  if (scenario.rival->nodes.empty()) return absl::InvalidArgumentError("the rival has no seeds");
  DIM_ASSIGN_OR_RETURN(const std::vector<NodeId> rivals,
                       lookup.Find("rival.nodes", scenario.rival->nodes));
  horizon.rivals.resize(lookup.view().graph.edges().id_bound());
  for (const NodeId rival : rivals) horizon.rivals[Index(rival)] = true;
  horizon.blocking = scenario.rival->block;
  return horizon;
}

absl::StatusOr<std::vector<double>> FindMix(const Names& topics, const TopicValues& given) {
  DIM_ASSIGN_OR_RETURN(const TopicValues shares, Normalized(given, "topic mix"));
  std::vector<double> mix(shares.empty() ? 0 : topics.size());
  for (const auto& [topic, share] : shares) {
    const auto found = std::ranges::find(topics, topic);
    if (found == topics.end()) {
      return absl::InvalidArgumentError(
          absl::StrCat("the graph has no topic ", Printable(topic),
                       topics.empty() ? "; it was created without any" : ", only ",
                       absl::StrJoin(topics, ", ")));
    }
    mix[found - topics.begin()] = share;
  }
  return mix;
}

}  // namespace

absl::StatusOr<Objective> FindObjective(Lookup& lookup, const GraphSettings& settings,
                                        const Scenario& scenario) {
  Objective objective{.total_worth = static_cast<double>(lookup.view().graph.edges().node_count())};
  DIM_ASSIGN_OR_RETURN(objective.horizon, FindHorizon(lookup, settings.diffusion.model, scenario));
  DIM_ASSIGN_OR_RETURN(objective.topic_mix, FindMix(settings.topic_names, scenario.topic_mix));
  objective.weight_draw = scenario.weight_draw;
  if (!scenario.given.empty()) {
    DIM_ASSIGN_OR_RETURN(objective.given, lookup.Find("given", scenario.given));
  }
  DIM_ASSIGN_OR_RETURN(objective.worth, FindWorth(lookup, scenario.audience));
  if (!objective.worth.empty()) {
    objective.total_worth = std::reduce(objective.worth.begin(), objective.worth.end());
    objective.max_worth = std::ranges::max(objective.worth);
    if (objective.total_worth < kLeastWorth) objective.total_worth = 0;
  }
  return objective;
}

absl::Status CheckAudience(const Objective& objective) {
  if (objective.worth.empty() || objective.total_worth > 0) return absl::OkStatus();
  return absl::FailedPreconditionError(
      "the audience is empty: nobody in the graph has all that it asks for, and a worth above 0");
}

absl::StatusOr<Choice> FindChoice(Lookup& lookup, const Objective& objective,
                                  const Filter& candidates, const Names& exclude) {
  Choice choice;
  std::vector<bool>& allowed = choice.allowed;
  DIM_ASSIGN_OR_RETURN(allowed, FindPeople(lookup, "candidates.", candidates, choice.excluded));
  DIM_ASSIGN_OR_RETURN(const std::vector<NodeId> listed, lookup.FindExcluded(exclude));
  for (const NodeId node : listed) {
    if (allowed[Index(node)]) choice.excluded.push_back(node);
    allowed[Index(node)] = false;
  }
  for (const NodeId node : objective.given) allowed[Index(node)] = false;
  const std::vector<bool>& rivals = objective.horizon.rivals;
  const InEdges& edges = lookup.view().graph.edges();
  if (!rivals.empty() || edges.node_count() < allowed.size()) {
    for (uint32_t id = 0; id < allowed.size(); ++id) {
      if (!edges.Has(NodeId{id}) || (!rivals.empty() && rivals[id])) allowed[id] = false;
    }
  }
  if (edges.node_count() > 0 && choice.is_empty())
    lookup.Warn(kNoMatch, "nobody is left who may be seeded");
  return choice;
}

}  // namespace dim
