#include "server/planning/common/question_messages.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"

namespace dim {
namespace {

Location LocationOf(const v1::Location& proto) { return {proto.latitude(), proto.longitude()}; }

absl::StatusOr<Circle> CircleOf(const v1::Circle& proto) {
  if (!proto.has_center()) return absl::InvalidArgumentError("a circle has no center");
  return Circle{LocationOf(proto.center()), proto.radius_km()};
}

absl::StatusOr<NodeValues> ValuesOf(const google::protobuf::Map<std::string, double>& proto,
                                    const Limits& limits) {
  DIM_RETURN_IF_ERROR(CheckListSize(proto.size(), limits));
  return NodeValues(proto.begin(), proto.end());
}

}  // namespace

absl::Status UnknownValue(absl::string_view field, int value) {
  return absl::InvalidArgumentError(absl::StrCat(field, " has the unknown value ", value));
}

absl::StatusOr<SeedMode> FromProto(v1::SeedMode mode) {
  if (!v1::SeedMode_IsValid(mode)) return UnknownValue("mode", mode);
  return static_cast<SeedMode>(mode);
}

absl::Status CheckListSize(size_t size, const Limits& limits) {
  if (size <= limits.max_batch_updates) return absl::OkStatus();
  return absl::ResourceExhaustedError(absl::StrCat("a list has ", size, " items, and the limit is ",
                                                   limits.max_batch_updates, " (--max-batch)"));
}

absl::StatusOr<Names> FromProto(const google::protobuf::RepeatedPtrField<std::string>& nodes,
                                const Limits& limits) {
  DIM_RETURN_IF_ERROR(CheckListSize(nodes.size(), limits));
  for (const std::string& node : nodes) {
    if (node.empty() || node.size() > limits.max_id_bytes) {
      return absl::InvalidArgumentError(absl::StrCat(
          "a node id has ", node.size(), " bytes; it must have 1 to ", limits.max_id_bytes));
    }
  }
  return Names(nodes.begin(), nodes.end());
}

absl::StatusOr<Filter> FromProto(const v1::Filter& proto, const Limits& limits) {
  DIM_RETURN_IF_ERROR(CheckListSize(
      proto.any_tags_size() + proto.all_tags_size() + proto.without_tags_size(), limits));
  Filter filter{.any_tags = {proto.any_tags().begin(), proto.any_tags().end()},
                .all_tags = {proto.all_tags().begin(), proto.all_tags().end()},
                .without_tags = {proto.without_tags().begin(), proto.without_tags().end()}};
  if (proto.has_nodes()) {
    DIM_ASSIGN_OR_RETURN(filter.nodes, FromProto(proto.nodes().values(), limits));
  }
  if (proto.has_circle()) {
    DIM_ASSIGN_OR_RETURN(filter.circle, CircleOf(proto.circle()));
  }
  if (proto.has_box()) {
    if (!proto.box().has_south_west() || !proto.box().has_north_east())
      return absl::InvalidArgumentError("a box lacks a corner");
    filter.box = {LocationOf(proto.box().south_west()), LocationOf(proto.box().north_east())};
  }
  return filter;
}

absl::StatusOr<Audience> FromProto(const v1::Audience& proto, const Limits& limits) {
  DIM_RETURN_IF_ERROR(CheckListSize(proto.interests().size(), limits));
  Audience audience{.stored_values = proto.stored_values(),
                    .interests = {proto.interests().begin(), proto.interests().end()}};
  DIM_ASSIGN_OR_RETURN(audience.filter, FromProto(proto.filter(), limits));
  if (proto.has_values()) {
    DIM_ASSIGN_OR_RETURN(audience.values, ValuesOf(proto.values().values(), limits));
  }
  if (proto.has_decay()) {
    DIM_ASSIGN_OR_RETURN(audience.decay, CircleOf(proto.decay()));
  }
  return audience;
}

absl::StatusOr<Scenario> FromProto(const v1::Scenario& proto, const Limits& limits) {
  DIM_RETURN_IF_ERROR(CheckListSize(proto.topic_mix().size(), limits));
  Scenario scenario{.topic_mix = {proto.topic_mix().begin(), proto.topic_mix().end()},
                    .ignore_unknown = proto.ignore_unknown()};
  DIM_ASSIGN_OR_RETURN(scenario.audience, FromProto(proto.audience(), limits));
  DIM_ASSIGN_OR_RETURN(scenario.given, FromProto(proto.given(), limits));
  if (proto.has_max_hops()) scenario.max_hops = proto.max_hops();
  if (proto.has_deadline()) {
    scenario.deadline = {proto.deadline().time(),
                         proto.deadline().has_mean_delay() ? proto.deadline().mean_delay() : 1};
  }
  if (proto.has_rival()) {
    DIM_ASSIGN_OR_RETURN(Names nodes, FromProto(proto.rival().nodes(), limits));
    scenario.rival = {std::move(nodes), proto.rival().block()};
  }
  return scenario;
}

absl::StatusOr<Constraints> FromProto(const v1::Constraints& proto, const Limits& limits) {
  Constraints constraints;
  DIM_ASSIGN_OR_RETURN(constraints.candidates, FromProto(proto.candidates(), limits));
  DIM_ASSIGN_OR_RETURN(constraints.exclude, FromProto(proto.exclude(), limits));
  if (proto.has_costs()) {
    DIM_ASSIGN_OR_RETURN(NodeValues values, ValuesOf(proto.costs().values(), limits));
    constraints.costs = {std::move(values),
                         proto.costs().has_default_cost() ? proto.costs().default_cost() : 1};
  }
  if (proto.has_budget()) constraints.budget = proto.budget();
  if (proto.has_target_spread()) constraints.target_spread = proto.target_spread();
  return constraints;
}

}  // namespace dim
