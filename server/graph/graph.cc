#include "server/graph/graph.h"

#include <algorithm>
#include <cmath>

#include "server/graph/graph_view.h"

namespace dim {
namespace {

constexpr size_t kLookahead = 24;

}  // namespace

Graph::Graph(const Diffusion& diffusion) : editor_(diffusion), topic_weights_(diffusion.topics) {
  StartLearner();
}

std::optional<NodeId> Graph::Find(absl::string_view name) const {
  const std::optional<NodeId> node = names_.Find(name);
  return node && edges().Has(*node) ? node : std::nullopt;
}

size_t Graph::bytes() const {
  // The memory of the hubs' edge indexes, if about a third of all edges go to hubs.
  constexpr size_t kHubBytesPerEdge = 5;
  return edges().records().bytes() + kHubBytesPerEdge * edges().edge_count() + names_.bytes() +
         targets_.bytes() + out_degrees_.capacity() * sizeof(uint32_t) + timeline_.bytes() +
         topic_weights_.bytes() + attributes_.bytes() + actions_.bytes() + starts_.bytes() +
         (learner_ ? learner_->bytes() : 0);
}

void Graph::Apply(std::span<const Update> updates, Journal* journal, bool bulk) {
  const bool is_load = bulk || counters_.is_loading || edges().edge_count() == 0;
  counters_.is_loading = bulk && learner_;
  AdvanceActionTime(updates);
  std::vector<NodeId> refeatured;
  for (size_t i = 0; i < updates.size(); ++i) {
    if (i % kLookahead == 0 && updates.size() > 1) {
      Prefetch(updates.subspan(i, std::min(kLookahead, updates.size() - i)));
    }
    const Update& update = updates[i];
    switch (update.kind) {
      case Update::Kind::kPutNode: {
        const NodeId node = PutNode(update.source, journal);
        timeline_.Erase(node, node);
        if (update.details && PutAttributes(node, update)) refeatured.push_back(node);
        break;
      }
      case Update::Kind::kDeleteNode:
        if (const std::optional<NodeId> node = Find(update.source)) DeleteNode(*node, journal);
        break;
      case Update::Kind::kPutEdge:
        PutEdge(update, is_load, journal);
        break;
      case Update::Kind::kDeleteEdge: {
        const std::optional<NodeId> source = Find(update.source);
        const std::optional<NodeId> target = Find(update.target);
        if (source && target) DeleteEdge(*source, *target, journal);
        break;
      }
      case Update::Kind::kAdvanceTime:
        if (update.time && IsPast(*update.time)) ++counters_.late_events;
        counters_.time = std::max(counters_.time, update.time);
        break;
      case Update::Kind::kPutAction:
      case Update::Kind::kReportAction:
        PutAction(update, journal);
        break;
    }
  }
  FinishActions(journal);
  // Each node's edges are reweighed once, so that a batch costs no more than a pass over the edges.
  std::ranges::sort(refeatured);
  refeatured.erase(std::unique(refeatured.begin(), refeatured.end()), refeatured.end());
  for (const NodeId node : refeatured) {
    if (edges().Has(node)) ReweighEdges(node, journal);
  }
}

// One update is a chain of ten cache misses. This walks the chains of many side by side, a link at
// a time, so that their misses overlap.
void Graph::Prefetch(std::span<const Update> updates) const {
  const NameIndex& index = names_.index();
  absl::InlinedVector<uint32_t, 2 * kLookahead> hashes;
  for (const Update& update : updates) {
    for (const absl::string_view name :
         {absl::string_view(update.source), absl::string_view(update.target)})
      index.PrefetchPlace(hashes.emplace_back(NameIndex::Hash(name)));
  }
  for (const uint32_t hash : hashes) index.PrefetchBucket(hash);
  const PagedLists<uint32_t>& records = edges().records();
  absl::InlinedVector<std::pair<NodeId, NodeId>, kLookahead> pairs;
  for (size_t i = 0; i < hashes.size(); i += 2) {
    const std::optional<NodeId> source = index.Guess(hashes[i]);
    const std::optional<NodeId> target =
        updates[i / 2].is_action() ? source : index.Guess(hashes[i + 1]);
    if (!source || !target || Index(std::max(*source, *target)) >= edges().id_bound()) continue;
    pairs.emplace_back(*source, *target);
    names_.lists().Prefetch(Index(*source));
    names_.lists().Prefetch(Index(*target));
    records.Prefetch(Index(*source));
    records.PrefetchForChange(Index(*target));
    targets_.PrefetchForChange(Index(*source));
    PrefetchLine(&out_degrees_[Index(*source)]);
  }
  for (const auto& [source, target] : pairs) {
    PrefetchLine(names_.Name(source).data());
    PrefetchLine(names_.Name(target).data());
    const std::span<const uint32_t> record = records[Index(target)];
    for (size_t i = 0; i < std::min<size_t>(record.size() + 15, 64); i += 16)
      PrefetchLine(record.data() + i);
    PrefetchLine(PossibleTargets(source).data() + PossibleTargets(source).size());
  }
  for (const auto& [source, target] : pairs) editor_.Prefetch(source, target);
}

NodeId Graph::PutNode(absl::string_view name, Journal* journal) {
  const NodeId node = names_.Intern(name);
  if (edges().Has(node)) return node;
  editor_.AddNode(node, journal);
  targets_.Grow(edges().id_bound());
  out_degrees_.resize(targets_.size());
  if (learner_) learner_->NoteNode(node);
  ++counters_.changes;
  return node;
}

void Graph::DeleteNode(NodeId node, Journal* journal) {
  for (const NodeId target : PossibleTargets(node)) {
    if (edges().Has(target) && editor_.RemoveEdge(node, target, journal))
      ForgetValues(node, target, journal);
  }
  targets_.Resize(Index(node), 0);
  out_degrees_[Index(node)] = 0;
  edges().ForEachInto(node, [&](NodeId source, double) {
    --out_degrees_[Index(source)];
    ForgetValues(source, node, journal);
  });
  timeline_.Erase(node, node);
  attributes_.Erase(node);
  // With the edges gone, the actions are cheap to take back.
  EraseActions(node);
  editor_.RemoveNode(node, journal);
  deleted_.push_back(node);
  ++counters_.changes;
}

void Graph::PutEdge(NodeId source, NodeId target, double weight, Journal* journal) {
  if (source == target) {
    ++counters_.self_loops;
    return;
  }
  if (journal != nullptr && has_features()) journal->NoteEdge(source, target, true);
  const InEdgeEditor::Put put = editor_.PutEdge(source, target, weight, journal);
  if (put == InEdgeEditor::Put::kUnchanged) return;
  ++counters_.changes;
  if (put == InEdgeEditor::Put::kReweighted) return;
  targets_.Append(Index(source), target);
  ++out_degrees_[Index(source)];
  TidyTargets(source);
}

// Puts one end of an edge, and refreshes its time. An existing node without a time gets none, so it
// still never expires.
NodeId Graph::PutEnd(absl::string_view name, std::optional<double> time, Journal* journal) {
  const uint64_t nodes = edges().node_count();
  const NodeId node = PutNode(name, journal);
  if (time && (edges().node_count() > nodes || timeline_.TimeOf(node, node)))
    timeline_.Refresh(node, node, *time);
  return node;
}

void Graph::PutEdge(const Update& update, bool is_load, Journal* journal) {
  const std::optional<double> time = has_window() ? update.time : std::nullopt;
  const NodeId source = PutEnd(update.source, time, journal);
  const NodeId target = PutEnd(update.target, time, journal);
  double weight = update.weight.value_or(0);
  if (has_features()) weight = CenterWeight(source, target);
  if (learner_ && source != target) weight = LearnEdge(source, target, update.time, is_load);
  PutEdge(source, target, weight, journal);
  counters_.time = std::max(counters_.time, time);
  if (source == target) return;
  if (time) timeline_.Refresh(source, target, *time);
  if (update.details) {
    topic_weights_.Put(source, target, update.details->topic_weights);
  } else if (topic_weights_.size() > 0) {
    topic_weights_.Erase(source, target);
  }
}

double Graph::CenterWeight(NodeId source, NodeId target) const {
  return edges().diffusion().center.Weight(attributes_.features(source),
                                           attributes_.features(target));
}

// Returns whether the node's edges must be reweighed.
bool Graph::PutAttributes(NodeId node, const Update& update) {
  const Attributes& attributes = update.details->attributes;
  const bool reweighs = has_features() && attributes.features &&
                        !std::ranges::equal(*attributes.features, attributes_.features(node));
  attributes_.Put(node, attributes, update.details->replace);
  return reweighs;
}

void Graph::ReweighEdges(NodeId node, Journal* journal) {
  std::vector<std::pair<NodeId, NodeId>> ends;
  edges().ForEachInto(node, [&](NodeId source, double) { ends.emplace_back(source, node); });
  for (const NodeId target : PossibleTargets(node)) {
    if (edges().Has(target) && Weight(node, target)) ends.emplace_back(node, target);
  }
  for (const auto& [source, target] : ends)
    PutEdge(source, target, CenterWeight(source, target), journal);
}

// Erases the counts, the topic weights and the time of an edge that was removed, and notes the
// removal.
void Graph::ForgetValues(NodeId source, NodeId target, Journal* journal) {
  if (journal != nullptr && has_features()) journal->NoteEdge(source, target, false);
  UnlearnEdge(source, target);
  if (topic_weights_.size() > 0) topic_weights_.Erase(source, target);
  if (!has_window()) return;
  const std::optional<double> time = timeline_.Erase(source, target);
  if (time && IsPast(*time)) ++counters_.expired_edges;
}

void Graph::DeleteEdge(NodeId source, NodeId target, Journal* journal) {
  if (!editor_.RemoveEdge(source, target, journal)) return;
  ForgetValues(source, target, journal);
  ++counters_.changes;
  --out_degrees_[Index(source)];
  TidyTargets(source);
}

// Drops the former targets once they are a third of the list, so the cost per deletion is
// amortised.
void Graph::TidyTargets(NodeId node) {
  const size_t degree = out_degrees_[Index(node)];
  if (PossibleTargets(node).size() <= degree + degree / 2 + 2) return;
  const std::span<NodeId> targets = targets_.Mutable(Index(node));
  std::ranges::sort(targets);
  const auto end =
      std::remove_if(targets.begin(), std::unique(targets.begin(), targets.end()),
                     [&](NodeId target) { return !edges().Has(target) || !Weight(node, target); });
  targets_.Resize(Index(node), end - targets.begin());
}

void Graph::ForgetDeleted() {
  for (const NodeId node : deleted_) {
    if (!edges().Has(node)) names_.Forget(node);
  }
  deleted_.clear();
}

Graph Graph::Compacted() const {
  Graph compact(edges().diffusion());
  std::vector<NodeId> renamed(edges().id_bound());
  for (uint32_t id = 0; id < renamed.size(); ++id) {
    if (edges().Has(NodeId{id})) renamed[id] = compact.PutNode(names_.Name(NodeId{id}), nullptr);
  }
  for (uint32_t id = 0; id < renamed.size(); ++id) {
    if (!edges().Has(NodeId{id})) continue;
    edges().ForEachInto(NodeId{id}, [&](NodeId source, double weight) {
      compact.PutEdge(renamed[Index(source)], renamed[id], weight, nullptr);
    });
    topic_weights_.rows().ForEachInto(NodeId{id}, [&](NodeId source, std::span<const double> row) {
      compact.topic_weights_.Put(renamed[Index(source)], renamed[id], row);
    });
    starts_.rows().ForEachInto(NodeId{id}, [&](NodeId source, std::span<const double> row) {
      compact.starts_.Put(renamed[Index(source)], renamed[id], row);
    });
    for (const Action& action : actions_.Of(NodeId{id})) {
      const ItemId item = compact.actions_.Intern(NameIn(actions_.item_names(), action.item));
      compact.actions_.Put(renamed[id], item, action.time);
    }
    if (attributes_.Has(NodeId{id}))
      compact.attributes_.Put(renamed[id], attributes_.Get(NodeId{id}), true);
  }
  for (const auto& [time, source, target] : timeline_.events()) {
    compact.timeline_.Refresh(renamed[Index(source)], renamed[Index(target)], time);
  }
  compact.counters_ = counters_;
  compact.StartLearner();
  return compact;
}

GraphSnapshot Graph::Snapshot() const { return GraphView(*this).Snapshot(); }

SearchableSnapshot Graph::SnapshotSearchable() const {
  return {Snapshot(), names_.index().Snapshot(), targets_.Snapshot(), NextEpoch()};
}

absl::Status Graph::RestoreNode(NodeId node, absl::string_view name, bool deleted,
                                std::span<const StoredGroup> groups) {
  if (!names_.Restore(node, name)) return absl::DataLossError("a node is stored twice");
  if (!deleted) return editor_.RestoreNode(node, groups);
  deleted_.push_back(node);
  return absl::OkStatus();
}

absl::Status Graph::RestoreTime(NodeId source, NodeId target, double time) {
  if (!has_window() || !(std::abs(time) <= kMaxTime) || timeline_.TimeOf(source, target)) {
    return absl::DataLossError("a time is malformed");
  }
  timeline_.Refresh(source, target, time);
  return absl::OkStatus();
}

absl::Status Graph::RestoreTopics(NodeId source, NodeId target, std::span<const double> weights) {
  if (!edges().Has(target) ||
      !std::ranges::all_of(weights, [](double weight) { return weight >= 0 && weight <= 1; })) {
    return absl::DataLossError("an edge's topic weights are malformed");
  }
  topic_weights_.Put(source, target, weights);
  return absl::OkStatus();
}

absl::Status Graph::RestoreAttributes(NodeId node, const Attributes& attributes) {
  if (!edges().Has(node) || !attributes.Fault().empty())
    return absl::DataLossError("a node's attributes are malformed");
  attributes_.Put(node, attributes, true);
  return absl::OkStatus();
}

// Whether each edge has a time, each time an edge or a node, each row of topics and each start an
// edge, and whether the actions are those that were counted.
bool Graph::ValuesFit() const {
  bool fit = actions_.size() == counters_.actions;
  for (const EdgeRows* rows : {&topic_weights_.rows(), &starts_.rows()}) {
    for (uint32_t id = 0; id < rows->sources.size(); ++id) {
      rows->ForEachInto(NodeId{id}, [&](NodeId source, std::span<const double>) {
        fit = fit && edges().Has(source) && Weight(source, NodeId{id});
      });
    }
  }
  for (uint32_t id = 0; id < actions_.lists().size(); ++id) {
    for (const Action& action : actions_.Of(NodeId{id}))
      fit = fit && action.time <= counters_.action_time.value_or(-INFINITY);
  }
  uint64_t timed_edges = 0;
  for (const auto& [time, source, target] : timeline_.events()) {
    if (!edges().Has(source) || !edges().Has(target)) return false;
    if (source == target) continue;
    if (!Weight(source, target)) return false;
    ++timed_edges;
  }
  return fit && (!has_window() || timed_edges == edges().edge_count());
}

absl::Status Graph::FinishRestore(const GraphCounters& counters, uint32_t id_bound) {
  editor_.RaiseIdBound(id_bound);
  counters_ = counters;
  const uint32_t bound = edges().id_bound();
  targets_.Grow(bound);
  out_degrees_.assign(targets_.size(), 0);
  // The last target seen for each source, which shows a repeated edge. Absent sources, and a
  // source's own id, are never valid.
  constexpr uint32_t kAbsent = kHole;
  std::vector<uint32_t> last_target(bound);
  for (uint32_t id = 0; id < bound; ++id) last_target[id] = edges().Has(NodeId{id}) ? id : kAbsent;
  bool sound = true;
  for (uint32_t id = 0; id < bound && sound; ++id) {
    if (last_target[id] == kAbsent) continue;
    edges().ForEachInto(NodeId{id}, [&](NodeId source, double) {
      const uint32_t from = Index(source);
      sound = sound && from < bound && from != id && last_target[from] != kAbsent &&
              last_target[from] != id;
      if (!sound) return;
      last_target[from] = id;
      ++out_degrees_[from];
    });
  }
  if (!sound) return absl::DataLossError("an edge is repeated or comes from no node");
  if (!ValuesFit())
    return absl::DataLossError("the times, the topics or the actions do not fit the graph");

  std::vector<NodeId*> next(targets_.size());
  for (size_t page = 0; page < targets_.page_count(); ++page) {
    const size_t first = page * kPageLists;
    targets_.Layout(page, std::span(out_degrees_).subspan(first).first<kPageLists>(), true);
    for (size_t id = first; id < first + kPageLists; ++id) {
      if (out_degrees_[id] > 0) next[id] = targets_.Mutable(id).data();
    }
  }
  for (uint32_t id = 0; id < bound; ++id) {
    if (last_target[id] == kAbsent) continue;
    edges().ForEachInto(NodeId{id},
                        [&](NodeId source, double) { *next[Index(source)]++ = NodeId{id}; });
  }
  counters_.items = actions_.item_count();
  StartLearner();
  return absl::OkStatus();
}

}  // namespace dim
