#include "server/planning/targeting/people.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string_view>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "server/base/status.h"
#include "server/coverage/certificate.h"
#include "server/graph/validator.h"
#include "server/planning/nodes.h"

namespace dim {
namespace {

constexpr double kEarthRadiusKm = 6371.0088;
// Whole words of a vector of bits, so that tasks share none.
constexpr size_t kTaskNodes = 8192;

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

bool IsInRegion(const Filter& filter, const std::optional<Location>& location) {
  if (!location) return false;
  if (filter.circle && DistanceKm(*location, filter.circle->center) > filter.circle->radius_km)
    return false;
  if (!filter.box) return true;
  const auto& [low, high] = *filter.box;
  const bool east = location->longitude >= low.longitude;
  const bool west = location->longitude <= high.longitude;
  return location->latitude >= low.latitude && location->latitude <= high.latitude &&
         (low.longitude <= high.longitude ? east && west : east || west);
}

class TagTest {
 public:
  explicit TagTest(const Filter& filter) : needs_any_(!filter.any_tags.empty()) {
    for (const std::string& tag : filter.any_tags) roles_[tag].any = true;
    for (const std::string& tag : filter.all_tags)
      needed_ += std::exchange(roles_[tag].all, true) ? 0 : 1;
    for (const std::string& tag : filter.without_tags) roles_[tag].banned = true;
  }

  bool is_idle() const { return roles_.empty(); }

  bool Passes(const AttributeTable& attributes, NodeId node) const {
    bool any = !needs_any_;
    bool banned = false;
    size_t found = 0;
    attributes.ForEachWord(
        node, [](std::string_view, double) {},
        [&](std::string_view tag) {
          const Role role = RoleOf({tag.data(), tag.size()});
          any |= role.any;
          banned |= role.banned;
          found += role.all ? 1 : 0;
        });
    return any && !banned && found == needed_;
  }

 private:
  struct Role {
    bool any = false;
    bool all = false;
    bool banned = false;
  };

  Role RoleOf(absl::string_view tag) const {
    // Most filters name one tag, and comparing with it is quicker than hashing.
    if (roles_.size() == 1) return roles_.begin()->first == tag ? roles_.begin()->second : Role();
    const auto found = roles_.find(tag);
    return found == roles_.end() ? Role() : found->second;
  }

  absl::flat_hash_map<std::string, Role> roles_;
  bool needs_any_;
  size_t needed_ = 0;
};

bool IsIdle(const Filter& filter) {
  return !filter.nodes && !filter.circle && !filter.box && TagTest(filter).is_idle();
}

// Overwrites the numbers of the listed nodes.
absl::Status Assign(const Reading& reading, const NodeValues& values, const char* what,
                    bool ignore_unknown, std::vector<double>& numbers) {
  for (const auto& [name, value] : values) {
    if (!IsAmount(value)) {
      return absl::InvalidArgumentError(
          absl::StrCat("the ", what, " ", value, " of ", Printable(name), " is outside [0, 1e15]"));
    }
    if (const std::optional<NodeId> node = reading.graph.Find(name)) {
      numbers[Index(*node)] = value;
    } else if (!ignore_unknown) {
      return UnknownNode(name, reading.revision);
    }
  }
  return absl::OkStatus();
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

absl::StatusOr<std::vector<bool>> FindPeople(const Reading& reading, const Filter& filter,
                                             bool ignore_unknown) {
  DIM_RETURN_IF_ERROR(CheckFilter(filter));
  std::vector<bool> people(reading.graph.edges().id_bound(), !filter.nodes);
  if (filter.nodes) {
    DIM_ASSIGN_OR_RETURN(const std::vector<NodeId> nodes,
                         FindNodes(reading, *filter.nodes, ignore_unknown));
    for (const NodeId node : nodes) people[Index(node)] = true;
  }
  const AttributeTable& attributes = reading.graph.attributes();
  const TagTest tags(filter);
  const bool regional = filter.circle || filter.box;
  if (!regional && tags.is_idle()) return people;
  const auto test = [&](size_t task, size_t /*worker*/) {
    for (auto id = static_cast<uint32_t>(task * kTaskNodes);
         id < std::min((task + 1) * kTaskNodes, people.size()); ++id) {
      people[id] = people[id] && (tags.is_idle() || tags.Passes(attributes, NodeId{id})) &&
                   (!regional || IsInRegion(filter, attributes.location(NodeId{id})));
    }
  };
  reading.workers.For(people.size() / kTaskNodes + 1, people.size() > kTaskNodes, test);
  return people;
}

absl::StatusOr<std::vector<double>> FindWorth(const Reading& reading, const Audience& audience,
                                              bool ignore_unknown) {
  const bool stored = audience.stored_values || audience.decay || !audience.interests.empty();
  if (!stored && !audience.values && audience.reached.empty() && IsIdle(audience.filter))
    return std::vector<double>();
  DIM_RETURN_IF_ERROR(CheckCircle(audience.decay));
  DIM_ASSIGN_OR_RETURN(const TopicValues interests,
                       Normalized(audience.interests, "audience's interests"));
  const absl::flat_hash_map<std::string, double> shares(interests.begin(), interests.end());
  DIM_ASSIGN_OR_RETURN(const std::vector<bool> inside,
                       FindPeople(reading, audience.filter, ignore_unknown));
  std::vector<double> worth(inside.size(), audience.values ? 0 : 1);
  if (audience.values)
    DIM_RETURN_IF_ERROR(Assign(reading, *audience.values, "value", ignore_unknown, worth));
  const Pool& pool = reading.pools[kSelection];
  auto is_inside = inside.begin();
  for (uint32_t id = 0; id < worth.size(); ++id)
    worth[id] *= static_cast<int>(*is_inside++) & static_cast<int>(pool.HasNode(NodeId{id}));
  for (uint32_t id = 0; id < worth.size() && stored; ++id) {
    if (worth[id] > 0)
      worth[id] *= StoredWorth(reading.graph.attributes(), NodeId{id}, audience, shares);
  }
  DIM_ASSIGN_OR_RETURN(const std::vector<NodeId> reached,
                       FindNodes(reading, audience.reached, true));
  for (const NodeId node : reached) worth[Index(node)] = 0;
  return worth;
}

absl::StatusOr<std::vector<double>> FindCosts(const Reading& reading, const Costs& costs,
                                              bool ignore_unknown) {
  if (!IsAmount(costs.default_cost)) {
    return absl::InvalidArgumentError(
        absl::StrCat("the default cost ", costs.default_cost, " is outside [0, 1e15]"));
  }
  std::vector<double> found(reading.graph.edges().id_bound());
  for (uint32_t id = 0; id < found.size(); ++id)
    found[id] = reading.graph.attributes().cost(NodeId{id}).value_or(costs.default_cost);
  DIM_RETURN_IF_ERROR(Assign(reading, costs.values, "cost", ignore_unknown, found));
  return found;
}

}  // namespace dim
