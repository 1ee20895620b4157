#include "storage/store.h"

#include <algorithm>
#include <array>
#include <limits>
#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/base/log.h"
#include "storage/backup.h"
#include "storage/keys.h"
#include "storage/snapshot.h"

namespace dim {
namespace {

constexpr std::array kGraphKinds = {KeyKind::kManifest,     KeyKind::kLog,      KeyKind::kDocument,
                                    KeyKind::kDocumentName, KeyKind::kNodePage, KeyKind::kPlace,
                                    KeyKind::kSalts};
constexpr std::array kSampleKinds = {KeyKind::kThetaPage, KeyKind::kSelectionPage,
                                     KeyKind::kEstimationPage};

// The least key after all those of a kind.
std::string EndOf(KeyKind kind) { return {static_cast<char>(static_cast<char>(kind) + 1)}; }

absl::Status Clear(Database& database, std::span<const KeyKind> kinds, uint64_t id) {
  Mutation mutation;
  for (const KeyKind kind : kinds) {
    mutation.cleared_ranges.push_back({Key(kind, id), Key(kind, id + 1)});
  }
  return database.Commit(mutation);
}

}  // namespace

Store::Store(std::unique_ptr<DataFolder> folder, rocksdb::Env* env)
    : folder_(std::move(folder)), env_(env) {}

absl::StatusOr<std::unique_ptr<Store>> Store::Open(const std::string& path, rocksdb::Env* env) {
  DIM_ASSIGN_OR_RETURN(std::unique_ptr<DataFolder> opened, DataFolder::Open(path));
  std::unique_ptr<Store> store(new Store(std::move(opened), env));
  DataFolder& folder = *store->folder_;
  if (HoldsBackup(path)) {
    return absl::FailedPreconditionError(
        absl::StrCat(path, " is a backup; name it with --restore-from, and another --data-dir"));
  }
  DIM_RETURN_IF_ERROR(SettleSnapshot(folder));
  // Creating a database in what is left of one would delete its files.
  const bool is_new = !folder.is_formatted() && !Database::HasTables(folder.graphs_path());
  DIM_ASSIGN_OR_RETURN(store->graphs_, Database::Open(folder.graphs_path(), is_new, env));
  absl::StatusOr<std::unique_ptr<Database>> samples =
      Database::Open(folder.samples_path(), true, env);
  if (!samples.ok()) {
    Log(Severity::kWarning, "the stored RR sets cannot be opened, and are discarded",
        {{"error", samples.status().message()}});
    DIM_RETURN_IF_ERROR(Database::Destroy(folder.samples_path()));
    samples = Database::Open(folder.samples_path(), true, env);
  }
  DIM_ASSIGN_OR_RETURN(store->samples_, std::move(samples));

  DIM_ASSIGN_OR_RETURN(const std::vector<std::unique_ptr<GraphStore>> graphs, store->List());
  if (!folder.is_formatted()) {
    if (!graphs.empty()) return absl::DataLossError("its FORMAT file is missing");
    DIM_RETURN_IF_ERROR(folder.MarkFormatted());
  }
  for (const std::unique_ptr<GraphStore>& graph : graphs) {
    store->last_id_ = std::max(store->last_id_, graph->id());
  }
  DIM_RETURN_IF_ERROR(store->SweepOrphans(*store->graphs_, kGraphKinds, graphs));
  if (!store->SweepOrphans(*store->samples_, kSampleKinds, graphs).ok()) {
    DIM_RETURN_IF_ERROR(store->DiscardSamples());
  }
  store->reclaimer_ =
      std::make_unique<Reclaimer>(std::vector{store->graphs_.get(), store->samples_.get()});
  store->ReclaimUnusedIds(graphs);
  return store;
}

void Store::Reclaim(Database& database, std::span<const KeyKind> kinds, uint64_t begin,
                    uint64_t end) {
  std::vector<Reclaimer::Range> ranges;
  for (const KeyKind kind : kinds)
    ranges.push_back({&database, {Key(kind, begin), Key(kind, end)}});
  reclaimer_->Add(ranges);
}

// No scan finds the keys that an earlier run deleted and did not compact, so this takes every id
// that no graph has.
void Store::ReclaimUnusedIds(const std::vector<std::unique_ptr<GraphStore>>& graphs) {
  std::vector<uint64_t> ends = {std::numeric_limits<uint64_t>::max()};
  for (const std::unique_ptr<GraphStore>& graph : graphs) ends.push_back(graph->id());
  std::ranges::sort(ends);
  uint64_t begin = 1;
  for (const uint64_t end : ends) {
    if (begin < end) {
      Reclaim(*graphs_, kGraphKinds, begin, end);
      Reclaim(*samples_, kSampleKinds, begin, end);
    }
    begin = end + 1;
  }
}

// Deletes what belongs to no graph: a drop, or a creation that failed, can leave it.
absl::Status Store::SweepOrphans(Database& database, std::span<const KeyKind> kinds,
                                 const std::vector<std::unique_ptr<GraphStore>>& graphs) {
  for (const KeyKind kind : kinds) {
    for (uint64_t id = 0;; ++id) {
      DIM_ASSIGN_OR_RETURN(const std::optional<std::string> key,
                           database.FirstKey(Key(kind, id), EndOf(kind)));
      if (!key) break;
      id = std::max(id, NumberIn(*key, 0));
      if (std::ranges::none_of(graphs, [&](const auto& graph) { return graph->id() == id; })) {
        DIM_RETURN_IF_ERROR(Clear(database, kinds, id));
      }
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<std::unique_ptr<GraphStore>>> Store::List() {
  std::vector<std::unique_ptr<GraphStore>> graphs;
  const auto add = [&](absl::string_view key, absl::string_view bytes) -> absl::Status {
    DIM_ASSIGN_OR_RETURN(const GraphRecord record, DecodeGraph(bytes));
    graphs.push_back(
        std::make_unique<GraphStore>(*graphs_, *samples_, std::string(key.substr(1)), record));
    return absl::OkStatus();
  };
  DIM_RETURN_IF_ERROR(graphs_->Scan(GraphKey(""), EndOf(KeyKind::kGraph), add));
  return graphs;
}

absl::StatusOr<std::unique_ptr<GraphStore>> Store::Create(const std::string& name,
                                                          const GraphSettings& settings,
                                                          std::optional<LogPosition> position) {
  const GraphRecord record{++last_id_, settings};
  Mutation mutation{.puts = {{GraphKey(name), EncodeGraph(record)},
                             {Key(KeyKind::kManifest, record.id), EncodeManifest({})}}};
  if (position) {
    mutation.puts.push_back(
        {Key(KeyKind::kPlace, record.id), EncodePlace({position->sequence, *position})});
    mutation.puts.push_back({Key(KeyKind::kListPlace), EncodePlace({.position = *position})});
  }
  DIM_RETURN_IF_ERROR(graphs_->Commit(mutation));
  return std::make_unique<GraphStore>(*graphs_, *samples_, name, record);
}

void Store::Sweep(const GraphStore& graph) {
  if (!SweepFrom(*graphs_, kGraphKinds, graph.id()).ok()) unswept_.push_back(graph.id());
  SweepFrom(*samples_, kSampleKinds, graph.id()).IgnoreError();
}

absl::Status Store::SweepFrom(Database& database, std::span<const KeyKind> kinds, uint64_t id) {
  DIM_RETURN_IF_ERROR(Clear(database, kinds, id));
  Reclaim(database, kinds, id, id + 1);
  return absl::OkStatus();
}

absl::Status Store::FinishSweeps() {
  for (; !unswept_.empty(); unswept_.pop_back()) {
    DIM_RETURN_IF_ERROR(SweepFrom(*graphs_, kGraphKinds, unswept_.back()));
  }
  return absl::OkStatus();
}

// The RR sets hold numbers only, so their database has nothing to scrub.
absl::Status Store::Scrub() {
  DIM_RETURN_IF_ERROR(graphs_->Rewrite());
  reclaimer_->Await();
  return absl::OkStatus();
}

absl::StatusOr<uint64_t> Store::Backup(const std::string& folder, const Interrupt& interrupt) {
  return WriteBackup(*graphs_, folder, interrupt);
}

absl::StatusOr<std::optional<Membership>> Store::ReadMembership() {
  DIM_ASSIGN_OR_RETURN(const std::optional<std::string> bytes,
                       graphs_->Get(Key(KeyKind::kMembership)));
  if (!bytes) return std::nullopt;
  DIM_ASSIGN_OR_RETURN(const Membership membership, DecodeMembership(*bytes));
  return std::optional(membership);
}

absl::StatusOr<LogPosition> Store::ReadListPosition() {
  DIM_ASSIGN_OR_RETURN(const std::optional<std::string> bytes,
                       graphs_->Get(Key(KeyKind::kListPlace)));
  DIM_ASSIGN_OR_RETURN(const GraphPlace place, DecodePlace(bytes.value_or("")));
  return place.position;
}

absl::StatusOr<LogPosition> Store::ReadLastPosition() {
  DIM_ASSIGN_OR_RETURN(LogPosition last, ReadListPosition());
  const auto compare = [&](absl::string_view, absl::string_view bytes) -> absl::Status {
    DIM_ASSIGN_OR_RETURN(const GraphPlace place, DecodePlace(bytes));
    if (place.position.sequence > last.sequence) last = place.position;
    return absl::OkStatus();
  };
  DIM_RETURN_IF_ERROR(graphs_->Scan(Key(KeyKind::kPlace), EndOf(KeyKind::kPlace), compare));
  return last;
}

absl::Status Store::Join(const Membership& membership) {
  return graphs_->Commit({.puts = {{Key(KeyKind::kMembership), EncodeMembership(membership)}}});
}

absl::Status Store::Detach() {
  return graphs_->Commit({.cleared_ranges = {{Key(KeyKind::kPlace), EndOf(KeyKind::kPlace)}},
                          .deletes = {Key(KeyKind::kMembership), Key(KeyKind::kListPlace)}});
}

absl::Status Store::DiscardSamples() { return samples_->Reset(); }

}  // namespace dim
