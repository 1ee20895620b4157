#include "server/planning/targeting/people.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <numbers>
#include <string_view>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/coverage/certificate.h"
#include "server/graph/validator.h"
#include "server/planning/common/node_ranges.h"
#include "server/planning/common/nodes.h"
#include "server/planning/targeting/tag_filter.h"

namespace dim {
namespace {

constexpr double kEarthRadiusKm = 6371.0088;

// By the haversine formula.
double DistanceKm(const Location& a, const Location& b) {
  constexpr double kRadians = std::numbers::pi / 180;
  const double h = Square(std::sin((a.latitude - b.latitude) * kRadians / 2)) +
                   std::cos(a.latitude * kRadians) * std::cos(b.latitude * kRadians) *
                       Square(std::sin((a.longitude - b.longitude) * kRadians / 2));
  return 2 * kEarthRadiusKm * std::asin(std::sqrt(std::min(h, 1.0)));
}

absl::Status CheckCircle(const std::optional<Circle>& circle) {
  if (!circle || (circle->center.is_valid() && circle->radius_km > 0)) return absl::OkStatus();
  return absl::InvalidArgumentError(
      "a circle needs a latitude in [-90, 90], a longitude in [-180, 180] and a radius above 0");
}

absl::Status CheckFilter(const Filter& filter) {
  for (const Names* tags : {&filter.any_tags, &filter.all_tags, &filter.without_tags}) {
    for (const std::string& tag : *tags) {
      if (const std::string fault = WordFault(tag); !fault.empty())
        return absl::InvalidArgumentError("a tag " + fault);
    }
  }
  if (filter.box && !(filter.box->south_west.is_valid() && filter.box->north_east.is_valid() &&
                      filter.box->south_west.latitude <= filter.box->north_east.latitude)) {
    return absl::InvalidArgumentError("a box needs two valid corners, the southern one first");
  }
  return CheckCircle(filter.circle);
}

bool IsInside(const Circle& circle, const Location& location) {
  return DistanceKm(location, circle.center) <= circle.radius_km;
}

bool IsInside(const Box& box, const Location& location) {
  const auto& [low, high] = box;
  const bool east = location.longitude >= low.longitude;
  const bool west = location.longitude <= high.longitude;
  return location.latitude >= low.latitude && location.latitude <= high.latitude &&
         (low.longitude <= high.longitude ? east && west : east || west);
}

// Clears the people who are outside the region, if it is set.
template <class Region>
void ApplyRegion(Lookup& lookup, const std::string& field, const std::optional<Region>& region,
                 std::vector<bool>& people) {
  if (!region) return;
  const LockedIndexView& view = lookup.view();
  std::atomic<uint64_t> inside = 0;
  const auto test = [&, &area = *region](uint32_t first, uint32_t end, size_t /*worker*/) {
    uint64_t count = 0;
    for (uint32_t id = first; id < end; ++id) {
      const std::optional<Location> location = view.graph.attributes().location(NodeId{id});
      if (location && IsInside(area, *location)) {
        ++count;
      } else {
        people[id] = false;
      }
    }
    inside += count;
  };
  ForNodeRanges(view.workers, people.size(), test);
  lookup.Note({.field = field, .people = inside}, "the region " + field);
}

bool IsIdle(const Filter& filter) {
  return !filter.nodes && !filter.circle && !filter.box && !HasTags(filter);
}

// Overwrites the numbers of the listed nodes.
absl::Status Assign(Lookup& lookup, const std::string& field, const NodeValues& values,
                    const char* what, std::vector<double>& numbers) {
  uint64_t known = 0;
  Names unknown;
  for (const auto& [name, value] : values) {
    if (!IsAmount(value)) {
      return absl::InvalidArgumentError(
          absl::StrCat("the ", what, " ", value, " of ", Printable(name), " is outside [0, 1e15]"));
    }
    if (const std::optional<NodeId> node = lookup.view().graph.Find(name)) {
      numbers[Index(*node)] = value;
      ++known;
    } else {
      unknown.push_back(name);
    }
  }
  // The values come in no fixed order.
  std::ranges::sort(unknown);
  return lookup.NoteList(field, known, unknown);
}

// The share of each topic. One that nobody has stands for those that differ from it only in the
// case of their ASCII letters, as the column Interest:Golf does from "golf".
absl::flat_hash_map<std::string, double> SharesByTopic(const GraphView& graph,
                                                       const TopicValues& interests) {
  absl::flat_hash_map<std::string, double> shares(interests.begin(), interests.end());
  absl::flat_hash_map<std::string, double> unheld = shares;
  absl::flat_hash_set<std::string> held;
  const auto see = [&](std::string_view topic, double /*interest*/) {
    const absl::string_view word(topic.data(), topic.size());
    if (!held.contains(word)) unheld.erase(*held.emplace(word).first);
  };
  for (uint32_t id = 0; id < graph.edges().id_bound() && !unheld.empty(); ++id)
    graph.attributes().ForEachWord(NodeId{id}, see, [](std::string_view) {});
  absl::flat_hash_map<std::string, double> folded;
  for (const auto& [topic, share] : interests) {
    if (unheld.contains(topic)) folded[absl::AsciiStrToLower(topic)] += share;
  }
  for (const std::string& topic : held) {
    if (const auto found = folded.find(absl::AsciiStrToLower(topic)); found != folded.end())
      shares.emplace(topic, found->second);
  }
  return shares;
}

// The parts of a node's worth that come from its attributes.
double StoredWorth(const AttributeTable& attributes, NodeId node, const Audience& audience,
                   const absl::flat_hash_map<std::string, double>& shares) {
  double worth = audience.stored_values ? attributes.value(node).value_or(0) : 1;
  if (audience.decay) {
    const std::optional<Location> location = attributes.location(node);
    worth *=
        location
            ? std::exp2(-DistanceKm(*location, audience.decay->center) / audience.decay->radius_km)
            : 0;
  }
  if (shares.empty()) return worth;
  double mean = 0;
  const auto add = [&](std::string_view topic, double interest) {
    const auto share = shares.find(absl::string_view(topic.data(), topic.size()));
    if (share != shares.end()) mean += share->second * interest;
  };
  attributes.ForEachWord(node, add, [](std::string_view) {});
  return worth * mean;
}

}  // namespace

absl::StatusOr<TopicValues> Normalized(TopicValues shares, const char* what) {
  double sum = 0;
  for (const auto& [topic, share] : shares) {
    if (!IsAmount(share)) {
      return absl::InvalidArgumentError(absl::StrCat("in the ", what, ", the share ", share, " of ",
                                                     Printable(topic), " is outside [0, 1e15]"));
    }
    sum += share;
  }
  if (!shares.empty() && sum == 0)
    return absl::InvalidArgumentError(absl::StrCat("in the ", what, ", every share is 0"));
  for (auto& [topic, share] : shares) share /= sum;
  return shares;
}

absl::StatusOr<std::vector<bool>> FindPeople(Lookup& lookup, const std::string& prefix,
                                             const Filter& filter, std::vector<NodeId>& banned) {
  DIM_RETURN_IF_ERROR(CheckFilter(filter));
  std::vector<bool> people(lookup.view().graph.edges().id_bound(), !filter.nodes);
  if (filter.nodes) {
    DIM_ASSIGN_OR_RETURN(const std::vector<NodeId> nodes,
                         lookup.Find(prefix + "nodes", *filter.nodes));
    for (const NodeId node : nodes) people[Index(node)] = true;
  }
  ApplyTags(lookup, prefix, filter, people, banned);
  ApplyRegion(lookup, prefix + "circle", filter.circle, people);
  ApplyRegion(lookup, prefix + "box", filter.box, people);
  return people;
}

absl::StatusOr<std::vector<double>> FindWorth(Lookup& lookup, const Audience& audience) {
  const LockedIndexView& view = lookup.view();
  const bool stored = audience.stored_values || audience.decay || !audience.interests.empty();
  if (!stored && !audience.values && audience.reached.empty() && IsIdle(audience.filter))
    return std::vector<double>();
  DIM_RETURN_IF_ERROR(CheckCircle(audience.decay));
  DIM_ASSIGN_OR_RETURN(const TopicValues interests,
                       Normalized(audience.interests, "audience's interests"));
  const absl::flat_hash_map<std::string, double> shares = SharesByTopic(view.graph, interests);
  std::vector<NodeId> banned;
  DIM_ASSIGN_OR_RETURN(const std::vector<bool> inside,
                       FindPeople(lookup, "audience.", audience.filter, banned));
  std::vector<double> worth(inside.size(), audience.values ? 0 : 1);
  if (audience.values)
    DIM_RETURN_IF_ERROR(Assign(lookup, "audience.values", *audience.values, "value", worth));
  const Pool& pool = view.pools[kSelection];
  auto is_inside = inside.begin();
  for (uint32_t id = 0; id < worth.size(); ++id)
    worth[id] *= static_cast<int>(*is_inside++) & static_cast<int>(pool.HasNode(NodeId{id}));
  for (uint32_t id = 0; id < worth.size() && stored; ++id) {
    if (worth[id] > 0)
      worth[id] *= StoredWorth(view.graph.attributes(), NodeId{id}, audience, shares);
  }
  DIM_ASSIGN_OR_RETURN(const std::vector<NodeId> reached, FindNodes(view, audience.reached, true));
  for (const NodeId node : reached) worth[Index(node)] = 0;
  return worth;
}

absl::StatusOr<std::vector<double>> FindCosts(Lookup& lookup, const Costs& costs) {
  const LockedIndexView& view = lookup.view();
  if (!IsAmount(costs.default_cost)) {
    return absl::InvalidArgumentError(
        absl::StrCat("the default cost ", costs.default_cost, " is outside [0, 1e15]"));
  }
  std::vector<double> found(view.graph.edges().id_bound());
  for (uint32_t id = 0; id < found.size(); ++id)
    found[id] = view.graph.attributes().cost(NodeId{id}).value_or(costs.default_cost);
  if (!costs.values.empty())
    DIM_RETURN_IF_ERROR(Assign(lookup, "costs.values", costs.values, "cost", found));
  return found;
}

}  // namespace dim
