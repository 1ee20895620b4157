#include "storage/graph_store.h"

#include <limits>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/base/log.h"
#include "server/base/status.h"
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
  absl::StatusOr<Manifest> manifest = absl::DataLossError("the manifest is missing");
  DIM_RETURN_IF_ERROR(graphs_.Scan(Key(KeyKind::kManifest, record_.id),
                                   Key(KeyKind::kManifest, record_.id + 1),
                                   [&](absl::string_view, absl::string_view bytes) {
                                     manifest = DecodeManifest(bytes);
                                     return absl::OkStatus();
                                   }));
  return manifest;
}

absl::StatusOr<LoadedGraph> GraphStore::Load(WorkerPool& workers) {
  DIM_ASSIGN_OR_RETURN(Manifest manifest, ReadManifest());
  last_checkpoint_ = manifest.number;
  LoadedGraph loaded{EngineState(settings().diffusion), std::move(manifest.writers)};
  EngineState& state = loaded.state;
  state.revision = manifest.revision;
  state.recipe = manifest.recipe;
  DIM_RETURN_IF_ERROR(
      node_pages_.Read(manifest.node_pages, [&](absl::string_view bytes, size_t page) {
        return DecodeNodePage(bytes, page, state.graph);
      }));
  DIM_RETURN_IF_ERROR(state.graph.FinishRestore(manifest.counters));
  const InEdges& edges = state.graph.edges();
  if (edges.node_count() != manifest.nodes || edges.edge_count() != manifest.edges) {
    return absl::DataLossError("the nodes or edges are not as many as the manifest says");
  }
  // A snapshot marks the point from which pages count as changed.
  state.graph.Snapshot();
  node_pages_.Adopt(manifest.node_pages, NextEpoch()).IgnoreError();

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

absl::Status GraphStore::Append(uint64_t revision, std::span<const Batch* const> batches) {
  const std::lock_guard lock(mutex_);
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
  absl::Status status = graphs_.Commit(mutation);
  uncertain_ = !status.ok();
  return status;
}

absl::StatusOr<std::string> GraphStore::ReadDocument(DocumentKind kind, const std::string& name) {
  const std::string key = Key(KeyKind::kDocument, record_.id, Index(kind)) + name;
  std::string document;
  const auto take = [&](absl::string_view, absl::string_view bytes) {
    document = std::string(bytes);
    return absl::OkStatus();
  };
  DIM_RETURN_IF_ERROR(graphs_.Scan(key, key + '\0', take));
  return document;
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
  const std::lock_guard lock(mutex_);
  if (unlinked_) return absl::NotFoundError(absl::StrCat("graph ", name_, " was dropped"));
  // A swap that failed may turn up when the database recovers, so that comes before the comparison.
  DIM_RETURN_IF_ERROR(graphs_.Session().status());
  DIM_ASSIGN_OR_RETURN(const std::string now, ReadDocument(swap.kind, swap.name));
  if (now != swap.before) return false;
  const std::string key = Key(KeyKind::kDocument, record_.id, Index(swap.kind)) + swap.name;
  const std::string listed = Key(KeyKind::kDocumentName, record_.id, Index(swap.kind)) + swap.name;
  DIM_RETURN_IF_ERROR(graphs_.Commit(swap.after.empty()
                                         ? Mutation{.deletes = {key, listed}}
                                         : Mutation{.puts = {{key, swap.after}, {listed, ""}}}));
  return true;
}

absl::Status GraphStore::Unlink() {
  const std::lock_guard lock(mutex_);
  absl::Status status = graphs_.Commit({.deletes = {GraphKey(name_)}});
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
                    .counters = graph.counters,
                    .writers = std::move(writers),
                    .recipe = snapshot.recipe};
  const auto changed = [&](size_t page, uint64_t epoch) {
    const auto any = [&](const auto&... lists) {
      return ((page < lists.page_count() && lists.ChangedSince(page, epoch)) || ...);
    };
    return any(graph.names, graph.edges.records(), graph.times.values, graph.topic_weights.values,
               graph.attributes.numbers());
  };
  const auto encode = [&](size_t page) { return EncodeNodePage(graph, page); };
  DIM_ASSIGN_OR_RETURN(const uint64_t session, graphs_.Session());
  DIM_ASSIGN_OR_RETURN(manifest.node_pages,
                       node_pages_.Write({graph.names.page_count(), changed, encode},
                                         manifest.number, session, interrupt));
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
  return node_pages_.Adopt(manifest.node_pages, snapshot.epoch);
}

}  // namespace dim
