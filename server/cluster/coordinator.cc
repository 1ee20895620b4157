#include "server/cluster/coordinator.h"

#include <algorithm>
#include <chrono>
#include <map>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/cluster/shard_group.h"
#include "server/coverage/certificate.h"
#include "server/coverage/set_prices.h"
#include "server/graph/validator.h"
#include "server/index/sizer.h"
#include "server/index/warnings.h"

namespace dim {
namespace {

// The most sizing steps for one question. Sizing usually settles in five steps, but in a bulk load
// it starts again with each batch, and would never end.
constexpr int kMaxSizingSteps = 20;
// The sample that stands in for missing shards has this share of one shard's sets.
constexpr double kStandInShare = 0.5;
constexpr uint64_t kStandInSalt = 2;
constexpr std::chrono::milliseconds kStaleRecordWait{100};

// Returns the named nodes, distinct and in order of id.
absl::StatusOr<std::vector<NodeId>> FindNodes(const EngineSnapshot& snapshot,
                                              std::span<const std::string> names) {
  absl::flat_hash_set<absl::string_view> wanted(names.begin(), names.end());
  std::vector<NodeId> nodes;
  for (uint32_t id = 0; id < snapshot.graph.edges.id_bound() && !wanted.empty(); ++id) {
    const NodeId node{id};
    if (snapshot.graph.edges.Has(node) && wanted.erase(NameIn(snapshot.graph.names, node)) > 0)
      nodes.push_back(node);
  }
  for (const std::string& name : names) {
    if (wanted.contains(name)) return UnknownNode(name, snapshot.revision);
  }
  return nodes;
}

using HolderCounts = absl::flat_hash_map<NodeId, SetCounts>;

absl::StatusOr<HolderCounts> CountHolders(ShardGroup& group, std::span<const NodeId> nodes) {
  DIM_ASSIGN_OR_RETURN(const std::vector<SetCounts> counts, group.CountHolders(nodes));
  HolderCounts by_node;
  for (size_t i = 0; i < nodes.size(); ++i) by_node[nodes[i]] = counts[i];
  return by_node;
}

// One question: for `k` seeds, or else for the spread of `nodes`.
class Question {
 public:
  Question(const Coordinator& coordinator, LiveGraph& graph, std::optional<uint32_t> k,
           std::span<const std::string> nodes, const ShardedRead& read)
      : coordinator_(coordinator),
        graph_(graph),
        k_(k),
        nodes_(nodes),
        read_(read),
        interrupt_(graph.UntilEnded(read.interrupt)),
        sizer_(graph.settings(), graph.workers()),
        pinned_(!read.allow_stale) {}

  absl::StatusOr<Answer> Ask() {
    while (true) {
      DIM_RETURN_IF_ERROR(Poll(interrupt_));
      DIM_ASSIGN_OR_RETURN(const std::vector<Announcement> members, ChooseMembers());
      DIM_ASSIGN_OR_RETURN(ShardGroup group, Connect(members));
      absl::StatusOr<std::optional<Answer>> answer = AskGroup(group);
      const std::optional<size_t> failed = group.failed_connection();
      if (!failed) {
        DIM_ASSIGN_OR_RETURN(std::optional<Answer> given, std::move(answer));
        if (given) return *std::move(given);
      } else if (absl::IsAborted(answer.status()) && !pinned_ && has_quorum()) {
        pinned_ = true;
      } else if (*failed == 0) {
        return answer.status();
      } else {
        failures_[members[*failed].member()] =
            absl::StrCat(members[*failed].address(), ": ", answer.status().message());
      }
    }
  }

 private:
  const InEdges& edges() const { return snapshot_->graph.edges; }
  bool has_quorum() const { return coordinator_.log.progress().has_quorum; }
  uint32_t shards() const { return coordinator_.self.shards(); }

  // Returns this member, and then a random live member of each other shard.
  absl::StatusOr<std::vector<Announcement>> ChooseMembers() {
    const Announcement& self = coordinator_.self;
    const std::vector<MemberList::Entry> member_list =
        coordinator_.member_list.List(self.cluster());
    std::vector<Announcement> members = {self};
    for (uint32_t shard = 0; shard < shards(); ++shard) {
      if (shard == self.shard()) continue;
      std::vector<const Announcement*> able;
      std::string cause = "no member holds it";
      for (const auto& [member, alive] : member_list) {
        if (member.shard() != shard || member.shards() != shards()) continue;
        const auto failure = failures_.find(member.member());
        if (alive && failure == failures_.end()) able.push_back(&member);
        cause = failure != failures_.end() ? failure->second : member.address() + " has gone";
      }
      if (!able.empty()) {
        members.push_back(*able[RandomId() / 2 % able.size()]);
      } else if (!read_.allow_partial) {
        return absl::UnavailableError(
            absl::StrCat("shard ", shard + 1, " of ", shards(), " is missing (", cause,
                         "); start it, or allow a partial answer, which has wider bounds"));
      }
    }
    missing_ = shards() - static_cast<uint32_t>(members.size());
    return members;
  }

  absl::StatusOr<ShardGroup> Connect(const std::vector<Announcement>& members) {
    open_.mutable_open()->set_cluster(coordinator_.self.cluster());
    open_.mutable_open()->set_graph(graph_.name());
    open_.mutable_open()->set_born(graph_.born());
    if (pinned_) {
      Change::Pin pin;
      for (const Announcement& member : members) pin.members.push_back(member.member());
      DIM_ASSIGN_OR_RETURN(
          const ChangeOutcome outcome,
          coordinator_.log.Propose({graph_.name(), graph_.born(), pin}, interrupt_));
      open_.mutable_open()->set_pin(outcome.sequence);
      snapshot_ = outcome.pinned;
    } else {
      DIM_ASSIGN_OR_RETURN(snapshot_, graph_.Snapshot(interrupt_));
    }
    const auto recipe = snapshot_ != nullptr ? snapshot_->recipe : std::nullopt;
    if (!recipe) return absl::InternalError("there is no index");
    present_ = {recipe->specs, recipe->sizing};
    std::vector<ShardGroup::Connection> connections;
    connections.push_back({members[0].shard(), LinkTo(snapshot_, members[0].shard())});
    for (const Announcement& member : std::span(members).subspan(1)) {
      const auto until_gone = [this, member] {
        return coordinator_.member_list.IsAlive(member)
                   ? Poll(interrupt_)
                   : absl::UnavailableError("it has gone silent");
      };
      connections.push_back(
          {member.shard(), coordinator_.peers.Count(member.address(), until_gone)});
    }
    return ShardGroup(edges(), std::move(connections));
  }

  // Returns nothing if the pools were changed, so that the shards must be asked again.
  absl::StatusOr<std::optional<Answer>> AskGroup(ShardGroup& group) {
    DIM_RETURN_IF_ERROR(group.Open(open_));
    if (group.has_overflowed()) {
      Sizer::Draft draft = sizer_.Continue(edges(), changes(), present_, Budget());
      // Settled pools may overflow because they need sentinels, or others.
      if (sizer_.may_cut() && !present_.sizing.searching) {
        DIM_ASSIGN_OR_RETURN(
            draft, sizer_.Begin(edges(), changes(), present_.sizing, Budget(), interrupt_));
      }
      const bool is_new = draft.sizing.attempts != present_.sizing.attempts;
      DIM_ASSIGN_OR_RETURN(const bool found, sizer_.Scout(edges(), draft, interrupt_));
      if (!is_new && !found) Sizer::Shrink(draft);
      if (++steps_ > 2 * kMaxSizingSteps)
        return absl::ResourceExhaustedError("a shard has no memory for its part of the index");
      DIM_RETURN_IF_ERROR(Propose(draft, interrupt_));
      return std::nullopt;
    }
    const Pools pools = group.Outline(present_.specs);
    const uint32_t own_k = graph_.settings().k;
    const std::vector<NodeId> sentinels = OwnPart(kSelection).PresentSentinels();
    Selection selection;
    std::vector<uint64_t> gains;
    const bool reviews = NeedsReview();
    const bool reuses_review = reviews && k_ == own_k;
    if (reviews) {
      DIM_ASSIGN_OR_RETURN(selection, group.Select(own_k, sentinels, interrupt_));
      DIM_ASSIGN_OR_RETURN(gains, group.Estimate(selection.seeds));
      if (present_.sizing.searching && sizer_.NeedsDual(pools)) {
        DIM_ASSIGN_OR_RETURN(selection.upper_bound,
                             group.Bound(own_k, selection, kIndexDual, interrupt_));
      }
      DIM_ASSIGN_OR_RETURN(const bool resampled,
                           Review(pools, EvidenceOf(own_k, selection, gains)));
      if (resampled) return std::nullopt;
    }
    if (!k_) {
      DIM_ASSIGN_OR_RETURN(selection.seeds, FindNodes(*snapshot_, nodes_));
      if (!CanEstimate(OwnPart(kEstimation), selection.seeds))
        return EstimateAlone(selection.seeds);
    } else if (*k_ < sentinels.size()) {
      return SelectAlone();
    } else if (!reuses_review) {
      DIM_ASSIGN_OR_RETURN(selection, group.Select(*k_, sentinels, interrupt_));
    }
    if (missing_ > 0) return StandIn(selection.seeds);
    DIM_ASSIGN_OR_RETURN(Exposure exposure, CheckExposure(group, selection.seeds));
    if (exposure.biased && may_propose()) {
      ++steps_;
      DIM_RETURN_IF_ERROR(Propose(Renewed(present_), interrupt_));
      return std::nullopt;
    }
    if (!reuses_review) {
      DIM_ASSIGN_OR_RETURN(gains, group.Estimate(selection.seeds));
    }
    if (!k_) return Conclude(pools, selection.seeds, 0, gains);
    DIM_ASSIGN_OR_RETURN(
        const uint64_t bound,
        group.Bound(*k_, selection, *k_ == own_k ? kIndexDual : kQuickDual, interrupt_));
    selection.upper_bound = bound;
    if (*k_ != own_k && !AffordsSentinels(sentinels.size(), selection)) return SelectAlone();
    DIM_RETURN_IF_ERROR(RecordExposure(group, std::move(exposure), selection.seeds));
    Answer answer = Conclude(pools, selection.seeds, bound, gains);
    if (const std::optional<Warning> warning =
            WarnOfHighWeights(edges(), OwnPart(kSelection), *k_, selection.coverage))
      answer.notes.warnings.push_back(*warning);
    return answer;
  }

  const Pool& OwnPart(size_t pool) const {
    // NOLINTNEXTLINE(bugprone-unchecked-optional-access): Connect has found the index.
    return (*snapshot_->pools)[pool];
  }

  // These two answer what the shards' sentinels do not suit. This member has the whole graph.
  absl::StatusOr<Answer> SelectAlone() const {
    DIM_ASSIGN_OR_RETURN(
        SampledSeeds sampled,
        SampleSeeds(graph_.SamplingOf(snapshot_->graph, snapshot_->revision, interrupt_),
                    k_.value_or(1)));
    return std::move(sampled.answer);
  }

  absl::StatusOr<Answer> EstimateAlone(std::span<const NodeId> nodes) const {
    const double samples =
        present_.specs[kEstimation].rate * static_cast<double>(edges().node_count());
    DIM_ASSIGN_OR_RETURN(
        const Estimate estimate,
        SampleSpread(graph_.SamplingOf(snapshot_->graph, snapshot_->revision, interrupt_),
                     {present_.specs[kEstimation].sentinels[0], nodes}, {samples}));
    return Answer{estimate};
  }

  // Returns the record of the seeds that earlier answers have shown, brought up to this revision.
  // Shards do not count the members that they repair, so the share of the edges that changed stands
  // for the churn.
  absl::StatusOr<Exposure> CheckExposure(ShardGroup& group, std::span<const NodeId> seeds) const {
    Exposure exposure = present_.sizing.exposure;
    if (exposure.shown.empty() || present_.sizing.exposed_at >= changes()) return exposure;
    std::vector<NodeId> nodes(exposure.shown.size());
    std::ranges::transform(exposure.shown, nodes.begin(), &Exposure::Shown::node);
    DIM_ASSIGN_OR_RETURN(const HolderCounts counts, CountHolders(group, nodes));
    const double changed = static_cast<double>(changes() - present_.sizing.exposed_at) /
                           static_cast<double>(edges().edge_count() + 1);
    const bool ended =
        exposure.Update([&](NodeId node) { return counts.at(node); }, seeds, changed,
                        present_.specs[kEstimation].rate / present_.specs[kSelection].rate);
    if (ended) exposure.shown.clear();
    return exposure;
  }

  // Tells all shards of the seeds that are new, as any of them may coordinate the next question.
  absl::Status RecordExposure(ShardGroup& group, Exposure exposure, std::span<const NodeId> seeds) {
    if (!may_propose()) return absl::OkStatus();
    seeds = seeds.first(std::min(seeds.size(), kMaxShownNodes));
    if (exposure.shown.size() > 2 * kMaxShownNodes) exposure.shown.clear();
    DIM_ASSIGN_OR_RETURN(const HolderCounts counts, CountHolders(group, seeds));
    exposure.Show(seeds, [&](NodeId node) { return counts.at(node); });
    const Exposure& stored = present_.sizing.exposure;
    if (exposure.shown == stored.shown && exposure.earlier == stored.earlier)
      return absl::OkStatus();
    Resampling step = present_;
    step.sizing.exposure = std::move(exposure);
    step.sizing.exposed_at = changes();
    if (!read_.allow_stale) return Propose(step, interrupt_);
    // A stale answer needs no stream, so it is given whether or not this gets through.
    const auto until = std::chrono::steady_clock::now() + kStaleRecordWait;
    Propose(step, [&] {
      return std::chrono::steady_clock::now() < until ? Poll(interrupt_) : absl::CancelledError();
    }).IgnoreError();
    return absl::OkStatus();
  }

  // Whether this question may change what the shards hold.
  bool may_propose() const {
    return missing_ == 0 && steps_ < kMaxSizingSteps && (!read_.allow_stale || has_quorum());
  }

  uint64_t changes() const { return snapshot_->graph.counters.changes; }

  size_t Budget() const {
    return BudgetOfShards(edges(), graph_.memory().Available(graph_.limits().index_bytes),
                          shards());
  }

  // Whether to check the pools' size. Under fixed sizing each shard keeps its own count right, and
  // a question for a spread starts no resize.
  bool NeedsReview() const {
    if (!may_propose()) return false;
    const SizingState& state = present_.sizing;
    return state.searching ||
           (k_ && (graph_.settings().sizing != Sizing::kFixed || state.budget_limited));
  }

  // Returns whether the shards were told to sample other pools.
  absl::StatusOr<bool> Review(const Pools& pools, const Evidence& evidence) {
    const SizingState& state = present_.sizing;
    Sizer::Draft draft = sizer_.Continue(edges(), changes(), present_, Budget());
    if (state.searching) {
      DIM_ASSIGN_OR_RETURN(const bool found, sizer_.Scout(edges(), draft, interrupt_));
      if (!found) sizer_.Judge(edges(), pools, evidence, draft);
    } else if ((state.budget_limited && Budget() > 2 * state.budget_bytes) ||
               sizer_.NeedsResize(edges(), pools, state, evidence,
                                  AnswerOf(pools, evidence, confidence()).approximation)) {
      DIM_ASSIGN_OR_RETURN(draft, sizer_.Begin(edges(), changes(), state, Budget(), interrupt_));
    } else {
      return false;
    }
    ++steps_;
    DIM_RETURN_IF_ERROR(Propose(draft, interrupt_));
    present_.sizing = draft.sizing;
    return draft.sizing.searching;
  }

  absl::Status Propose(const Resampling& step, const Interrupt& interrupt) {
    pinned_ = true;
    const Change::Resample resample{step, present_.specs[kSelection].salt};
    return coordinator_.log.Propose({graph_.name(), graph_.born(), resample}, interrupt).status();
  }

  // Bounds the seeds when shards are missing. The remaining sets have only some of the roots, so
  // they can choose seeds but give no valid bounds. This member has the whole graph, and draws a
  // smaller, independent sample of it for the bounds.
  absl::StatusOr<Answer> StandIn(std::span<const NodeId> seeds) {
    PoolSpecs specs;
    for (size_t i = 0; i < specs.size(); ++i) {
      specs[i] = {Combine(present_.specs[i].salt, kStandInSalt),
                  present_.specs[i].rate * kStandInShare / shards(),
                  {},
                  present_.specs[i].sentinels};
    }
    DIM_ASSIGN_OR_RETURN(const auto grant,
                         graph_.memory().Acquire(graph_.limits().index_bytes, interrupt_));
    const absl::StatusOr<Pools> pools = sizer_.Build(edges(), specs, grant->bytes(), interrupt_);
    if (!pools.ok())
      return WithContext(pools.status(), "no sample can stand in for missing shards");
    const auto k = k_.value_or(
        std::max<uint32_t>(1, static_cast<uint32_t>(specs[kSelection].sentinels.size())));
    DIM_ASSIGN_OR_RETURN(const Selection greedy, Greedy((*pools)[kSelection], k, interrupt_));
    const uint64_t bound =
        DualBound(CoveredSets((*pools)[kSelection]), TopK(k), greedy, kQuickDual, interrupt_);
    return Conclude(*pools, seeds, bound, OrderedGains((*pools)[kEstimation], seeds));
  }

  double confidence() const {
    return Confidence(graph_.settings().delta, present_.sizing.attempts);
  }

  Answer Conclude(const Pools& pools, std::span<const NodeId> seeds, uint64_t upper_bound,
                  std::span<const uint64_t> gains) const {
    Answer answer = AnswerOf(
        pools, {.k = k_.value_or(0), .upper_bound = upper_bound, .gains = gains}, confidence());
    for (size_t i = 0; i < seeds.size(); ++i)
      answer.seeds[i].node = std::string(NameIn(snapshot_->graph.names, seeds[i]));
    answer.revision = snapshot_->revision;
    answer.mode = SeedMode::kGreedy;
    answer.budget_limited = present_.sizing.budget_limited || present_.sizing.searching;
    answer.missing_shards = missing_;
    return answer;
  }

  const Coordinator& coordinator_;
  LiveGraph& graph_;
  const std::optional<uint32_t> k_;
  const std::span<const std::string> nodes_;
  const ShardedRead& read_;
  const Interrupt interrupt_;
  const Sizer sizer_;
  bool pinned_;
  int steps_ = 0;
  std::map<uint64_t, std::string> failures_;  // By member.

  // These describe the ShardGroup that is being asked.
  uint32_t missing_ = 0;
  CountRequest open_;
  std::shared_ptr<const EngineSnapshot> snapshot_;
  Resampling present_;
};

}  // namespace

absl::StatusOr<Answer> ShardedSeeds(const Coordinator& coordinator, LiveGraph& graph, uint32_t k,
                                    const ShardedRead& read) {
  DIM_RETURN_IF_ERROR(graph.CheckK(k));
  return Question(coordinator, graph, k, {}, read).Ask();
}

absl::StatusOr<Estimate> ShardedSpread(const Coordinator& coordinator, LiveGraph& graph,
                                       std::span<const std::string> nodes,
                                       const ShardedRead& read) {
  DIM_ASSIGN_OR_RETURN(const Answer answer,
                       Question(coordinator, graph, std::nullopt, nodes, read).Ask());
  return static_cast<const Estimate&>(answer);
}

}  // namespace dim
