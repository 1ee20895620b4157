#include "server/cluster/graph_replica.h"

#include <atomic>
#include <memory>
#include <utility>
#include <variant>
#include <vector>

#include "proto/shared/status.h"
#include "server/catalog/errors.h"
#include "server/cluster/persist.h"
#include "server/cluster/running_hash.h"

namespace dim {

// Commits the batches of one change. This member's limits and memory do not affect their outcome:
// the limits and the refusals are those that came with the change.
class GraphReplica::Rules final : public CommitRules {
 public:
  Rules(GraphReplica& replica, const Step& step, size_t max_id_bytes)
      : replica_(replica),
        step_(step),
        max_id_bytes_(max_id_bytes),
        first_(step.position == replica.place_.position ? replica.place_.batches : 0) {}

  // The first of the change's batches that has not been dealt with.
  uint32_t first() const { return first_; }

  size_t max_id_bytes() const override { return max_id_bytes_; }
  absl::Status CheckRoom(const Write& write, size_t /*growth*/) const override {
    return WithSuffix(write.refusal, "; nothing was applied");
  }
  absl::Status CheckExpiryRoom(size_t /*bytes*/) const override { return absl::OkStatus(); }

  // The stored count includes the duplicates. A replay must not judge one again, as the batches
  // beside it may have pushed its writer out of the table.
  absl::Status Append(GraphStore& store, uint64_t revision, std::span<const Batch* const> accepted,
                      size_t settled) override {
    DIM_RETURN_IF_ERROR(replica_.halted_);
    GraphPlace& place = replica_.place_;
    place.position = step_.position;
    place.batches = first_ + static_cast<uint32_t>(settled);
    for (size_t i = 0; i < accepted.size(); ++i)
      replica_.ExtendHash(step_, revision + i + 1, accepted[i]->updates.size());
    replica_.PersistOrHalt(step_.graph, [&] { return store.Append(revision, accepted, &place); });
    return replica_.halted_;
  }

 private:
  GraphReplica& replica_;
  const Step& step_;
  const size_t max_id_bytes_;
  const uint32_t first_;
};

GraphReplica::GraphReplica(GraphPlace place) : place_(std::move(place)) {
  // The hash of a graph that has not changed since its creation is the empty one.
  if (place_.position.sequence == place_.born) place_.hashed_since = place_.born;
}

std::optional<uint64_t> GraphReplica::Hash(DurableGraph& graph, uint64_t hashing_since) const {
  if (place_.hashed_since <= hashing_since) return std::nullopt;
  const InEdges& edges = graph.engine().graph().edges();
  return HashOfNumbers({HashOfBytes(graph.store().name()), place_.born, place_.hash,
                        graph.engine().revision(), edges.node_count(), edges.edge_count()});
}

void GraphReplica::ExtendHash(const Step& step, uint64_t revision, size_t updates) {
  if (place_.hashed_since != 0)
    place_.hash = HashOfNumbers({place_.hash, step.change_hash, revision, updates});
}

absl::StatusOr<ChangeOutcome> GraphReplica::Apply(DurableGraph& graph, LogPosition position,
                                                  Change& change) {
  Step step{graph, position, {.born = place_.born}, change.hash};
  if (change.born.value_or(place_.born) != place_.born) {
    step.outcome.status = Dropped(graph.store().name());
  } else if (halted_.ok() && position.sequence >= place_.position.sequence &&
             position.sequence > place_.born) {
    std::visit([&](auto& what) { Take(what, step); }, change.what);
  }
  DIM_RETURN_IF_ERROR(halted_);
  step.outcome.revision = graph.engine().revision();
  return std::move(step.outcome);
}

// After a restart, a change may resume behind any batch that was accepted. The parts of one stream
// of updates are adjacent, and a failure fails all its later parts, so the remaining parts do not
// depend on the outcome of a skipped one.
void GraphReplica::Take(Change::Batches& change, Step& step) {
  Rules rules(*this, step, change.max_id_bytes);
  std::vector<Write> writes;
  for (size_t i = rules.first(); i < change.parts.size(); ++i) {
    Change::Part& part = change.parts[i];
    Write write{.batch = std::move(part.batch),
                .abandoned = part.follows && !writes.empty()
                                 ? writes.back().abandoned
                                 : std::make_shared<std::atomic<bool>>(),
                .done =
                    [&](absl::StatusOr<WriteResult> result) {
                      step.outcome.writes.push_back(std::move(result));
                    },
                .refusal = part.refusal};
    if (part.born.value_or(place_.born) != place_.born) {
      write.batch = {};
      write.refusal = Dropped(step.graph.store().name());
    }
    writes.push_back(std::move(write));
  }
  step.graph.Commit(writes, rules);
}

void GraphReplica::Take(const Change::Swap& change, Step& step) {
  if (step.position == place_.position || change.purges != place_.purges) return;
  const auto compare = [&]() -> absl::Status {
    DIM_ASSIGN_OR_RETURN(step.outcome.made, step.graph.store().IsUnchanged(change.swap));
    return absl::OkStatus();
  };
  if (!PersistOrHalt(step.graph, compare) || !step.outcome.made) return;
  ExtendHash(step, step.graph.engine().revision(), 0);
  StorePosition(step, &change.swap);
}

void GraphReplica::Take(Change::BeginPurge /*change*/, Step& step) {
  if (step.position == place_.position) return;
  ++place_.purges;
  step.graph.CountPurge();
  ExtendHash(step, step.graph.engine().revision(), 0);
  StorePosition(step);
}

void GraphReplica::Take(const Change::Resample& change, Step& step) {
  const Engine& engine = step.graph.engine();
  if (step.position == place_.position || engine.shard_pools() == nullptr) return;
  step.outcome.made = engine.shard_pools()->specs[kSelection].salt == change.basis;
  if (!step.outcome.made) return;
  place_.resampling = change.resampling;
  place_.resampled_at = engine.revision();
  if (StorePosition(step)) step.graph.Resample(change.resampling);
}

void GraphReplica::Take(const Change::Pin& /*change*/, Step& step) {
  step.outcome.status = step.graph.CatchUp();
  if (!step.outcome.status.ok()) return;
  step.outcome.pinned =
      std::make_shared<EngineSnapshot>(step.graph.engine().Snapshot(/*with_holders=*/true));
}

void GraphReplica::Take(Change::RestartHash /*change*/, Step& step) {
  if (step.position == place_.position) return;
  place_.hash = 0;
  place_.hashed_since = step.position.sequence;
  StorePosition(step);
}

bool GraphReplica::PersistOrHalt(const DurableGraph& graph,
                                 absl::FunctionRef<absl::Status()> write) {
  halted_.Update(
      Persist(write, [&] { return graph.is_stopping() ? ShuttingDown() : absl::OkStatus(); }));
  return halted_.ok();
}

bool GraphReplica::StorePosition(const Step& step, const DocumentSwap* swap) {
  place_.position = step.position;
  place_.batches = 0;
  return PersistOrHalt(step.graph, [&] { return step.graph.store().Move(place_, swap); });
}

}  // namespace dim
