#include "server/catalog/catalog.h"

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/base/log.h"
#include "server/base/worker_pool.h"
#include "server/catalog/writer.h"
#include "server/graph/validator.h"
#include "server/index/shard_indexer.h"
#include "storage/backup.h"
#include "storage/store.h"

namespace dim {
namespace {

constexpr size_t kMaxNameBytes = 128;
constexpr size_t kEmptyGraphBytes = 1 << 20;

absl::Status Closing() { return absl::UnavailableError("the server is shutting down"); }

}  // namespace

absl::Status CheckName(const char* kind, absl::string_view name) {
  const auto allowed = [](char c) {
    return absl::ascii_isalnum(c) || c == '_' || c == '-' || c == '.';
  };
  if (!name.empty() && name.size() <= kMaxNameBytes && std::ranges::all_of(name, allowed)) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(absl::StrCat("the ", kind, " name \"", Printable(name),
                                                 "\" is not 1 to ", kMaxNameBytes,
                                                 " letters, digits, '_', '-' or '.'"));
}

Catalog::Catalog(CatalogOptions options)
    : options_(std::move(options)),
      resources_(std::make_shared<Resources>(options_.threads, options_.limits, options_.shard)) {}

Catalog::~Catalog() { Close(); }

absl::StatusOr<std::unique_ptr<Catalog>> Catalog::Open(const CatalogOptions& options) {
  std::unique_ptr<Catalog> catalog(new Catalog(options));
  absl::Status status = catalog->Recover();
  if (status.ok()) return catalog;
  if (!absl::IsDataLoss(status)) return status;
  return WithContext(status, absl::StrCat("the store in ", options.data_dir,
                                          " is damaged, and must be restored from a backup"));
}

absl::Status Catalog::Recover() {
  DIM_ASSIGN_OR_RETURN(store_, Store::Open(options_.data_dir, options_.env));
  DIM_ASSIGN_OR_RETURN(const std::optional<Membership> membership, store_->ReadMembership());
  if (membership && !options_.propose) {
    if (!options_.detach && !membership->founding) {
      return absl::FailedPreconditionError(absl::StrCat(
          "the store in ", options_.data_dir,
          " belongs to a cluster; start with --nats, or leave the cluster for good with --detach"));
    }
    DIM_RETURN_IF_ERROR(store_->Detach());
    Log(Severity::kInfo, "the store has left its cluster");
  }
  DIM_ASSIGN_OR_RETURN(const LogPosition last_change, store_->ReadListPosition());
  last_change_ = last_change.sequence;
  DIM_ASSIGN_OR_RETURN(std::vector<std::unique_ptr<GraphStore>> stores, store_->List());
  std::vector<LoadedGraph> loaded;
  absl::Status set_damage;
  for (const std::unique_ptr<GraphStore>& store : stores) {
    DIM_RETURN_IF_ERROR(Poll(options_.interrupt));
    absl::StatusOr<LoadedGraph> graph =
        store->Load(resources_->workers, options_.shard.value_or(Share()));
    if (!graph.ok()) return WithContext(graph.status(), absl::StrCat("graph ", store->name()));
    if (!graph->set_damage.ok()) {
      set_damage = graph->set_damage;
      Log(Severity::kWarning, "the stored RR sets are damaged or missing, and are sampled again",
          {{"graph", store->name()}, {"error", set_damage.message()}});
    }
    loaded.push_back(*std::move(graph));
  }
  // A damaged file would fail every compaction, so all graphs store their sets anew.
  if (!set_damage.ok()) DIM_RETURN_IF_ERROR(store_->DiscardSamples());
  for (size_t i = 0; i < stores.size(); ++i) {
    if (!set_damage.ok()) stores[i]->ForgetSets();
    loaded[i].set_damage = set_damage;
    const std::string name = stores[i]->name();
    const absl::StatusOr<std::shared_ptr<LiveGraph>> graph =
        Serve(std::move(stores[i]), std::move(loaded[i]), options_.interrupt);
    if (!graph.ok()) return WithContext(graph.status(), absl::StrCat("graph ", name));
    const GraphStats stats = (*graph)->Stats();
    Log(Severity::kInfo, "recovered a graph",
        {{"graph", name},
         {"revision", stats.revision},
         {"replayed", stats.revision - stats.checkpoint_revision},
         {"samples_loaded", stats.samples_loaded}});
  }
  return absl::OkStatus();
}

absl::StatusOr<std::shared_ptr<LiveGraph>> Catalog::Serve(std::unique_ptr<GraphStore> store,
                                                          LoadedGraph loaded,
                                                          const Interrupt& interrupt) {
  std::shared_ptr<LiveGraph> graph(new LiveGraph(store->name(), store->settings(),
                                                 loaded.place.born, resources_, options_.propose));
  DIM_ASSIGN_OR_RETURN(
      graph->writer_,
      Writer::Start(*store, std::move(loaded), *resources_,
                    {options_.checkpoint_work, [self = graph.get()] { self->NotifyChange(); }},
                    interrupt));
  const std::lock_guard lock(mutex_);
  graphs_[graph->name()] = std::make_unique<Entry>(std::move(store), graph);
  return graph;
}

absl::StatusOr<std::shared_ptr<LiveGraph>> Catalog::ServeNew(std::unique_ptr<GraphStore> store,
                                                             const GraphPlace& place) {
  LoadedGraph empty{.state = EngineState(store->settings().diffusion), .place = place};
  DIM_ASSIGN_OR_RETURN(std::shared_ptr<LiveGraph> graph,
                       Serve(std::move(store), std::move(empty), nullptr));
  Log(Severity::kInfo, "created a graph", {{"graph", graph->name()}});
  return graph;
}

// The graph if it exists with these settings, and null if it may be created.
absl::StatusOr<std::shared_ptr<LiveGraph>> Catalog::FindOrAdmit(
    const std::string& name, const Change::Create& create) const {
  absl::StatusOr<std::shared_ptr<LiveGraph>> existing = Find(name);
  if (existing.ok() && (*existing)->settings() != create.settings) {
    return absl::AlreadyExistsError(
        absl::StrCat("graph ", name, " exists with other settings; drop it or use another name"));
  }
  if (!absl::IsNotFound(existing.status())) return existing;
  if (graphs_.size() >= create.max_graphs) {
    return absl::ResourceExhaustedError(absl::StrCat("the server has ", graphs_.size(),
                                                     " graphs, and the limit is ",
                                                     create.max_graphs, " (--max-graphs)"));
  }
  DIM_RETURN_IF_ERROR(create.refusal);
  return nullptr;
}

absl::StatusOr<Catalog::Created> Catalog::Create(const std::string& name,
                                                 const GraphSettings& settings) {
  DIM_RETURN_IF_ERROR(CheckSettings(settings));
  DIM_RETURN_IF_ERROR(CheckName("graph", name));
  if (options_.shard) DIM_RETURN_IF_ERROR(CheckShardable(settings));
  const Limits& limits = options_.limits;
  Change::Create create{settings, limits.max_graphs, memory().CheckRoom(kEmptyGraphBytes)};
  if (settings.k > limits.max_k) {
    create.refusal = absl::ResourceExhaustedError(
        absl::StrCat("k is ", settings.k, ", and the limit is ", limits.max_k, " (--max-k)"));
  }
  if (options_.propose) {
    DIM_ASSIGN_OR_RETURN(const ChangeOutcome outcome,
                         options_.propose({name, std::nullopt, create}, nullptr));
    return Created{outcome.revision, outcome.made};
  }
  const std::lock_guard change_lock(change_mutex_);
  DIM_ASSIGN_OR_RETURN(const std::shared_ptr<LiveGraph> existing, FindOrAdmit(name, create));
  if (existing != nullptr) return Created{existing->Stats().revision, false};
  absl::StatusOr<std::unique_ptr<GraphStore>> store = store_->Create(name, settings);
  if (!store.ok()) return WithContext(store.status(), "the graph could not be stored");
  DIM_RETURN_IF_ERROR(ServeNew(*std::move(store), {}).status());
  return Created{0, true};
}

absl::StatusOr<std::shared_ptr<LiveGraph>> Catalog::Find(const std::string& name) const {
  const std::lock_guard lock(mutex_);
  if (closed_) return Closing();
  if (const auto found = graphs_.find(name); found != graphs_.end()) return found->second->graph;
  DIM_RETURN_IF_ERROR(CheckName("graph", name));
  return absl::NotFoundError(absl::StrCat("there is no graph named ", name));
}

absl::StatusOr<uint64_t> Catalog::Drop(const std::string& name) {
  DIM_RETURN_IF_ERROR(CheckName("graph", name));
  if (options_.propose) {
    DIM_ASSIGN_OR_RETURN(const ChangeOutcome outcome,
                         ProposeByName({name, std::nullopt, Change::Drop()}));
    return outcome.revision;
  }
  const std::lock_guard change_lock(change_mutex_);
  DIM_ASSIGN_OR_RETURN(const std::shared_ptr<LiveGraph> graph, Find(name));
  if (const absl::Status status = graphs_.at(name)->store->Unlink(); !status.ok()) {
    return WithContext(status, "the graph could not be dropped");
  }
  return Remove(*graph);
}

// For a graph that is unlinked. Returns its last revision.
uint64_t Catalog::Remove(LiveGraph& graph) {
  std::unique_ptr<Entry> entry;
  {
    const std::lock_guard lock(mutex_);
    entry = std::move(graphs_.extract(graph.name()).mapped());
  }
  graph.End(Dropped(graph.name()), {});
  graph.writer_->Join();
  store_->Sweep(*entry->store);
  Log(Severity::kInfo, "dropped a graph", {{"graph", graph.name()}});
  return graph.Stats().revision;
}

std::vector<std::shared_ptr<LiveGraph>> Catalog::List() const {
  const std::lock_guard lock(mutex_);
  std::vector<std::shared_ptr<LiveGraph>> graphs;
  graphs.reserve(graphs_.size());
  for (const auto& [name, entry] : graphs_) graphs.push_back(entry->graph);
  return graphs;
}

bool Catalog::is_store_failing() const {
  const std::lock_guard lock(mutex_);
  return !closed_ && store_->is_failing();
}

const MemoryBudget& Catalog::memory() const { return resources_->memory; }

absl::StatusOr<std::unique_lock<std::timed_mutex>> Catalog::LockMaintenance(
    const Interrupt& interrupt) {
  std::unique_lock lock(maintenance_mutex_, std::defer_lock);
  while (!lock.try_lock_until(std::chrono::system_clock::now() + kInterruptPeriod)) {
    DIM_RETURN_IF_ERROR(Poll(interrupt));
  }
  if (closing_) return Closing();
  return lock;
}

absl::StatusOr<uint64_t> Catalog::Backup(const std::string& folder, const Interrupt& interrupt) {
  DIM_ASSIGN_OR_RETURN(const auto lock, LockMaintenance(interrupt));
  DIM_ASSIGN_OR_RETURN(const uint64_t bytes, store_->Backup(folder, [&] {
    return closing_ ? Closing() : Poll(interrupt);
  }));
  Log(Severity::kInfo, "wrote a backup", {{"folder", folder}, {"bytes", bytes}});
  return bytes;
}

absl::Status Catalog::Restore(const std::string& folder, const std::string& data_dir) {
  return RestoreBackup(folder, data_dir);
}

absl::Status Catalog::Purge(const Interrupt& interrupt) {
  DIM_RETURN_IF_ERROR(ForgetDeleted(interrupt));
  return Scrub(interrupt);
}

absl::Status Catalog::ForgetDeleted(const Interrupt& interrupt) {
  for (const std::shared_ptr<LiveGraph>& graph : List()) {
    absl::Status status = graph->ForgetDeleted(interrupt);
    if (!status.ok() && !absl::IsNotFound(status)) return status;
  }
  return absl::OkStatus();
}

absl::Status Catalog::Scrub(const Interrupt& interrupt) {
  DIM_ASSIGN_OR_RETURN(const auto lock, LockMaintenance(interrupt));
  for (const std::shared_ptr<LiveGraph>& graph : List()) {
    const absl::Status stored =
        graph->writer_->Checkpoint([&] { return closing_ ? Closing() : Poll(interrupt); });
    // A graph that was dropped meanwhile is scrubbed whole.
    if (!stored.ok() && !absl::IsNotFound(graph->Ended())) return stored;
  }
  {
    const std::lock_guard change_lock(change_mutex_);
    DIM_RETURN_IF_ERROR(store_->FinishSweeps());
  }
  DIM_RETURN_IF_ERROR(store_->Scrub());
  Log(Severity::kInfo, "purged deleted data");
  return absl::OkStatus();
}

void Catalog::Close() {
  closing_ = true;
  const std::lock_guard floor_lock(floor_mutex_);
  const std::lock_guard maintenance_lock(maintenance_mutex_);
  const std::lock_guard change_lock(change_mutex_);
  {
    const std::lock_guard lock(mutex_);
    if (std::exchange(closed_, true)) return;
  }
  const auto deadline = std::chrono::steady_clock::now() + options_.close_timeout;
  for (const auto& [name, entry] : graphs_) entry->graph->End(Closing(), deadline);
  for (const auto& [name, entry] : graphs_) {
    entry->graph->writer_->Join();
    entry->store.reset();
  }
  store_.reset();
}

}  // namespace dim
