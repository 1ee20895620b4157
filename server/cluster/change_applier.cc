#include "server/cluster/change_applier.h"

#include <optional>
#include <utility>
#include <variant>
#include <vector>

#include "proto/shared/status.h"
#include "server/catalog/errors.h"
#include "server/catalog/writer.h"
#include "server/cluster/graph_replica.h"
#include "server/cluster/persist.h"
#include "storage/store.h"

namespace dim {
namespace {

// A refusal of the catalog is the change's outcome on every member. UNAVAILABLE is not: it says
// that this member is stopping, and has not applied the change.
absl::StatusOr<ChangeOutcome> Refused(const absl::Status& refusal) {
  if (absl::IsUnavailable(refusal)) return refusal;
  return ChangeOutcome{refusal};
}

// While this many sums wait for a slow graph, no more are begun.
constexpr size_t kMaxOpenSums = 64;

// The hashes of all graphs at one message. Thread-safe.
struct HashSum {
  std::atomic<uint64_t> sum = 0;
  std::atomic<size_t> awaited = 0;
  std::atomic<bool> is_whole = true;
};

}  // namespace

absl::StatusOr<ChangeApplier> ChangeApplier::For(Catalog& catalog) {
  LogPosition listed;
  DIM_RETURN_IF_ERROR(catalog.UseStore([&](Store& store) {
    DIM_ASSIGN_OR_RETURN(listed, store.ReadListPosition());
    return absl::OkStatus();
  }));
  return ChangeApplier(catalog, listed.sequence);
}

void ChangeApplier::ApplyCommitted(LogPosition position, Change change, const Interrupt& interrupt,
                                   OutcomeSink done) {
  const auto* create = std::get_if<Change::Create>(&change.what);
  const bool drops = std::holds_alternative<Change::Drop>(change.what);
  if ((create != nullptr || drops) && position.sequence <= last_create_or_drop_)
    return done(ChangeOutcome());
  if (drops) return done(Drop(position, change, interrupt));
  if (create != nullptr) {
    const absl::StatusOr<std::shared_ptr<LiveGraph>> existing =
        catalog_.FindOrAdmit(change.graph, *create);
    if (!existing.ok()) return done(Refused(existing.status()));
    if (*existing == nullptr) return done(Create(position, change.graph, *create, interrupt));
    // The reply needs the graph's revision at this position of the stream, which its writer knows.
  }
  const absl::StatusOr<std::shared_ptr<LiveGraph>> graph = catalog_.Find(change.graph);
  if (!graph.ok()) return done(Refused(graph.status()));
  (*graph)->writer().Post([replica = ReplicaOf(**graph), position,
                           owned = std::make_shared<Change>(std::move(change)),
                           done = std::move(done)](const absl::StatusOr<DurableGraph*>& durable) {
    done(durable.ok() ? replica->Apply(**durable, position, *owned) : durable.status());
  });
}

void ChangeApplier::HashAll(uint64_t sequence, uint64_t hashing_since,
                            const std::shared_ptr<HashHistory>& history) {
  if (*open_sums_ >= kMaxOpenSums) return;
  ++*open_sums_;
  const std::vector<std::shared_ptr<LiveGraph>> graphs = catalog_.List();
  const auto total = std::make_shared<HashSum>(0, graphs.size() + 1);
  const auto add = [total, sequence, history, open = open_sums_](std::optional<uint64_t> hash) {
    total->sum += hash.value_or(0);
    if (!hash) total->is_whole = false;
    if (--total->awaited > 0) return;
    --*open;
    if (total->is_whole) history->AddOwn(sequence, total->sum);
  };
  for (const std::shared_ptr<LiveGraph>& graph : graphs) {
    graph->writer().Post([add, hashing_since, history, replica = ReplicaOf(*graph)](
                             const absl::StatusOr<DurableGraph*>& durable) {
      if (!durable.ok() || !replica->halted().ok()) return add(std::nullopt);
      const std::optional<uint64_t> hash = replica->Hash(**durable, hashing_since);
      if (!hash) history->NoteUnhashed((*durable)->store().name());
      add(hash);
    });
  }
  // A catalog that is closing lists no graphs.
  add(catalog_.is_closing() ? std::nullopt : std::optional<uint64_t>(0));
}

absl::StatusOr<ChangeOutcome> ChangeApplier::Create(LogPosition position, const std::string& name,
                                                    const NewGraph& graph,
                                                    const Interrupt& interrupt) {
  const auto store_graph = [&](Store& store) -> absl::StatusOr<std::unique_ptr<GraphStore>> {
    std::unique_ptr<GraphStore> made;
    const auto write = [&]() -> absl::Status {
      DIM_ASSIGN_OR_RETURN(made, store.Create(name, graph.settings, position));
      return absl::OkStatus();
    };
    DIM_RETURN_IF_ERROR(Persist(write, interrupt));
    return made;
  };
  DIM_RETURN_IF_ERROR(
      catalog_.Add(name, graph, {position.sequence, position}, store_graph).status());
  return ChangeOutcome{.born = position.sequence, .made = true};
}

absl::StatusOr<ChangeOutcome> ChangeApplier::Drop(LogPosition position, const Change& change,
                                                  const Interrupt& interrupt) {
  const absl::StatusOr<std::shared_ptr<LiveGraph>> found = catalog_.Find(change.graph);
  if (!found.ok()) return Refused(found.status());
  LiveGraph& graph = **found;
  if (change.born.value_or(graph.born()) != graph.born()) return Refused(Dropped(change.graph));
  // The changes that are queued for the graph come first, but need no index any more.
  graph.writer().graph().GiveUpIndexing();
  DIM_RETURN_IF_ERROR(graph.writer().Call<absl::Status>(
      [replica = ReplicaOf(graph)](DurableGraph& /*durable*/) { return replica->halted(); },
      interrupt));
  const auto unlink = [&](GraphStore& store) {
    return Persist([&] { return store.Unlink(position); }, interrupt);
  };
  DIM_ASSIGN_OR_RETURN(const uint64_t revision, catalog_.Remove(change.graph, unlink));
  replicas_.erase(change.graph);
  return ChangeOutcome{.revision = revision};
}

std::shared_ptr<GraphReplica> ChangeApplier::ReplicaOf(const LiveGraph& graph) {
  std::shared_ptr<GraphReplica>& replica = replicas_[graph.name()];
  if (replica == nullptr) replica = std::make_shared<GraphReplica>(graph.stored_place());
  return replica;
}

}  // namespace dim
