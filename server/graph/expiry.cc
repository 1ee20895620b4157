#include "server/graph/expiry.h"

#include <algorithm>
#include <optional>
#include <string>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "proto/shared/status.h"

namespace dim {
namespace {

using Pairs = absl::flat_hash_set<std::pair<NodeId, NodeId>>;

bool IsPutUpTo(const Update& update, double horizon) {
  return update.kind == Update::Kind::kPutEdge && update.time <= horizon;
}

// The graph's edges and nodes that the updates keep from expiring.
Pairs Refreshed(const Graph& graph, const std::vector<Update>& updates, double horizon) {
  Pairs refreshed;
  for (const Update& update : updates) {
    const bool edge = update.kind == Update::Kind::kPutEdge;
    const bool node =
        update.kind == Update::Kind::kPutNode || update.kind == Update::Kind::kPutAction;
    if (edge ? IsPutUpTo(update, horizon) : !node) continue;
    const std::optional<NodeId> source = graph.Find(update.source);
    if (source) refreshed.emplace(*source, *source);
    if (!edge) continue;
    const std::optional<NodeId> target = graph.Find(update.target);
    if (target) refreshed.emplace(*target, *target);
    if (source && target) refreshed.emplace(*source, *target);
  }
  return refreshed;
}

}  // namespace

absl::Status AddExpiry(const Graph& graph, std::vector<Update>& updates,
                       absl::FunctionRef<absl::Status(size_t bytes)> check_room) {
  std::optional<double> now = graph.counters().time;
  for (const Update& update : updates) {
    if (!update.is_action()) now = std::max(now, update.time);
  }
  if (!now) return absl::OkStatus();
  const double horizon = *now - graph.edges().diffusion().window;

  const Pairs refreshed = Refreshed(graph, updates, horizon);
  const auto name = [&](NodeId node) { return graph.names().Name(node); };
  std::vector<Timeline::Event> expired;
  size_t bytes = 0;
  for (const Timeline::Event& event : graph.timeline().events()) {
    if (event.time > horizon) break;
    if (refreshed.contains(std::pair(event.source, event.target))) continue;
    expired.push_back(event);
    bytes += sizeof(Update) + 2 * (name(event.source).size() + name(event.target).size());
  }
  DIM_RETURN_IF_ERROR(check_room(bytes));

  for (Update& update : updates) {
    if (IsPutUpTo(update, horizon))
      update = {.kind = Update::Kind::kAdvanceTime, .time = update.time};
  }
  updates.reserve(updates.size() + expired.size());
  for (const auto& [time, source, target] : expired) {
    if (source == target) continue;
    updates.push_back(Update::DeleteEdge(std::string(name(source)), std::string(name(target))));
  }
  for (const auto& [time, source, target] : expired) {
    if (source == target) updates.push_back(Update::DeleteNode(std::string(name(source))));
  }
  return absl::OkStatus();
}

}  // namespace dim
