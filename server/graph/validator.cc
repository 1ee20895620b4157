#include "server/graph/validator.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "server/graph/thresholds.h"

namespace dim {
namespace {

std::string EdgeName(const Update& update) {
  return absl::StrCat(Printable(update.source), " -> ", Printable(update.target));
}

// Each ...Fault function says what is wrong, or returns an empty string.
std::string IdFault(const std::string& id, size_t max_bytes, bool is_item = false) {
  if (id.empty()) return is_item ? "an item id is empty" : "a node id is empty";
  if (id.size() <= max_bytes) return "";
  return absl::StrCat(is_item ? "item" : "node", " id ", Printable(id), " has ", id.size(),
                      " bytes, and the limit is ", max_bytes);
}

std::string WeightFault(const Update& update, bool given) {
  if (update.kind != Update::Kind::kPutEdge) return "";
  if (!update.weight) {
    // A self-loop is ignored, so it needs no weight.
    if (!given || update.source == update.target) return "";
    return absl::StrCat(EdgeName(update), " has no weight, and this graph's weights are given");
  }
  const double weight = *update.weight;
  if (given && weight >= 0 && weight <= 1) return "";
  return absl::StrFormat("weight %.10g on %s %s", weight, EdgeName(update),
                         given ? "is outside [0, 1]" : "was sent to a graph that computes its own");
}

std::string TimeFault(const Update& update, const Diffusion& diffusion) {
  const bool windowed = diffusion.window > 0;
  if (!update.time) {
    if (update.is_action())
      return absl::StrCat("the action of ", Printable(update.source), " has no time");
    if (!windowed || update.kind != Update::Kind::kPutEdge) return "";
    return absl::StrCat(EdgeName(update), " has no time, and this graph has a window");
  }
  const bool takes_time =
      windowed || update.is_action() ||
      (update.kind == Update::Kind::kPutEdge && diffusion.weighting == Weighting::kLearned);
  if (takes_time && std::abs(*update.time) <= kMaxTime) return "";
  return absl::StrFormat("the time %.15g %s", *update.time,
                         takes_time ? "is not within 1e11 of 0; times are in seconds"
                                    : "was sent to a graph without a window");
}

std::string DetailsFault(const Update& update, uint32_t topics) {
  if (!update.details) return "";
  if (const std::string fault = update.details->attributes.Fault(); !fault.empty()) {
    return absl::StrCat("of node ", Printable(update.source), ", ", fault);
  }
  const std::vector<double>& weights = update.details->topic_weights;
  if (update.kind != Update::Kind::kPutEdge) return "";
  if (weights.size() != topics || topics == 0) {
    return absl::StrCat(EdgeName(update), " has ", weights.size(),
                        " topic weights, and the graph has ", topics, " topics");
  }
  if (std::ranges::all_of(weights, [](double weight) { return weight >= 0 && weight <= 1; }))
    return "";
  return absl::StrCat("a topic weight on ", EdgeName(update), " is outside [0, 1]");
}

std::string FeaturesFault(const Update& update, size_t count) {
  if (update.kind != Update::Kind::kPutNode || !update.details) return "";
  const std::optional<std::vector<double>>& features = update.details->attributes.features;
  if (!features && !update.details->replace) return "";
  if (!features || features->size() != count) {
    return absl::StrCat("node ", Printable(update.source), " would have ",
                        features ? features->size() : 0, " features, and this graph needs ", count);
  }
  if (std::ranges::all_of(*features, [](double x) { return std::abs(x) <= kMaxFeature; }))
    return "";
  return absl::StrCat("a feature of node ", Printable(update.source), " is not within 1e15 of 0");
}

bool IsTooHeavy(uint64_t mass, uint64_t degree) {
  return IsOverweight(static_cast<double>(mass) / kMassUnit, degree);
}

}  // namespace

std::string Printable(absl::string_view id) {
  size_t shown = std::min<size_t>(id.size(), 64);
  while (shown > 0 && shown < id.size() && (id[shown] & 0xC0) == 0x80) --shown;
  return absl::StrCat(absl::Utf8SafeCEscape(id.substr(0, shown)), shown < id.size() ? "..." : "");
}

absl::Status UnknownNode(absl::string_view id, uint64_t revision) {
  return absl::NotFoundError(
      absl::StrCat("the graph has no node ", Printable(id), " at revision ", revision));
}

absl::Status RejectUpdate(size_t index, absl::string_view cause) {
  return absl::InvalidArgumentError(
      absl::StrCat("update ", index + 1, ": ", cause, "; nothing was applied"));
}

absl::Status CheckBatchSize(size_t updates, size_t limit) {
  if (updates <= limit) return absl::OkStatus();
  return absl::ResourceExhaustedError(absl::StrCat("the batch has ", updates,
                                                   " updates, and the limit is ", limit,
                                                   " (--max-batch); nothing was applied"));
}

absl::Status CheckUpdates(std::span<const Update> updates, const Diffusion& diffusion,
                          size_t max_id_bytes) {
  for (size_t i = 0; i < updates.size(); ++i) {
    const Update& update = updates[i];
    std::string fault;
    if (update.kind != Update::Kind::kAdvanceTime) fault = IdFault(update.source, max_id_bytes);
    if (fault.empty() && update.is_edge()) fault = IdFault(update.target, max_id_bytes);
    if (fault.empty() && update.is_action()) {
      // The server names a campaign's item, whatever its limit on ids.
      const bool is_own = update.kind == Update::Kind::kReportAction;
      fault = IdFault(update.target, is_own ? SIZE_MAX : max_id_bytes, /*is_item=*/true);
    }
    if (fault.empty()) fault = WeightFault(update, diffusion.weighting == Weighting::kGiven);
    if (fault.empty()) fault = TimeFault(update, diffusion);
    if (fault.empty()) fault = DetailsFault(update, diffusion.topics);
    if (fault.empty() && diffusion.weighting == Weighting::kFeatures)
      fault = FeaturesFault(update, diffusion.center.features());
    if (!fault.empty()) return RejectUpdate(i, fault);
  }
  return absl::OkStatus();
}

absl::Status Validator::Accept(std::span<const Update> updates) {
  const Diffusion& diffusion = graph_.edges().diffusion();
  if (diffusion.weighting == Weighting::kFeatures) return AcceptFeatures(updates);
  if (!LimitsWeightSums(diffusion.model) || diffusion.weighting == Weighting::kWeightedCascade ||
      diffusion.weighting == Weighting::kLearned) {
    return absl::OkStatus();
  }
  // The update that last took each node over the limit.
  absl::flat_hash_map<absl::string_view, size_t> culprits;
  for (size_t i = 0; i < updates.size(); ++i) {
    const Update& update = updates[i];
    if (update.kind == Update::Kind::kDeleteNode) DeleteNode(update.source);
    if (!update.is_edge() || update.source == update.target) continue;
    if (update.kind == Update::Kind::kDeleteEdge) {
      SetEdge(update.source, update.target, std::nullopt);
      continue;
    }
    const Inflow& inflow = InflowOf(update.target);
    const bool was_over = IsTooHeavy(inflow.mass, inflow.degree);
    SetEdge(update.source, update.target, update.weight.value_or(diffusion.constant_weight));
    new_targets_[update.source].insert(update.target);
    if (IsTooHeavy(inflow.mass, inflow.degree) &&
        (!was_over || !culprits.contains(update.target))) {
      culprits[update.target] = i;
    }
  }
  size_t first = updates.size();
  for (const auto& [target, index] : culprits) {
    const Inflow& inflow = InflowOf(target);
    if (IsTooHeavy(inflow.mass, inflow.degree)) first = std::min(first, index);
  }
  if (first == updates.size()) return absl::OkStatus();
  const Update& update = updates[first];
  return RejectUpdate(
      first, absl::StrFormat("%s takes the weights into %s above 1, the limit under Linear "
                             "Threshold: they would sum to %.6g",
                             EdgeName(update), Printable(update.target),
                             static_cast<double>(InflowOf(update.target).mass) / kMassUnit));
}

absl::Status Validator::AcceptFeatures(std::span<const Update> updates) {
  const auto is_new = [&](const std::string& node) {
    const auto changed = present_.find(node);
    return changed != present_.end() ? !changed->second : !graph_.Find(node);
  };
  for (size_t i = 0; i < updates.size(); ++i) {
    const Update& update = updates[i];
    const bool edge = update.kind == Update::Kind::kPutEdge;
    if (update.kind == Update::Kind::kDeleteNode) present_[update.source] = false;
    if (!edge && update.kind != Update::Kind::kPutNode && update.kind != Update::Kind::kPutAction)
      continue;
    if (!edge && update.details && update.details->attributes.features) {
      present_[update.source] = true;
      continue;
    }
    const std::string& node = edge && !is_new(update.source) ? update.target : update.source;
    if (is_new(node)) {
      return RejectUpdate(
          i, absl::StrCat(
                 "node ", Printable(node),
                 " has no features; in this graph they must be put before its edges and actions"));
    }
  }
  return absl::OkStatus();
}

Validator::Inflow& Validator::InflowOf(absl::string_view target) {
  if (const auto known = inflows_.find(target); known != inflows_.end()) return known->second;
  Inflow& inflow = inflows_[target];
  if (const std::optional<NodeId> node = graph_.Find(target)) {
    const NodeRecord record = graph_.edges()[*node];
    inflow.degree = record.degree();
    if (graph_.edges().given()) {
      for (const Group& group : record.groups()) inflow.mass += group.mass;
    } else {
      inflow.mass = inflow.degree * Mass(graph_.edges().diffusion().constant_weight);
    }
  }
  return inflow;
}

void Validator::SetEdge(absl::string_view source, absl::string_view target,
                        std::optional<double> weight) {
  Inflow& inflow = InflowOf(target);
  const auto [entry, is_new] = inflow.overrides.try_emplace(source);
  std::optional<double>& current = entry->second;
  if (is_new && !inflow.cleared) {
    const std::optional<NodeId> from = graph_.Find(source);
    const std::optional<NodeId> to = graph_.Find(target);
    if (from && to) current = graph_.Weight(*from, *to);
    if (current && !graph_.edges().given()) current = graph_.edges().diffusion().constant_weight;
  }
  if (current) {
    inflow.mass -= Mass(*current);
    --inflow.degree;
  }
  if (weight) {
    inflow.mass += Mass(*weight);
    ++inflow.degree;
  }
  current = weight;
}

void Validator::DeleteNode(absl::string_view node) {
  if (const auto targets = new_targets_.extract(node)) {
    for (const absl::string_view target : targets.mapped()) SetEdge(node, target, std::nullopt);
  }
  if (const std::optional<NodeId> id = graph_.Find(node); id && deleted_.insert(node).second) {
    for (const NodeId target : graph_.PossibleTargets(*id)) {
      if (graph_.edges().Has(target)) SetEdge(node, graph_.names().Name(target), std::nullopt);
    }
  }
  inflows_[node] = Inflow{.cleared = true};
}

}  // namespace dim
