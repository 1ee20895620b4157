#include "server/graph/learner.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "server/graph/thresholds.h"

namespace dim {
namespace {

constexpr double kRateTolerance = 0.02;
// A smaller change of a weight is never published.
constexpr double kLeastChange = 1e-6;
// Under LT the weights into a node are scaled down to this sum, which leaves them room to move.
constexpr double kFullSum = 0.98;
// Above this sum they may have been scaled, and so are reviewed together.
constexpr double kCrowdedSum = 0.8;
// Looking an edge up costs about as much as looking this many people up among an item's adopters.
constexpr size_t kEdgeLookupCost = 6;

// The exponents and the first five bits of the mantissas.
uint32_t CellsOf(std::array<double, 2> ratio) {
  const auto cell = [](double x) {
    return static_cast<uint32_t>(std::bit_cast<uint64_t>(x) >> 47);
  };
  return cell(ratio[0]) << 16 | cell(ratio[1]);
}

bool HasMoved(double published, double weight) {
  return std::abs(published - weight) > std::max(kWeightTolerance * weight, kLeastChange);
}

bool IsCrowded(const InEdges& edges, NodeId target) {
  uint64_t mass = 0;
  for (const Group& group : edges[target].groups()) mass += group.mass;
  return mass > Mass(kCrowdedSum);
}

}  // namespace

Learner::Learner(const Inputs& graph, double now, std::optional<double> rate) : counts_({}, now) {
  Recount(graph, now, rate);
}

void Learner::Recount(const Inputs& graph, double now, std::optional<double> rate) {
  const InEdges& edges = graph.editor.edges();
  counts_ = TrialCounts(edges.diffusion().learning, now);
  // Only an interruption makes it fail.
  counts_.Count(edges, graph.starts, ItemLists(graph.log.lists(), ItemLists::All), nullptr)
      .IgnoreError();
  if (rate) counts_.set_rate(*rate);
  ResetMarks();
}

void Learner::ResetMarks() {
  marks_.clear();
  for (const TrialCounts::Person& person : counts_.people_)
    marks_.push_back(
        {CellsOf(counts_.Persuasiveness(person)), CellsOf(counts_.Receptiveness(person))});
}

void Learner::Advance(const Inputs& graph, double now, bool log_was_cut) {
  const double scale = counts_.scale_;
  const bool recounts = log_was_cut || !counts_.TryAdvanceTo(now);
  if (recounts) Recount(graph, now, rate());
  reviews_all_ = recounts || counts_.scale_ != scale;
}

void Learner::NoteNode(NodeId node) {
  if (Index(node) < marks_.size()) return;
  counts_.people_.resize(Index(node) + 1);
  marks_.resize(Index(node) + 1,
                {CellsOf(counts_.Persuasiveness({})), CellsOf(counts_.Receptiveness({}))});
}

void Learner::Touch(NodeId person) {
  if (!std::exchange(marks_[Index(person)].is_touched, true)) touched_.push_back(person);
}

void Learner::TouchEdge(NodeId source, NodeId target) {
  Touch(source);
  Touch(target);
  touched_edges_.emplace_back(source, target);
}

void Learner::Attribute(const Inputs& graph, NodeId person, ItemId item, int sign) {
  const ActionLog::Adopters& adopters = graph.log.AdoptersOf(item);
  const InEdges& edges = graph.editor.edges();
  neighbours_.clear();
  if (edges[person].degree() > kEdgeLookupCost * adopters.size()) {
    for (const auto& [source, time] : adopters) {
      if (graph.editor.Weight(source, person)) neighbours_.push_back({source, time});
    }
  } else {
    edges.ForEachInto(person, [&](NodeId source, double) {
      if (const auto found = adopters.find(source); found != adopters.end())
        neighbours_.push_back({source, found->second});
    });
  }
  if (neighbours_.empty()) return;
  counts_.Attribute({person, adopters.at(person)}, neighbours_, sign,
                    [&](NodeId source) { TouchEdge(source, person); });
}

// Takes an adoption off its in-edges, before a change to the neighbours who share its credit.
void Learner::Reopen(const Inputs& graph, NodeId person, ItemId item) {
  if (open_.emplace(person, item).second) Attribute(graph, person, item, -1);
}

// Reopens the target's adoptions of the items that the source adopted after `start`.
void Learner::ReopenShared(const Inputs& graph, NodeId source, NodeId target, double start) {
  const ActionLog& log = graph.log;
  const bool by_source = log.Of(source).size() < log.Of(target).size();
  for (const Action& action : log.Of(by_source ? source : target)) {
    const std::optional<double> other = log.TimeOf(by_source ? target : source, action.item);
    if (other && (by_source ? action.time : *other) > start) Reopen(graph, target, action.item);
  }
}

// Valid until the next call of this or of AdoptingTargets.
std::span<const NodeId> Learner::TargetsOf(const Inputs& graph, NodeId source) {
  const std::span<const NodeId> possible = graph.possible_targets[Index(source)];
  if (possible.size() == counts_.people_[Index(source)].out_degree) return possible;
  targets_.assign(possible.begin(), possible.end());
  std::ranges::sort(targets_);
  targets_.erase(std::unique(targets_.begin(), targets_.end()), targets_.end());
  std::erase_if(targets_, [&](NodeId target) {
    return !graph.editor.edges().Has(target) || !graph.editor.Weight(source, target);
  });
  return targets_;
}

std::span<const NodeId> Learner::AdoptingTargets(const Inputs& graph, NodeId source, ItemId item) {
  const ActionLog::Adopters& adopters = graph.log.AdoptersOf(item);
  const std::span<const NodeId> possible = graph.possible_targets[Index(source)];
  targets_.clear();
  if (possible.size() > kEdgeLookupCost * adopters.size()) {
    for (const auto& [target, time] : adopters) targets_.push_back(target);
  } else {
    for (const NodeId target : possible) {
      if (adopters.contains(target)) targets_.push_back(target);
    }
    if (possible.size() == counts_.people_[Index(source)].out_degree) return targets_;
    std::ranges::sort(targets_);
    targets_.erase(std::unique(targets_.begin(), targets_.end()), targets_.end());
  }
  std::erase_if(targets_, [&](NodeId target) { return !graph.editor.Weight(source, target); });
  return targets_;
}

void Learner::NoteAction(const Inputs& graph, NodeId person, Action action, int sign) {
  const ItemId item = action.item;
  const double time = action.time;
  const TrialCounts::Amount amount = sign * counts_.AmountAt(time);
  if (sign > 0) {
    open_.emplace(person, item);
  } else {
    Reopen(graph, person, item);
    open_.erase(std::pair(person, item));
  }
  for (const NodeId target : AdoptingTargets(graph, person, item)) {
    if (time <= counts_.StartOf(person, target) || open_.contains(std::pair(target, item)))
      continue;
    if (time < graph.log.AdoptersOf(item).at(target)) {
      Reopen(graph, target, item);
    } else {
      counts_.Add(person, target, 0, amount);
      TouchEdge(person, target);
    }
  }
  const auto& started = counts_.started_;
  for (auto edge = started.lower_bound({person, time, NodeId{}});
       edge != started.end() && edge->source == person; ++edge) {
    counts_.Add(person, edge->target, 0, amount);
    Touch(edge->target);
  }
  counts_.AddAdoptions(person, amount);
  Touch(person);
}

void Learner::NoteEarlierTime(const Inputs& graph, NodeId person, Action action, double time) {
  // The log has the old time throughout, so nothing may be reopened between the two notes.
  for (const NodeId target : AdoptingTargets(graph, person, action.item))
    Reopen(graph, target, action.item);
  NoteAction(graph, person, action, -1);
  NoteAction(graph, person, {action.item, time}, 1);
}

double Learner::NoteEdge(const Inputs& graph, NodeId source, NodeId target, double start,
                         double now) {
  counts_.AddEdge(source, target, start);
  if (start >= now) {
    counts_.Add(source, target, 0, counts_.people_[Index(source)].adoptions);
  } else {
    ReopenShared(graph, source, target, start);
  }
  if (start < now && !std::isinf(start)) {
    TrialCounts::Amount exempt = 0;
    for (const Action& action : graph.log.Of(source)) {
      if (action.time <= start) exempt += counts_.AmountAt(action.time);
    }
    counts_.Add(source, target, 0, exempt);
  }
  TouchEdge(source, target);
  return counts_.Weight(source, target);
}

void Learner::NoteEdgeRemoval(const Inputs& graph, NodeId source, NodeId target) {
  ReopenShared(graph, source, target, counts_.StartOf(source, target));
  counts_.RemoveEdge(source, target);
  Touch(source);
  Touch(target);
  if (LimitsWeightSums(graph.editor.edges().diffusion().model))
    marks_[Index(target)].sweeps_in = true;
}

// Tells the source's targets of its adoptions if that is due, and touches its edges if their
// weights may have moved.
void Learner::Announce(const Inputs& graph, NodeId source) {
  TrialCounts::Person& person = counts_.people_[Index(source)];
  const TrialCounts::Amount announced = TrialCounts::Announcement(person);
  const TrialCounts::Amount news = announced - std::exchange(person.announced, announced);
  const uint32_t cells = CellsOf(counts_.Persuasiveness(person));
  if (std::exchange(marks_[Index(source)].out_cells, cells) == cells && news == 0) return;
  for (const NodeId target : TargetsOf(graph, source)) {
    counts_.people_[Index(target)].in_trials += news;
    TouchEdge(source, target);
  }
}

void Learner::ReviewEdge(const Inputs& graph, NodeId source, NodeId target,
                         std::vector<NewWeight>& weights) {
  const InEdges& edges = graph.editor.edges();
  if (marks_[Index(target)].sweeps_in || !edges.Has(target)) return;
  const std::optional<double> published = graph.editor.Weight(source, target);
  if (!published) return;
  const double weight = counts_.Weight(source, target);
  if (LimitsWeightSums(edges.diffusion().model)) {
    marks_[Index(target)].sweeps_in = HasMoved(*published, weight) || IsCrowded(edges, target);
  } else if (HasMoved(*published, weight)) {
    weights.push_back({target, source, weight});
  }
}

void Learner::ReviewInto(const InEdges& edges, NodeId target,
                         std::vector<NewWeight>& weights) const {
  edges.ForEachInto(target, [&](NodeId source, double) { counts_.Prefetch(source, target); });
  double scale = 1;
  bool publishes_all = false;
  if (LimitsWeightSums(edges.diffusion().model)) {
    uint64_t mass = 0;
    edges.ForEachInto(target,
                      [&](NodeId source, double) { mass += Mass(counts_.Weight(source, target)); });
    if (mass > Mass(kFullSum)) scale = kFullSum * kMassUnit / static_cast<double>(mass);
    mass = 0;
    edges.ForEachInto(target, [&](NodeId source, double published) {
      const double weight = scale * counts_.Weight(source, target);
      mass += Mass(HasMoved(published, weight) ? weight : published);
    });
    publishes_all = mass > Mass(1);
  }
  edges.ForEachInto(target, [&](NodeId source, double published) {
    const double weight = scale * counts_.Weight(source, target);
    if (publishes_all || HasMoved(published, weight)) weights.push_back({target, source, weight});
  });
}

std::vector<Learner::NewWeight> Learner::Finish(const Inputs& graph) {
  const InEdges& edges = graph.editor.edges();
  for (const auto& [person, item] : std::exchange(open_, {})) Attribute(graph, person, item, 1);
  if (const double measured = counts_.MeasureRate();
      std::abs(rate() - measured) > kRateTolerance * measured) {
    counts_.set_rate(measured);
    reviews_all_ = true;
  }
  // Announce touches more people, who have nothing to announce.
  for (size_t i = 0, end = touched_.size(); i < end; ++i) Announce(graph, touched_[i]);

  std::vector<NewWeight> weights;
  if (std::exchange(reviews_all_, false)) {
    for (uint32_t id = 0; id < edges.id_bound(); ++id) {
      if (edges.Has(NodeId{id})) ReviewInto(edges, NodeId{id}, weights);
    }
    ResetMarks();
  } else {
    for (const NodeId person : touched_) {
      Marks& marks = marks_[Index(person)];
      const uint32_t cells = CellsOf(counts_.Receptiveness(counts_.people_[Index(person)]));
      if (std::exchange(marks.in_cells, cells) != cells) marks.sweeps_in = true;
    }
    constexpr size_t kAhead = 8;
    for (size_t i = 0; i < touched_edges_.size(); ++i) {
      const auto [source, target] = touched_edges_[std::min(i + kAhead, touched_edges_.size() - 1)];
      counts_.Prefetch(source, target);
      ReviewEdge(graph, touched_edges_[i].first, touched_edges_[i].second, weights);
    }
    for (const NodeId person : touched_) {
      Marks& marks = marks_[Index(person)];
      marks.is_touched = false;
      if (std::exchange(marks.sweeps_in, false) && edges.Has(person))
        ReviewInto(edges, person, weights);
    }
  }
  touched_ = {};
  touched_edges_ = std::vector<std::pair<NodeId, NodeId>>();
  std::ranges::sort(weights);
  weights.erase(std::unique(weights.begin(), weights.end()), weights.end());
  return weights;
}

}  // namespace dim
