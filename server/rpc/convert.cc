#include "server/rpc/convert.h"

#include <google/protobuf/arena.h>
#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/wire_format_lite.h>

#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "proto/shared/utf8.h"
#include "server/graph/validator.h"
#include "server/index/resources.h"

namespace dim {
namespace {

using google::protobuf::internal::WireFormatLite;
using google::protobuf::io::CodedInputStream;

absl::Status NeededOnlyWith(bool is_set, absl::string_view field, absl::string_view choice) {
  return absl::InvalidArgumentError(
      absl::StrCat(field, is_set ? " can be set only with " : " must be set with ", choice));
}

v1::Model ToProto(Model model) {
  switch (model) {
    case Model::kIndependentCascade:
      return v1::MODEL_INDEPENDENT_CASCADE;
    case Model::kLinearThreshold:
      break;
  }
  return v1::MODEL_LINEAR_THRESHOLD;
}
static_assert(IsModel(v1::Model_MAX - 1), "a model of the API is missing from graph/model.h");

// Calls visit(bytes) for each occurrence of a message field, as far as the message is well formed.
template <class Visit>
void ForEachField(absl::string_view message, int number, Visit visit) {
  CodedInputStream input(reinterpret_cast<const uint8_t*>(message.data()),
                         static_cast<int>(message.size()));
  const uint32_t wanted =
      WireFormatLite::MakeTag(number, WireFormatLite::WIRETYPE_LENGTH_DELIMITED);
  for (uint32_t tag = input.ReadTag(); tag != 0; tag = input.ReadTag()) {
    if (tag != wanted) {
      if (!WireFormatLite::SkipField(&input, tag)) return;
      continue;
    }
    int size = 0;
    if (!input.ReadVarintSizeAsInt(&size)) return;
    visit(message.substr(input.CurrentPosition(), size));
    if (!input.Skip(size)) return;
  }
}

size_t CountUpdates(absl::string_view request) {
  size_t count = 0;
  ForEachField(request, v1::ApplyUpdatesRequest::kBatchFieldNumber, [&](absl::string_view batch) {
    ForEachField(batch, v1::Batch::kUpdatesFieldNumber, [&](absl::string_view) { ++count; });
  });
  return count;
}

Update FromProto(const v1::PutNode& proto) {
  if (!proto.has_attributes() && !proto.replace()) return Update::PutNode(proto.node());
  const v1::Attributes& given = proto.attributes();
  Attributes attributes;
  if (given.has_tags())
    attributes.tags.emplace(given.tags().values().begin(), given.tags().values().end());
  if (given.has_interests())
    attributes.interests.emplace(given.interests().values().begin(),
                                 given.interests().values().end());
  if (given.has_location())
    attributes.location = {given.location().latitude(), given.location().longitude()};
  if (given.has_value()) attributes.value = given.value();
  if (given.has_cost()) attributes.cost = given.cost();
  if (given.has_features())
    attributes.features.emplace(given.features().values().begin(), given.features().values().end());
  return Update::PutNode(proto.node(), std::move(attributes), proto.replace());
}

Update FromProto(const v1::PutEdge& proto) {
  Update update = Update::PutEdge(proto.source(), proto.target());
  if (proto.has_weight()) update.weight = proto.weight();
  if (proto.has_time()) update.time = proto.time();
  if (proto.has_topic_weights()) {
    const auto& weights = proto.topic_weights().values();
    update.details = SharedDetails({.topic_weights = {weights.begin(), weights.end()}});
  }
  return update;
}

void ToProto(const Attributes& attributes, v1::Attributes& proto) {
  if (attributes.tags)
    proto.mutable_tags()->mutable_values()->Add(attributes.tags->begin(), attributes.tags->end());
  if (attributes.interests)
    proto.mutable_interests()->mutable_values()->insert(attributes.interests->begin(),
                                                        attributes.interests->end());
  if (attributes.location) {
    proto.mutable_location()->set_latitude(attributes.location->latitude);
    proto.mutable_location()->set_longitude(attributes.location->longitude);
  }
  if (attributes.value) proto.set_value(*attributes.value);
  if (attributes.cost) proto.set_cost(*attributes.cost);
  if (attributes.features)
    proto.mutable_features()->mutable_values()->Add(attributes.features->begin(),
                                                    attributes.features->end());
}

std::optional<Update> FromProto(const v1::Update& proto) {
  switch (proto.kind_case()) {
    case v1::Update::kPutNode:
      return FromProto(proto.put_node());
    case v1::Update::kDeleteNode:
      return Update::DeleteNode(proto.delete_node().node());
    case v1::Update::kPutEdge:
      return FromProto(proto.put_edge());
    case v1::Update::kDeleteEdge:
      return Update::DeleteEdge(proto.delete_edge().source(), proto.delete_edge().target());
    case v1::Update::kAdvanceTime:
      return Update::AdvanceTime(proto.advance_time().time());
    case v1::Update::KIND_NOT_SET:
      break;
  }
  return std::nullopt;
}

absl::Status SetFeatureModel(const v1::FeatureModel& proto, GraphSettings& settings) {
  constexpr uint32_t kDefaultThetas = 10;
  constexpr uint32_t kDefaultRounds = 10;
  if (!v1::Link_IsValid(proto.link())) return UnknownValue("link", proto.link());
  Theta& center = settings.diffusion.center;
  if (proto.link() != 0) center.link = static_cast<Link>(proto.link() - 1);
  center.coefficients.assign(proto.theta().begin(), proto.theta().end());
  if (proto.has_intercept()) center.intercept = proto.intercept();
  settings.box = {proto.radius(), proto.has_thetas() ? proto.thetas() : kDefaultThetas,
                  proto.has_rounds() ? proto.rounds() : kDefaultRounds};
  return absl::OkStatus();
}

void ToProto(const Theta& center, const ThetaBox& box, v1::FeatureModel& proto) {
  proto.set_link(static_cast<v1::Link>(Index(center.link) + 1));
  proto.mutable_theta()->Add(center.coefficients.begin(), center.coefficients.end());
  if (center.intercept) proto.set_intercept(*center.intercept);
  proto.set_radius(box.radius);
  proto.set_thetas(box.thetas);
  proto.set_rounds(box.rounds);
}

// The parser stops at the fault, so a bad id is in the last update that it began.
absl::Status ParseFailure(const v1::Batch& partial) {
  const int last = partial.updates_size() - 1;
  const std::optional<Update> update = last < 0 ? std::nullopt : FromProto(partial.updates(last));
  if (update && !(IsUtf8(update->source) && IsUtf8(update->target))) {
    return RejectUpdate(last, "a node id is not UTF-8");
  }
  return absl::InvalidArgumentError(
      "the request is malformed, or has a string that is not UTF-8; nothing was applied");
}

}  // namespace

absl::Status UnknownValue(absl::string_view field, int value) {
  return absl::InvalidArgumentError(absl::StrCat(field, " has the unknown value ", value));
}

absl::StatusOr<WriteRequest> ParseWrite(absl::string_view bytes, size_t max_updates) {
  // An update takes two bytes or more.
  if (bytes.size() / 2 > max_updates)
    DIM_RETURN_IF_ERROR(CheckBatchSize(CountUpdates(bytes), max_updates));
  google::protobuf::Arena arena;
  auto& request = *google::protobuf::Arena::CreateMessage<v1::ApplyUpdatesRequest>(&arena);
  if (!request.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) {
    return ParseFailure(request.batch());
  }
  const v1::Batch& batch = request.batch();
  WriteRequest write{
      request.graph(),
      {.writer_id = batch.writer_id(), .sequence = batch.sequence(), .bulk = batch.bulk()}};
  write.batch.updates.reserve(batch.updates_size());
  for (const v1::Update& proto : batch.updates()) {
    std::optional<Update> update = FromProto(proto);
    if (!update) return RejectUpdate(write.batch.updates.size(), "it is of no known kind");
    write.batch.updates.push_back(*std::move(update));
  }
  return write;
}

// Each enum of the API has the engine's values plus 1, after a 0 that means the default.
absl::StatusOr<GraphSettings> FromProto(const v1::GraphSettings& proto) {
  if (!v1::Model_IsValid(proto.model())) return UnknownValue("model", proto.model());
  if (!v1::Weighting_IsValid(proto.weighting()))
    return UnknownValue("weighting", proto.weighting());
  if (!v1::Sizing_IsValid(proto.sizing())) return UnknownValue("sizing", proto.sizing());
  GraphSettings settings;
  Diffusion& diffusion = settings.diffusion;
  if (proto.model() != 0) diffusion.model = static_cast<Model>(proto.model() - 1);
  if (proto.has_feature_model()) diffusion.weighting = Weighting::kFeatures;
  if (proto.weighting() != 0) diffusion.weighting = static_cast<Weighting>(proto.weighting() - 1);
  if (proto.has_samples()) settings.sizing = Sizing::kFixed;
  if (proto.sizing() != 0) settings.sizing = static_cast<Sizing>(proto.sizing() - 1);

  if (proto.has_constant_weight() != (diffusion.weighting == Weighting::kConstant)) {
    return NeededOnlyWith(proto.has_constant_weight(), "constant_weight", "constant weights");
  }
  if (proto.has_feature_model() != (diffusion.weighting == Weighting::kFeatures)) {
    return NeededOnlyWith(proto.has_feature_model(), "theta and its box", "weights from features");
  }
  if (proto.has_feature_model())
    DIM_RETURN_IF_ERROR(SetFeatureModel(proto.feature_model(), settings));
  if (proto.has_samples() != (settings.sizing == Sizing::kFixed)) {
    return NeededOnlyWith(proto.has_samples(), "samples", "fixed sizing");
  }
  if (proto.has_paper_constant() && settings.sizing != Sizing::kPaper) {
    return NeededOnlyWith(true, "paper_constant", "the paper's sizing");
  }
  if (proto.has_window() && proto.window() == 0) {
    return absl::InvalidArgumentError(
        "the window is 0; leave it unset for edges that never expire");
  }
  diffusion.constant_weight = proto.constant_weight();
  diffusion.window = proto.window();
  diffusion.topics = proto.topics_size();
  settings.topic_names.assign(proto.topics().begin(), proto.topics().end());
  if (proto.has_k()) settings.k = proto.k();
  if (proto.has_epsilon()) settings.epsilon = proto.epsilon();
  if (proto.has_delta()) settings.delta = proto.delta();
  if (proto.has_paper_constant()) settings.paper_constant = proto.paper_constant();
  settings.rng_seed = proto.rng_seed();
  settings.samples = proto.samples();
  return settings;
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

absl::StatusOr<std::vector<std::string>> FromProto(
    const google::protobuf::RepeatedPtrField<std::string>& nodes, const Limits& limits) {
  DIM_RETURN_IF_ERROR(CheckListSize(nodes.size(), limits));
  for (const std::string& node : nodes) {
    if (node.empty() || node.size() > limits.max_id_bytes) {
      return absl::InvalidArgumentError(absl::StrCat(
          "a node id has ", node.size(), " bytes; it must have 1 to ", limits.max_id_bytes));
    }
  }
  return std::vector<std::string>(nodes.begin(), nodes.end());
}

void ToProto(const GraphSettings& settings, v1::GraphSettings& proto) {
  const Diffusion& diffusion = settings.diffusion;
  proto.set_model(ToProto(diffusion.model));
  proto.set_weighting(static_cast<v1::Weighting>(Index(diffusion.weighting) + 1));
  if (diffusion.weighting == Weighting::kConstant)
    proto.set_constant_weight(diffusion.constant_weight);
  if (diffusion.weighting == Weighting::kFeatures)
    ToProto(diffusion.center, settings.box, *proto.mutable_feature_model());
  if (diffusion.window > 0) proto.set_window(diffusion.window);
  proto.mutable_topics()->Add(settings.topic_names.begin(), settings.topic_names.end());
  proto.set_k(settings.k);
  proto.set_epsilon(settings.epsilon);
  proto.set_delta(settings.delta);
  proto.set_rng_seed(settings.rng_seed);
  proto.set_sizing(static_cast<v1::Sizing>(Index(settings.sizing) + 1));
  if (settings.sizing == Sizing::kFixed) proto.set_samples(settings.samples);
  if (settings.sizing == Sizing::kPaper) proto.set_paper_constant(settings.paper_constant);
}

void ToProto(std::span<const Seed> seeds, google::protobuf::RepeatedPtrField<v1::Seed>& proto) {
  proto.Reserve(static_cast<int>(seeds.size()));
  for (const Seed& seed : seeds) {
    v1::Seed& entry = *proto.Add();
    entry.set_node(seed.node);
    entry.set_gain(seed.gain);
  }
}

void ToProto(std::span<const Warning> warnings,
             google::protobuf::RepeatedPtrField<v1::Warning>& proto) {
  for (const Warning& warning : warnings) {
    v1::Warning& entry = *proto.Add();
    entry.set_code(warning.code);
    entry.set_message(warning.message);
  }
}

void ToProto(std::span<const Match> matches, google::protobuf::RepeatedPtrField<v1::Match>& proto) {
  for (const Match& match : matches) {
    v1::Match& entry = *proto.Add();
    entry.set_field(match.field);
    if (match.tag) entry.set_tag(*match.tag);
    if (match.listed) entry.set_listed(*match.listed);
    if (match.unknown) entry.set_unknown(*match.unknown);
    entry.set_people(match.people);
    entry.set_near_matches(match.near_matches);
  }
}

void ToProto(Share share, v1::Shard& proto) {
  proto.set_number(share.index + 1);
  proto.set_count(share.count);
}

void ToProto(const Answer& answer, v1::Answer& proto) {
  proto.set_revision(answer.revision);
  ToProto(answer.seeds, *proto.mutable_seeds());
  SetSpread(answer, proto);
  proto.set_optimum_upper(answer.optimum_upper);
  proto.set_approximation(answer.approximation);
  proto.set_mode(static_cast<v1::SeedMode>(answer.mode));
  proto.set_budget_limited(answer.budget_limited);
  if (answer.cost) proto.set_cost(*answer.cost);
  if (answer.guarantee) proto.set_guarantee(*answer.guarantee);
  if (answer.samples_drawn) proto.set_samples_drawn(*answer.samples_drawn);
  if (answer.missing_shards > 0) proto.set_missing_shards(answer.missing_shards);
  SetNotes(answer, proto);
}

void ToProto(const LiveGraph& graph, v1::GraphStats& proto) {
  const GraphStats stats = graph.Stats();
  proto.set_graph(graph.name());
  ToProto(graph.settings(), *proto.mutable_settings());
  proto.set_revision(stats.revision);
  proto.set_nodes(stats.nodes);
  proto.set_edges(stats.edges);
  proto.set_self_loops(stats.self_loops);
  proto.set_expired_edges(stats.expired_edges);
  proto.set_late_events(stats.late_events);
  if (stats.time) proto.set_time(*stats.time);
  proto.set_index_revision(stats.index_revision);
  proto.set_samples(stats.selection_samples + stats.estimation_samples);
  proto.set_selection_samples(stats.selection_samples);
  proto.set_estimation_samples(stats.estimation_samples);
  proto.set_sample_members(stats.sample_members);
  proto.set_index_bytes(stats.index_bytes);
  proto.set_samples_loaded(stats.samples_loaded);
  proto.set_samples_repaired(stats.samples_repaired);
  proto.set_restarts(stats.restarts);
  proto.set_rebuilds(stats.rebuilds);
  proto.set_renewals(stats.renewals);
  ToProto(WarningsOf(*graph.Maintained()), *proto.mutable_warnings());
  proto.set_approximation(stats.approximation);
  proto.set_budget_limited(stats.budget_limited);
  proto.set_checkpoint_revision(stats.checkpoint_revision);
  proto.set_max_id_bytes(static_cast<uint32_t>(graph.limits().max_id_bytes));
  proto.set_graph_bytes(stats.graph_bytes);
  if (const std::optional<Share> shard = graph.resources().shard)
    ToProto(*shard, *proto.mutable_shard());
}

void ToProto(std::span<const Update> part, v1::ExportGraphResponse& proto) {
  for (const Update& update : part) {
    if (update.kind == Update::Kind::kAdvanceTime) {
      proto.set_time(update.time.value_or(0));
      continue;
    }
    if (!update.is_edge()) {
      proto.add_nodes(update.source);
      if (!update.details) continue;
      v1::PutNode& node = *proto.add_attributes();
      node.set_node(update.source);
      ToProto(update.details->attributes, *node.mutable_attributes());
      continue;
    }
    v1::PutEdge& edge = *proto.add_edges();
    edge.set_source(update.source);
    edge.set_target(update.target);
    if (update.weight) edge.set_weight(*update.weight);
    if (update.time) edge.set_time(*update.time);
    if (!update.details) continue;
    const std::vector<double>& weights = update.details->topic_weights;
    edge.mutable_topic_weights()->mutable_values()->Add(weights.begin(), weights.end());
  }
}

}  // namespace dim
