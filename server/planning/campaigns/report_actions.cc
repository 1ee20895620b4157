#include "server/planning/campaigns/report_actions.h"

#include <algorithm>
#include <optional>
#include <string>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"

namespace dim {
namespace {

std::optional<double> LatestTime(const GraphView& graph) {
  std::optional<double> latest = std::max(graph.counters().action_time, graph.counters().time);
  const PagedLists<double>& starts = graph.starts().values;
  for (size_t id = 0; id < starts.size(); ++id) {
    for (const double start : starts[id]) latest = std::max(latest, std::optional(start));
  }
  return latest;
}

}  // namespace

std::vector<Update> ActionsOfReport(const GraphView& graph, const v1::Campaign& campaign,
                                    uint32_t round) {
  constexpr double kStep = 0.001;
  const v1::CampaignRound& report = campaign.rounds(static_cast<int>(round - 1));
  // The revision tells apart campaigns that had the same name.
  const std::string item =
      absl::StrCat("campaign/", campaign.name(), "/", round, "/", report.answer().revision());
  absl::flat_hash_set<absl::string_view> earlier;
  for (int i = 0; i + 1 < static_cast<int>(round); ++i)
    earlier.insert(campaign.rounds(i).activated().begin(), campaign.rounds(i).activated().end());
  for (const v1::Seed& seed : report.answer().seeds()) earlier.erase(seed.node());
  std::vector<NodeId> people;
  for (const std::string& name : report.activated()) {
    const std::optional<NodeId> node = graph.Find(name);
    if (node && !earlier.contains(name)) people.push_back(*node);
  }
  absl::flat_hash_set<NodeId> waiting(people.begin(), people.end());
  absl::flat_hash_map<NodeId, std::vector<NodeId>> targets;
  for (const NodeId person : people) {
    graph.edges().ForEachInto(person, [&](NodeId source, double) {
      if (waiting.contains(source)) targets[source].push_back(person);
    });
  }

  std::vector<Update> actions;
  double time = LatestTime(graph).value_or(0);
  const auto add_step = [&](const std::vector<NodeId>& step) {
    time = std::min(time + kStep, kMaxTime);
    for (const NodeId person : step) {
      if (!graph.HasAction(person, item))
        actions.push_back({Update::Kind::kReportAction, std::string(graph.Name(person)), item,
                           std::nullopt, time});
    }
  };
  std::vector<NodeId> step;
  for (const v1::Seed& seed : report.answer().seeds()) {
    const std::optional<NodeId> node = graph.Find(seed.node());
    if (node && waiting.erase(*node) > 0) step.push_back(*node);
  }
  while (!step.empty()) {
    add_step(step);
    for (const NodeId source : std::exchange(step, {})) {
      for (const NodeId target : targets[source]) {
        if (waiting.erase(target) > 0) step.push_back(target);
      }
    }
  }
  std::erase_if(people, [&](NodeId person) { return !waiting.contains(person); });
  add_step(people);
  return actions;
}

}  // namespace dim
