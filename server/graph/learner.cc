#include "server/graph/learner.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "server/graph/thresholds.h"

namespace dim {
namespace {

// A weight is published again once its formula has moved by this share of it.
constexpr double kWeightTolerance = 0.08;
// The same after a batch that has brought much of the log, and so changes most weights anyway.
constexpr double kLoadTolerance = 0.01;
constexpr double kRateTolerance = 0.02;
// A smaller change of a weight is never published.
constexpr double kLeastChange = 1e-6;
// Under LT the weights into a node are scaled down to this sum, which leaves them room to move.
constexpr double kFullSum = 0.98;
// Above this sum they may have been scaled, and so are reviewed together.
constexpr double kCrowdedSum = 0.8;
// Looking an edge up costs about as much as looking this many people up among an item's adopters.
constexpr size_t kEdgeLookupCost = 4;

// The exponents and the first four bits of the mantissas.
uint32_t CellsOf(std::array<double, 2> ratio) {
  const auto cell = [](double x) {
    return static_cast<uint32_t>(std::bit_cast<uint64_t>(x) >> 48);
  };
  return cell(ratio[0]) << 16 | cell(ratio[1]);
}

bool HasMoved(double published, double weight, double tolerance) {
  return std::abs(published - weight) > std::max(tolerance * weight, kLeastChange);
}

bool IsCrowded(const InEdges& edges, NodeId target) {
  uint64_t mass = 0;
  for (const Group& group : edges[target].groups()) mass += group.mass;
  return mass > Mass(kCrowdedSum);
}

}  // namespace

Learner::Learner(const Inputs& graph, double now, std::optional<double> rate)
    : limits_sums_(LimitsWeightSums(graph.edges.diffusion().model)), counts_({}, now) {
  Recount(graph, now, rate);
}

void Learner::Recount(const Inputs& graph, double now, std::optional<double> rate) {
  const InEdges& edges = graph.edges;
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
  counts_.Grow(Index(node) + 1);
  marks_.resize(Index(node) + 1,
                {CellsOf(counts_.Persuasiveness({})), CellsOf(counts_.Receptiveness({}))});
}

void Learner::Touch(NodeId person) {
  if (!std::exchange(marks_[Index(person)].is_touched, true)) touched_.push_back(person);
}

void Learner::TouchEdge(Edge& edge, NodeId target) {
  if (edge.is_touched) return;
  edge.is_touched = true;
  Touch(edge.source);
  Touch(target);
  touched_edges_.emplace_back(edge.source, target);
}

void Learner::Attribute(const ActionLog& log, NodeId person, ItemId item, int sign) {
  const ActionLog::Adopters& adopters = log.AdoptersOf(item);
  const std::span<Edge> edges = counts_.edges_.Into(person);
  exposures_.clear();
  if (edges.size() > kEdgeLookupCost * adopters.size()) {
    for (const auto& [source, time] : adopters) {
      if (Edge* edge = counts_.edges_.Find(source, person)) exposures_.push_back({edge, time});
    }
  } else {
    for (Edge& edge : edges) {
      if (const auto found = adopters.find(edge.source); found != adopters.end())
        exposures_.push_back({&edge, found->second});
    }
  }
  if (exposures_.empty()) return;
  counts_.Attribute({person, adopters.at(person)}, exposures_, sign,
                    [&](Edge& edge) { TouchEdge(edge, person); });
}

// Takes an adoption off its in-edges, before a change to the neighbours who share its credit.
void Learner::Reopen(const ActionLog& log, NodeId person, ItemId item) {
  if (open_.emplace(person, item).second) Attribute(log, person, item, -1);
}

// Reopens the target's adoptions whose credit an edge from the source shares. Returns the source's
// adoptions after `start` that the target had first, but for those that Finish will count.
TrialCounts::Amount Learner::ReopenShared(const ActionLog& log, NodeId source, NodeId target,
                                          double start) {
  const bool by_source = log.Of(source).size() < log.Of(target).size();
  TrialCounts::Amount exempt = 0;
  for (const Action& action : log.Of(by_source ? source : target)) {
    const ItemId item = action.item;
    const std::optional<double> other = log.TimeOf(by_source ? target : source, item);
    if (!other) continue;
    const double sent = by_source ? action.time : *other;
    const double adopted = by_source ? *other : action.time;
    if (sent <= start) continue;
    if (sent >= adopted) {
      if (!open_.contains(std::pair(target, item))) exempt += counts_.AmountAt(sent);
    } else if (counts_.IsInTime(sent, adopted)) {
      Reopen(log, target, item);
    }
  }
  return exempt;
}

// Calls visit(edge, target, time) for each of the source's targets who has adopted the item.
template <class Visit>
void Learner::ForEachAdoptingTarget(const ActionLog& log, NodeId source, ItemId item, Visit visit) {
  const ActionLog::Adopters& adopters = log.AdoptersOf(item);
  EdgeCounts& edges = counts_.edges_;
  if (edges.From(source).size() > kEdgeLookupCost * adopters.size()) {
    for (const auto& [target, time] : adopters) {
      if (Edge* edge = edges.Find(source, target)) visit(*edge, target, time);
    }
    return;
  }
  for (const EdgeCounts::OutEdge edge : edges.From(source)) {
    if (const auto found = adopters.find(edge.target); found != adopters.end())
      visit(edges.At(edge), edge.target, found->second);
  }
}

void Learner::NoteAction(const ActionLog& log, NodeId person, Action action, int sign) {
  const ItemId item = action.item;
  const double time = action.time;
  const TrialCounts::Amount amount = sign * counts_.AmountAt(time);
  if (sign > 0) {
    open_.emplace(person, item);
  } else {
    Reopen(log, person, item);
    open_.erase(std::pair(person, item));
  }
  ForEachAdoptingTarget(log, person, item, [&](Edge& edge, NodeId target, double adopted) {
    if (time <= counts_.StartOf(person, target) || open_.contains(std::pair(target, item))) return;
    if (time < adopted) {
      Reopen(log, target, item);
    } else {
      counts_.Add(edge, target, 0, amount);
      TouchEdge(edge, target);
    }
  });
  const auto& started = counts_.started_;
  for (auto edge = started.lower_bound({person, time, NodeId{}});
       edge != started.end() && edge->source == person; ++edge) {
    counts_.Add(*counts_.edges_.Find(person, edge->target), edge->target, 0, amount);
    Touch(edge->target);
  }
  counts_.AddAdoptions(person, amount);
  Touch(person);
}

void Learner::NoteEarlierTime(const ActionLog& log, NodeId person, Action action, double time) {
  // The log has the old time throughout, so nothing may be reopened between the two notes.
  ForEachAdoptingTarget(log, person, action.item,
                        [&](Edge&, NodeId target, double) { Reopen(log, target, action.item); });
  NoteAction(log, person, action, -1);
  NoteAction(log, person, {action.item, time}, 1);
}

double Learner::NoteEdge(const ActionLog& log, NodeId source, NodeId target, double start,
                         double now) {
  TrialCounts::Amount exempt = 0;
  if (start >= now) {
    exempt = counts_.people_[Index(source)].adoptions;
  } else {
    exempt = ReopenShared(log, source, target, start);
    for (const Action& action : std::isinf(start) ? std::span<const Action>() : log.Of(source)) {
      if (action.time <= start) exempt += counts_.AmountAt(action.time);
    }
  }
  Edge& edge = counts_.AddEdge(source, target, start);
  counts_.Add(edge, target, 0, exempt);
  TouchEdge(edge, target);
  return edge.published = counts_.WeightOf(edge, target);
}

void Learner::NoteEdgeRemoval(const ActionLog& log, NodeId source, NodeId target) {
  ReopenShared(log, source, target, counts_.StartOf(source, target));
  counts_.RemoveEdge(source, target);
  Touch(source);
  Touch(target);
  if (limits_sums_) marks_[Index(target)].sweeps_in = true;
}

// Tells the source's targets of its adoptions, if that is due. Returns whether the weights of its
// out-edges may have moved.
bool Learner::Announce(NodeId source) {
  TrialCounts::Person& person = counts_.people_[Index(source)];
  const TrialCounts::Amount announced = TrialCounts::Announcement(person);
  const TrialCounts::Amount news = announced - std::exchange(person.announced, announced);
  const uint32_t cells = CellsOf(counts_.Persuasiveness(person));
  const bool has_left_cells = std::exchange(marks_[Index(source)].out_cells, cells) != cells;
  if (news == 0) return has_left_cells;
  for (const EdgeCounts::OutEdge edge : counts_.edges_.From(source)) {
    counts_.people_[Index(edge.target)].in_trials += news;
    Touch(edge.target);
  }
  return true;
}

// Under LT it only says whether ReviewInto must follow.
void Learner::Review(const InEdges& edges, Edge& edge, NodeId target) {
  const double weight = counts_.WeightOf(edge, target);
  const bool has_moved = HasMoved(edge.published, weight, kWeightTolerance);
  if (limits_sums_ && (has_moved || IsCrowded(edges, target))) {
    marks_[Index(target)].sweeps_in = true;
    Touch(target);
  } else if (has_moved) {
    new_weights_.push_back({target, edge.source, edge.published = weight});
  }
}

void Learner::ReviewInto(NodeId target, double tolerance) {
  const std::span<Edge> edges = counts_.edges_.Into(target);
  for (const Edge& edge : edges) PrefetchLine(&counts_.people_[Index(edge.source)]);
  double scale = 1;
  bool publishes_all = false;
  if (limits_sums_) {
    uint64_t mass = 0;
    for (const Edge& edge : edges) mass += Mass(counts_.WeightOf(edge, target));
    if (mass > Mass(kFullSum)) scale = kFullSum * kMassUnit / static_cast<double>(mass);
    mass = 0;
    for (const Edge& edge : edges) {
      const double weight = scale * counts_.WeightOf(edge, target);
      mass += Mass(HasMoved(edge.published, weight, tolerance) ? weight : edge.published);
    }
    publishes_all = mass > Mass(1);
  }
  for (Edge& edge : edges) {
    const double weight = scale * counts_.WeightOf(edge, target);
    if (publishes_all || HasMoved(edge.published, weight, tolerance))
      new_weights_.push_back({target, edge.source, edge.published = weight});
  }
}

// Reviews the edges that are `due`, the out-edges of `sources`, and the in-edges of those who need
// it.
void Learner::ReviewTouched(const InEdges& edges, std::span<const NodeId> sources, EdgeList due) {
  for (const NodeId person : touched_) {
    Marks& marks = marks_[Index(person)];
    const uint32_t cells = CellsOf(counts_.Receptiveness(counts_.people_[Index(person)]));
    if (std::exchange(marks.in_cells, cells) != cells) marks.sweeps_in = true;
  }
  // The edges are gathered first, so that they can be loaded ahead.
  std::erase_if(due, [&](const auto& edge) { return marks_[Index(edge.second)].sweeps_in; });
  for (const NodeId source : sources) {
    for (const EdgeCounts::OutEdge edge : counts_.edges_.From(source)) {
      if (!marks_[Index(edge.target)].sweeps_in)
        due.emplace_back(&counts_.edges_.At(edge), edge.target);
    }
  }
  constexpr size_t kAhead = 16;
  for (size_t i = 0; i < due.size(); ++i) {
    const auto [later_edge, later_target] = due[std::min(i + kAhead, due.size() - 1)];
    PrefetchLine(later_edge);
    PrefetchLine(&counts_.people_[Index(later_target)]);
    Review(edges, *due[i].first, due[i].second);
  }
  for (const NodeId person : touched_) {
    Marks& marks = marks_[Index(person)];
    marks.is_touched = false;
    if (std::exchange(marks.sweeps_in, false)) ReviewInto(person, kWeightTolerance);
  }
}

std::vector<Learner::NewWeight> Learner::Finish(const Inputs& graph) {
  const double tolerance = 4 * open_.size() > graph.log.size() ? kLoadTolerance : kWeightTolerance;
  for (const auto& [person, item] : std::exchange(open_, {})) Attribute(graph.log, person, item, 1);
  if (const double measured = counts_.MeasureRate();
      std::abs(rate() - measured) > kRateTolerance * measured) {
    counts_.set_rate(measured);
    reviews_all_ = true;
  }
  // Announce touches more people, who have nothing to announce.
  std::vector<NodeId> sources = touched_;
  std::erase_if(sources, [this](NodeId source) { return !Announce(source); });
  EdgeList touched_edges;
  for (const auto& [source, target] : touched_edges_) {
    Edge* edge = counts_.edges_.Find(source, target);
    if (edge == nullptr) continue;
    edge->is_touched = false;
    touched_edges.emplace_back(edge, target);
  }
  if (std::exchange(reviews_all_, false)) {
    for (uint32_t id = 0; id < marks_.size(); ++id) ReviewInto(NodeId{id}, tolerance);
    ResetMarks();
  } else {
    ReviewTouched(graph.edges, sources, std::move(touched_edges));
  }
  touched_ = std::vector<NodeId>();
  touched_edges_ = std::vector<std::pair<NodeId, NodeId>>();
  std::ranges::sort(new_weights_, {}, [](const NewWeight& each) {
    return uint64_t{Index(each.target)} << 32 | Index(each.source);
  });
  return std::exchange(new_weights_, {});
}

}  // namespace dim
