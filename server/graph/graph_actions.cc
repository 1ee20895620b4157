// The part of Graph that takes actions, and has its Learner set the weights.

#include <algorithm>
#include <cmath>

#include "server/graph/graph.h"

namespace dim {

void Graph::StartLearner() {
  if (edges().diffusion().weighting != Weighting::kLearned) return;
  learner_ = std::make_unique<Learner>(LearnerInputs(), counters_.action_time.value_or(0),
                                       counters_.adoption_rate);
  counters_.adoption_rate = learner_->rate();
}

// Forgets and fades the old actions as of the end of the batch.
void Graph::AdvanceActionTime(std::span<const Update> updates) {
  std::optional<double> now = counters_.action_time;
  for (const Update& update : updates) {
    if (update.is_action()) now = std::max(now, update.time);
  }
  if (!now) return;
  const double horizon = edges().diffusion().learning.horizon;
  horizon_start_ = HorizonStart(horizon, *now);
  const size_t count = actions_.size();
  if (horizon_start_ > HorizonStart(horizon, counters_.action_time.value_or(*now)))
    actions_.EraseBefore(horizon_start_);
  if (learner_) learner_->Advance(LearnerInputs(), *now, actions_.size() < count);
}

void Graph::PutAction(const Update& update, Journal* journal) {
  counters_.action_time = std::max(counters_.action_time, update.time);
  const bool is_report = update.kind == Update::Kind::kReportAction;
  if (is_report && !Find(update.source)) return;
  const NodeId person = PutNode(update.source, journal);
  if (!is_report) timeline_.Erase(person, person);
  const double time = update.time.value_or(0);
  if (time < horizon_start_) {
    ++counters_.late_events;
    return;
  }
  const ItemId item = actions_.Intern(update.target);
  const std::optional<double> known = actions_.TimeOf(person, item);
  if (known && *known <= time) return;
  if (learner_ && known) learner_->NoteEarlierTime(actions_, person, {item, *known}, time);
  if (learner_ && !known) learner_->NoteAction(actions_, person, {item, time}, 1);
  actions_.Put(person, item, time);
}

void Graph::EraseActions(NodeId node) {
  while (!actions_.Of(node).empty()) {
    if (learner_) learner_->NoteAction(actions_, node, actions_.Of(node).back(), -1);
    actions_.PopLast(node);
  }
}

// Returns the weight with which the edge is to be put. An edge without a time starts now, unless it
// is part of a load. Putting it again with a time can only make its start earlier.
double Graph::LearnEdge(NodeId source, NodeId target, std::optional<double> time, bool is_load) {
  const double now = counters_.action_time.value_or(-INFINITY);
  double start = time.value_or(is_load ? -INFINITY : now);
  if (start <= -kMaxTime) start = -INFINITY;
  if (const std::optional<double> weight = Weight(source, target)) {
    const std::span<const double> known = starts_.Find(source, target);
    if (!time || known.empty() || known[0] <= start) return *weight;
    UnlearnEdge(source, target);
  }
  if (!std::isinf(start)) starts_.Put(source, target, {&start, 1});
  return learner_->NoteEdge(actions_, source, target, start, now);
}

void Graph::UnlearnEdge(NodeId source, NodeId target) {
  if (!learner_) return;
  learner_->NoteEdgeRemoval(actions_, source, target);
  starts_.Erase(source, target);
}

void Graph::FinishActions(Journal* journal) {
  counters_.actions = actions_.size();
  counters_.items = actions_.item_count();
  if (!learner_) return;
  for (const auto& [target, source, weight] : learner_->Finish(LearnerInputs())) {
    PutEdge(source, target, weight, journal);
    ++counters_.reweighed_edges;
  }
  counters_.adoption_rate = learner_->rate();
}

absl::Status Graph::RestoreAction(NodeId node, absl::string_view item, double time) {
  if (!edges().Has(node) || item.empty() || !(std::abs(time) <= kMaxTime))
    return absl::DataLossError("an action is malformed");
  actions_.Put(node, actions_.Intern(item), time);
  return absl::OkStatus();
}

absl::Status Graph::RestoreStart(NodeId source, NodeId target, double start) {
  if (!learner_ || !edges().Has(target) || !(std::abs(start) <= kMaxTime))
    return absl::DataLossError("an edge's start is malformed");
  starts_.Put(source, target, {&start, 1});
  return absl::OkStatus();
}

}  // namespace dim
