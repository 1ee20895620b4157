#include "server/planning/backtest/backtest.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/str_format.h"
#include "proto/shared/status.h"
#include "server/base/check_share.h"
#include "server/graph/reweigh.h"
#include "server/index/warnings.h"
#include "server/planning/backtest/plain_weights.h"
#include "server/planning/backtest/scorecard.h"
#include "server/planning/backtest/split.h"
#include "server/planning/common/answer_messages.h"
#include "server/planning/common/question_messages.h"
#include "server/sampling/keys.h"

namespace dim {
namespace {

constexpr double kDefaultShare = 0.2;
constexpr size_t kMaxCascades = 200;
constexpr uint32_t kCascadeRuns = 30;
// Below this lift, chance explains most of the adoptions that follow a neighbour's.
constexpr double kLeastLift = 2;
constexpr uint64_t kLeastAdoptions = 50;

// One run of the test: on the log as it is, or with its people shuffled.
class BacktestRun {
 public:
  // `heirs` is by id the person who gets this one's actions, or empty. The arguments must outlive
  // this.
  BacktestRun(const GraphSnapshot& graph, const Split& split, const std::vector<NodeId>& heirs,
              uint64_t salt, const Interrupt& interrupt)
      : graph_(graph),
        split_(split),
        heirs_(heirs),
        salt_(salt),
        interrupt_(interrupt),
        counts_(graph.edges.diffusion().learning,
                std::min(graph.counters.action_time.value_or(0), split.until)),
        held_out_(Select(&Split::IsHeldOut)) {}

  // The share of the trials that succeeded, in the actions that were learned from.
  double rate() const { return counts_.rate(); }

  // Sets the fields from `cases` to `cascades`, the last only if the people are not shuffled.
  absl::Status Run(v1::RunBacktestResponse& result) {
    const InEdges& edges = graph_.edges;
    const ForwardGraph own(edges);
    const ItemLists learned = Select(&Split::IsLearned);
    DIM_RETURN_IF_ERROR(counts_.Count(edges, graph_.starts, learned, interrupt_));
    DIM_ASSIGN_OR_RETURN(
        const PlainWeights plain,
        PlainWeights::Count(own, edges.diffusion().model, counts_, learned, interrupt_));
    result.set_constant_weight(plain.constant());
    const auto score = [&](v1::Predictor method, auto weigh) -> absl::Status {
      const auto by_ends = [&](NodeId source, NodeId target, double) {
        return weigh(source, target);
      };
      DIM_ASSIGN_OR_RETURN(const InEdgeEditor weighed, Reweigh(edges, by_ends, interrupt_));
      return Score(method, ForwardGraph(weighed.edges()), result);
    };
    DIM_RETURN_IF_ERROR(score(v1::PREDICTOR_LEARNED, [&](NodeId source, NodeId target) {
      return counts_.PosteriorOf(source, target).mean;
    }));
    DIM_RETURN_IF_ERROR(score(v1::PREDICTOR_IN_DEGREE,
                              [&](NodeId, NodeId target) { return 1.0 / edges[target].degree(); }));
    DIM_RETURN_IF_ERROR(
        score(v1::PREDICTOR_CONSTANT, [&](NodeId, NodeId) { return plain.constant(); }));
    DIM_RETURN_IF_ERROR(score(v1::PREDICTOR_COUNTS, [&](NodeId source, NodeId target) {
      return plain.Ratio(source, target);
    }));
    // A learned graph's own weights have seen the held-out items.
    if (edges.diffusion().weighting == Weighting::kLearned) return absl::OkStatus();
    return Score(v1::PREDICTOR_CURRENT, own, result);
  }

 private:
  ItemLists Select(bool (Split::*is_chosen)(const Action&) const) const {
    return {graph_.actions, [&](NodeId person, const Action& action) -> std::optional<NodeId> {
              if (!(split_.*is_chosen)(action)) return std::nullopt;
              return heirs_.empty() ? person : heirs_[Index(person)];
            }};
  }

  absl::Status Score(v1::Predictor method, const ForwardGraph& weighed,
                     v1::RunBacktestResponse& result) const {
    const bool is_independent = HasIndependentEdges(graph_.edges.diffusion().model);
    Exposures exposures(weighed, counts_);
    Scorecard card;
    for (const ItemId item : split_.by_size) {
      DIM_RETURN_IF_ERROR(Poll(interrupt_));
      for (const Exposures::Case& each : exposures.Find(held_out_.Of(item)))
        card.Add(is_independent ? 1 - each.miss : each.sum, each.adopted);
    }
    v1::PredictorScore& score = *result.add_methods();
    score.set_method(method);
    card.Fill(score);
    result.set_cases(card.cases());
    if (!heirs_.empty() || card.cases() == 0) return absl::OkStatus();
    DIM_ASSIGN_OR_RETURN(const double error, PredictSizes(weighed, exposures, result));
    score.set_cascade_error(error);
    return absl::OkStatus();
  }

  // Adds a prediction to each of the result's cascades, and returns their mean error.
  absl::StatusOr<double> PredictSizes(const ForwardGraph& weighed, Exposures& exposures,
                                      v1::RunBacktestResponse& result) const {
    const size_t count = std::min(split_.by_size.size(), kMaxCascades);
    std::vector<bool> active(weighed.id_bound());
    std::vector<NodeId> reached;
    double error = 0;
    for (size_t i = 0; i < count; ++i) {
      const ItemId item = split_.by_size[(i + 1) * split_.by_size.size() / count - 1];
      const std::span<const Adoption> adoptions = held_out_.Of(item);
      exposures.Find(adoptions);
      std::vector<NodeId> first;
      for (const Adoption& adoption : adoptions) {
        if (!exposures.HasFollowed(adoption.person)) first.push_back(adoption.person);
      }
      double size = 0;
      for (uint32_t run = 0; run < kCascadeRuns; ++run) {
        if (run % 4 == 0) DIM_RETURN_IF_ERROR(Poll(interrupt_));
        weighed.Cascade(Combine(salt_, i * kCascadeRuns + run), first, active, reached);
        for (const NodeId node : reached) active[Index(node)] = false;
        size += static_cast<double>(reached.size());
      }
      size /= kCascadeRuns;
      if (result.methods_size() == 1) {
        v1::CascadeSize& cascade = *result.add_cascades();
        cascade.set_item(std::string(NameIn(graph_.item_names, item)));
        cascade.set_first_adopters(first.size());
        cascade.set_actual(adoptions.size());
      }
      result.mutable_cascades(static_cast<int>(i))->add_predicted(size);
      error += std::abs(size - static_cast<double>(adoptions.size()));
    }
    return error / static_cast<double>(count);
  }

  const GraphSnapshot& graph_;
  const Split& split_;
  const std::vector<NodeId>& heirs_;
  const uint64_t salt_;
  const Interrupt& interrupt_;
  TrialCounts counts_;
  const ItemLists held_out_;
};

// Returns the run's rate.
absl::StatusOr<double> RunOnce(const GraphSnapshot& graph, const Split& split,
                               const std::vector<NodeId>& heirs, uint64_t salt,
                               const Interrupt& interrupt, v1::RunBacktestResponse& result) {
  BacktestRun run(graph, split, heirs, salt, interrupt);
  DIM_RETURN_IF_ERROR(run.Run(result));
  return run.rate();
}

std::vector<Warning> DoubtsOf(const v1::RunBacktestResponse& result) {
  std::vector<Warning> warnings;
  if (const uint64_t adoptions = result.methods(0).actual(); adoptions < kLeastAdoptions) {
    warnings.push_back(
        {kFewAdoptions,
         absl::StrFormat(
             "only %d held-out adoptions followed a neighbour's, so the scores are mostly noise",
             adoptions)});
  }
  if (result.lift() < kLeastLift) {
    warnings.push_back(
        {kLittleInfluence,
         absl::StrFormat(
             "the log shows little influence: people adopt after a neighbour only %.2f times as "
             "often as when the people are shuffled, so seeding may gain far less than the weights "
             "say; coarse times have that effect too, as equal times give no credit",
             result.lift())});
  }
  return warnings;
}

}  // namespace

absl::StatusOr<v1::RunBacktestResponse> RunBacktest(LiveGraph& graph,
                                                    const v1::RunBacktestRequest& request,
                                                    const Interrupt& interrupt) {
  if (!v1::Holdout_IsValid(request.holdout())) return UnknownValue("holdout", request.holdout());
  const double share = request.has_share() ? request.share() : kDefaultShare;
  DIM_RETURN_IF_ERROR(CheckShare("the share", share));
  DIM_ASSIGN_OR_RETURN(const auto latest, graph.SnapshotGraph());
  const GraphSnapshot& snapshot = latest.first;
  const InEdges& edges = snapshot.edges;
  if (snapshot.counters.actions == 0)
    return absl::FailedPreconditionError("the graph has no actions to test on; add some first");
  DIM_ASSIGN_OR_RETURN(
      const auto charge,
      graph.memory().Reserve(TrialCounts::BytesFor(edges) +
                             ItemLists::BytesFor(snapshot.counters.actions) +
                             ReweighedBytes(edges) + 3 * ForwardGraph::BytesFor(edges)));
  const Interrupt ended = graph.UntilEnded(interrupt);
  const uint64_t salt = request.rng_seed();
  const Split split = SplitItems(snapshot, request.holdout(), share, Combine(salt, 0));

  v1::RunBacktestResponse result;
  result.set_revision(latest.second);
  result.set_items(split.items);
  result.set_held_out_items(split.by_size.size());
  DIM_ASSIGN_OR_RETURN(const double rate, RunOnce(snapshot, split, {}, salt, ended, result));
  if (result.cases() == 0) {
    return absl::FailedPreconditionError(absl::StrFormat(
        "%d of the %d items were held out, and they exposed nobody; add more items, or check that "
        "the actions name people as the edges do",
        split.by_size.size(), split.items));
  }
  v1::RunBacktestResponse shuffled;
  DIM_ASSIGN_OR_RETURN(
      const double shuffled_rate,
      RunOnce(snapshot, split, ShufflePeople(edges, Combine(salt, 1)), salt, ended, shuffled));
  result.mutable_shuffled_methods()->Swap(shuffled.mutable_methods());
  result.set_lift(rate / shuffled_rate);
  result.set_spontaneous_share(std::min(1 / result.lift(), 1.0));
  ToProto(DoubtsOf(result), *result.mutable_warnings());
  return result;
}

}  // namespace dim
