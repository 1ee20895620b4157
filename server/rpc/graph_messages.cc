#include "server/rpc/graph_messages.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/index/resources.h"
#include "server/planning/common/answer_messages.h"
#include "server/planning/common/question_messages.h"
#include "server/rpc/answer_age.h"

namespace dim {
namespace {

absl::Status NeededOnlyWith(bool is_set, absl::string_view field, absl::string_view choice) {
  return absl::InvalidArgumentError(
      absl::StrCat(field, is_set ? " can be set only with " : " must be set with ", choice));
}

v1::Model ApiModelOf(Model model) {
  switch (model) {
    case Model::kIndependentCascade:
      return v1::MODEL_INDEPENDENT_CASCADE;
    case Model::kLinearThreshold:
      break;
  }
  return v1::MODEL_LINEAR_THRESHOLD;
}
static_assert(IsModel(v1::Model_MAX - 1), "a model of the API is missing from graph/model.h");

absl::Status ReadFeatureModel(const v1::FeatureModel& proto, GraphSettings& settings) {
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

void WriteFeatureModel(const Theta& center, const ThetaBox& box, v1::FeatureModel& proto) {
  proto.set_link(static_cast<v1::Link>(Index(center.link) + 1));
  proto.mutable_theta()->Add(center.coefficients.begin(), center.coefficients.end());
  if (center.intercept) proto.set_intercept(*center.intercept);
  proto.set_radius(box.radius);
  proto.set_thetas(box.thetas);
  proto.set_rounds(box.rounds);
}

absl::StatusOr<Learning> ReadLearning(const v1::Learning& proto) {
  constexpr double kHalfLivesKept = 10;
  if ((proto.has_max_delay() && proto.max_delay() == 0) ||
      (proto.has_half_life() && proto.half_life() == 0) ||
      (proto.has_horizon() && proto.horizon() == 0)) {
    return absl::InvalidArgumentError(
        "max_delay, the half-life or the horizon is 0; leave it unset for no limit");
  }
  return Learning{proto.max_delay(), proto.half_life(),
                  proto.has_horizon() ? proto.horizon()
                                      : std::min(kHalfLivesKept * proto.half_life(), kMaxTime),
                  proto.spontaneous()};
}

void WriteLearning(const Learning& learning, v1::Learning& proto) {
  if (learning.max_delay > 0) proto.set_max_delay(learning.max_delay);
  if (learning.half_life > 0) proto.set_half_life(learning.half_life);
  if (learning.horizon > 0) proto.set_horizon(learning.horizon);
  proto.set_spontaneous(learning.spontaneous);
}

}  // namespace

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
    DIM_RETURN_IF_ERROR(ReadFeatureModel(proto.feature_model(), settings));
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
  if (proto.has_max_lag() && proto.max_lag() == 0) {
    return absl::InvalidArgumentError(
        "max_lag is 0; leave it unset for writes that wait for the index");
  }
  DIM_ASSIGN_OR_RETURN(diffusion.learning, ReadLearning(proto.learning()));
  settings.max_lag = proto.max_lag();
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

void ToProto(const GraphSettings& settings, v1::GraphSettings& proto) {
  const Diffusion& diffusion = settings.diffusion;
  proto.set_model(ApiModelOf(diffusion.model));
  proto.set_weighting(static_cast<v1::Weighting>(Index(diffusion.weighting) + 1));
  if (diffusion.weighting == Weighting::kConstant)
    proto.set_constant_weight(diffusion.constant_weight);
  if (diffusion.weighting == Weighting::kFeatures)
    WriteFeatureModel(diffusion.center, settings.box, *proto.mutable_feature_model());
  if (diffusion.window > 0) proto.set_window(diffusion.window);
  proto.mutable_topics()->Add(settings.topic_names.begin(), settings.topic_names.end());
  if (settings.max_lag > 0) proto.set_max_lag(settings.max_lag);
  if (diffusion.learning != Learning())
    WriteLearning(diffusion.learning, *proto.mutable_learning());
  proto.set_k(settings.k);
  proto.set_epsilon(settings.epsilon);
  proto.set_delta(settings.delta);
  proto.set_rng_seed(settings.rng_seed);
  proto.set_sizing(static_cast<v1::Sizing>(Index(settings.sizing) + 1));
  if (settings.sizing == Sizing::kFixed) proto.set_samples(settings.samples);
  if (settings.sizing == Sizing::kPaper) proto.set_paper_constant(settings.paper_constant);
}

void ToProto(Share share, v1::Shard& proto) {
  proto.set_number(share.index + 1);
  proto.set_count(share.count);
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
  proto.set_actions(stats.actions);
  proto.set_items(stats.items);
  if (stats.action_time) proto.set_action_time(*stats.action_time);
  proto.set_reweighed_edges(stats.reweighed_edges);
  proto.set_index_revision(stats.index_revision);
  proto.set_samples(stats.selection_samples + stats.estimation_samples);
  proto.set_selection_samples(stats.selection_samples);
  proto.set_estimation_samples(stats.estimation_samples);
  proto.set_sample_members(stats.sample_members);
  proto.set_sentinels(stats.sentinels);
  proto.set_unstored_samples(stats.unstored_samples);
  proto.set_index_bytes(stats.index_bytes);
  proto.set_samples_loaded(stats.samples_loaded);
  proto.set_samples_repaired(stats.samples_repaired);
  // This released field counts resizes.
  proto.set_restarts(stats.restarts);
  proto.set_rebuilds(stats.rebuilds);
  proto.set_renewals(stats.renewals);
  ToProto(WarningsOf(*graph.Maintained()), *proto.mutable_warnings());
  proto.set_lag_ms(WholeMilliseconds(stats.lag_seconds));
  WarnOfLag(graph, stats.lag_seconds, *proto.mutable_warnings());
  proto.set_lag_overruns(stats.lag_overruns);
  if (stats.build) {
    v1::Build& build = *proto.mutable_build();
    build.set_seconds(stats.build->seconds);
    build.set_samples(stats.build->samples);
    build.set_expected_samples(stats.build->expected_samples);
    build.set_bytes(stats.build->bytes);
  }
  proto.set_approximation(stats.approximation);
  proto.set_budget_limited(stats.budget_limited);
  proto.set_checkpoint_revision(stats.checkpoint_revision);
  proto.set_max_id_bytes(static_cast<uint32_t>(graph.limits().max_id_bytes));
  proto.set_max_batch_updates(static_cast<uint32_t>(graph.limits().max_batch_updates));
  proto.set_max_message_bytes(static_cast<uint32_t>(graph.limits().max_message_bytes));
  proto.set_graph_bytes(stats.graph_bytes);
  if (const std::optional<Share> shard = graph.resources().shard)
    ToProto(*shard, *proto.mutable_shard());
}

}  // namespace dim
