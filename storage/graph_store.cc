#include "storage/graph_store.h"

#include <limits>
#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/base/log.h"
#include "server/graph/validator.h"
#include "storage/keys.h"

namespace dim {

GraphStore::GraphStore(Database& graphs, Database& samples, std::string name,
                       const GraphRecord& record)
    : graphs_(graphs),
      name_(std::move(name)),
      record_(record),
      node_pages_(graphs, KeyKind::kNodePage, record.id),
      samples_(samples, record.id, record.settings.box.thetas) {}

absl::StatusOr<Manifest> GraphStore::ReadManifest() {
  DIM_ASSIGN_OR_RETURN(const std::optional<std::string> bytes,
                       graphs_.Get(Key(KeyKind::kManifest, record_.id)));
  return bytes ? DecodeManifest(*bytes) : absl::DataLossError("the manifest is missing");
}

absl::StatusOr<GraphPlace> GraphStore::ReadPlace() {
  DIM_ASSIGN_OR_RETURN(const std::optional<std::string> place,
                       graphs_.Get(Key(KeyKind::kPlace, record_.id)));
  return DecodePlace(place.value_or(""));
}

absl::StatusOr<LoadedGraph> GraphStore::Load(WorkerPool& workers, Share share,
                                             const Interrupt& interrupt) {
  DIM_ASSIGN_OR_RETURN(Manifest manifest, ReadManifest());
  last_checkpoint_ = manifest.number;
  LoadedGraph loaded{EngineState(settings().diffusion), std::move(manifest.writers)};
  EngineState& state = loaded.state;
  state.revision = manifest.revision;
  state.in_bulk_load = manifest.in_bulk_load;
  if (manifest.recipe) {
    for (PoolSpec& spec : manifest.recipe->specs) spec.share = share;
    state.index = {*manifest.recipe};
  }
  const auto decode = [&](absl::string_view bytes, size_t page) {
    DIM_RETURN_IF_ERROR(Poll(interrupt));
    return DecodeNodePage(bytes, page, state.graph);
  };
  DIM_RETURN_IF_ERROR(node_pages_.Read(manifest.node_pages, decode));
  DIM_RETURN_IF_ERROR(state.graph.FinishRestore(manifest.counters, manifest.id_bound));
  const InEdges& edges = state.graph.edges();
  if (edges.node_count() != manifest.nodes || edges.edge_count() != manifest.edges) {
    return absl::DataLossError("the nodes or edges are not as many as the manifest says");
  }
  // A snapshot marks the point from which pages count as changed.
  state.graph.Snapshot();
  node_pages_.Adopt(manifest.node_pages, NextEpoch()).IgnoreError();

  DIM_ASSIGN_OR_RETURN(const std::optional<std::string> salts,
                       graphs_.Get(Key(KeyKind::kSalts, record_.id)));
  if (salts) {
    DIM_ASSIGN_OR_RETURN(loaded.last_drawn, DecodeDrawnPools(*salts));
  }
  loaded.set_damage = samples_.Read(manifest, state, workers);
  return loaded;
}

void GraphStore::ForgetSets() { samples_.Adopt({}, 0); }

absl::Status GraphStore::ReadLog(uint64_t revision,
                                 absl::FunctionRef<absl::Status(const Batch&)> visit) {
  return graphs_.Scan(
      Key(KeyKind::kLog, record_.id, revision + 1), Key(KeyKind::kLog, record_.id + 1),
      [&](absl::string_view key, absl::string_view bytes) -> absl::Status {
        if (NumberIn(key, 1) != ++revision) {
          return absl::DataLossError(absl::StrCat("revision ", revision, " is not in the log"));
        }
        DIM_ASSIGN_OR_RETURN(const Batch batch, DecodeBatch(bytes));
        if (!CheckUpdates(batch.updates, settings().diffusion, std::numeric_limits<size_t>::max())
                 .ok()) {
          return absl::DataLossError(absl::StrCat("revision ", revision, " has a bad update"));
        }
        return visit(batch);
      });
}

absl::Status GraphStore::Append(uint64_t revision, std::span<const Batch* const> batches,
                                const GraphPlace* place) {
  const MutexLock lock(mutex_);
  if (unlinked_) return absl::NotFoundError(absl::StrCat("graph ", name_, " was dropped"));
  Mutation mutation;
  if (uncertain_) {
    mutation.cleared_ranges.push_back(
        {Key(KeyKind::kLog, record_.id, revision + 1), Key(KeyKind::kLog, record_.id + 1)});
    mutation.puts.push_back({GraphKey(name_), EncodeGraph(record_)});
  }
  for (const Batch* batch : batches) {
    mutation.puts.push_back({Key(KeyKind::kLog, record_.id, ++revision), EncodeBatch(*batch)});
  }
  if (place != nullptr)
    mutation.puts.push_back({Key(KeyKind::kPlace, record_.id), EncodePlace(*place)});
  absl::Status status = graphs_.Commit(mutation);
  uncertain_ = !status.ok();
  return status;
}

absl::Status GraphStore::NoteDrawn(const DrawnPools& drawn) {
  return graphs_.Commit({.puts = {{Key(KeyKind::kSalts, record_.id), EncodeDrawnPools(drawn)}}});
}

absl::StatusOr<std::string> GraphStore::ReadDocument(DocumentKind kind, const std::string& name) {
  DIM_ASSIGN_OR_RETURN(std::optional<std::string> document,
                       graphs_.Get(Key(KeyKind::kDocument, record_.id, Index(kind)) + name));
  return std::move(document).value_or("");
}

absl::StatusOr<std::vector<std::string>> GraphStore::ListDocuments(DocumentKind kind) {
  const std::string prefix = Key(KeyKind::kDocumentName, record_.id, Index(kind));
  std::vector<std::string> names;
  const auto take = [&](absl::string_view key, absl::string_view) {
    names.emplace_back(key.substr(prefix.size()));
    return absl::OkStatus();
  };
  DIM_RETURN_IF_ERROR(
      graphs_.Scan(prefix, Key(KeyKind::kDocumentName, record_.id, Index(kind) + 1), take));
  return names;
}

absl::StatusOr<bool> GraphStore::SwapDocument(const DocumentSwap& swap) {
  const MutexLock lock(mutex_);
  if (unlinked_) return absl::NotFoundError(absl::StrCat("graph ", name_, " was dropped"));
  DIM_ASSIGN_OR_RETURN(const bool unchanged, IsUnchanged(swap));
  if (unchanged) DIM_RETURN_IF_ERROR(graphs_.Commit(MutationOf(swap)));
  return unchanged;
}

absl::StatusOr<bool> GraphStore::IsUnchanged(const DocumentSwap& swap) {
  // A swap that failed may turn up when the database recovers, so that comes before the comparison.
  DIM_RETURN_IF_ERROR(graphs_.Session().status());
  DIM_ASSIGN_OR_RETURN(const std::string now, ReadDocument(swap.kind, swap.name));
  return now == swap.before;
}

absl::Status GraphStore::Move(const GraphPlace& place, const DocumentSwap* swap) {
  Mutation mutation = swap != nullptr ? MutationOf(*swap) : Mutation();
  mutation.puts.push_back({Key(KeyKind::kPlace, record_.id), EncodePlace(place)});
  return graphs_.Commit(mutation);
}

Mutation GraphStore::MutationOf(const DocumentSwap& swap) const {
  const std::string key = Key(KeyKind::kDocument, record_.id, Index(swap.kind)) + swap.name;
  const std::string listed = Key(KeyKind::kDocumentName, record_.id, Index(swap.kind)) + swap.name;
  if (swap.after.empty()) return {.deletes = {key, listed}};
  return {.puts = {{key, swap.after}, {listed, ""}}};
}

absl::Status GraphStore::Unlink(std::optional<LogPosition> position) {
  const MutexLock lock(mutex_);
  Mutation mutation{.deletes = {GraphKey(name_)}};
  if (position)
    mutation.puts.push_back({Key(KeyKind::kListPlace), EncodePlace({.position = *position})});
  absl::Status status = graphs_.Commit(mutation);
  unlinked_ = status.ok();
  uncertain_ = !status.ok();
  return status;
}

absl::Status GraphStore::Checkpoint(const EngineSnapshot& snapshot, WriterTable writers,
                                    const Interrupt& interrupt) {
  const GraphSnapshot& graph = snapshot.graph;
  Manifest manifest{.number = ++last_checkpoint_,
                    .revision = snapshot.revision,
                    .nodes = graph.edges.node_count(),
                    .edges = graph.edges.edge_count(),
                    .in_bulk_load = snapshot.in_bulk_load,
                    .id_bound = graph.edges.id_bound(),
                    .counters = graph.counters,
                    .writers = std::move(writers),
                    .recipe = snapshot.recipe};
  const auto changed = [&](size_t page, uint64_t epoch) {
    const auto any = [&](const auto&... lists) {
      return ((page < lists.page_count() && lists.ChangedSince(page, epoch)) || ...);
    };
    return any(graph.names, graph.edges.records(), graph.times.values, graph.topic_weights.values,
               graph.attributes.numbers(), graph.actions, graph.starts.values);
  };
  // Protocol Buffers writes nothing for a message of over 2 GiB, which would pass for an empty
  // page.
  bool has_lost_page = false;
  const auto encode = [&](size_t page) {
    std::string bytes = EncodeNodePage(graph, page);
    has_lost_page = has_lost_page || (bytes.empty() && graph.names.PageElements(page) > 0);
    return bytes;
  };
  DIM_ASSIGN_OR_RETURN(const uint64_t session, graphs_.Session());
  DIM_ASSIGN_OR_RETURN(manifest.node_pages,
                       node_pages_.Write({graph.names.page_count(), changed, encode},
                                         manifest.number, session, interrupt));
  if (has_lost_page)
    return absl::ResourceExhaustedError("256 nodes take over 2 GiB with their edges and actions");
  if (const absl::Status sets = samples_.Write(snapshot, manifest, interrupt);
      !sets.ok() && !absl::IsCancelled(sets)) {
    Log(Severity::kWarning, "the RR sets were not stored; the next start will sample them",
        {{"graph", name_}, {"error", sets.message()}});
  }
  DIM_RETURN_IF_ERROR(
      graphs_.Commit({.cleared_ranges = {{Key(KeyKind::kLog, record_.id),
                                          Key(KeyKind::kLog, record_.id, snapshot.revision + 1)}},
                      .puts = {{Key(KeyKind::kManifest, record_.id), EncodeManifest(manifest)}}},
                     session));
  samples_.Adopt(manifest, snapshot.epoch);
  return node_pages_.Adopt(manifest.node_pages, snapshot.graph_epoch);
}

}  // namespace dim
