#include "server/catalog/catalog.h"

#include <algorithm>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/base/log.h"
#include "server/base/worker_pool.h"
#include "server/catalog/errors.h"
#include "server/catalog/local_route.h"
#include "server/catalog/writer.h"
#include "server/index/graph_index.h"
#include "storage/backup.h"
#include "storage/store.h"

namespace dim {
namespace {

constexpr size_t kEmptyGraphBytes = 1 << 20;

}  // namespace

Catalog::Catalog(CatalogOptions options)
    : options_(std::move(options)),
      resources_(std::make_shared<Resources>(options_.threads, options_.limits, options_.shard)),
      route_(options_.route != nullptr
                 ? options_.route
                 : std::make_shared<LocalRoute>(options_.data_dir, options_.detach)) {}

Catalog::~Catalog() { Close(); }

absl::StatusOr<std::unique_ptr<Catalog>> Catalog::Open(const CatalogOptions& options) {
  std::unique_ptr<Catalog> catalog(new Catalog(options));
  DIM_RETURN_IF_ERROR(catalog->ExplainDamage(catalog->Recover()));
  DIM_RETURN_IF_ERROR(catalog->AwaitRecovery());
  return catalog;
}

absl::Status Catalog::ExplainDamage(const absl::Status& status) const {
  if (!absl::IsDataLoss(status)) return status;
  return WithContext(status, absl::StrCat("the store in ", options_.data_dir,
                                          " is damaged, and must be restored from a backup"));
}

absl::Status Catalog::Recover() {
  DIM_ASSIGN_OR_RETURN(store_, Store::Open(options_.data_dir, options_.env));
  DIM_RETURN_IF_ERROR(route_->CheckStore(*store_));
  DIM_ASSIGN_OR_RETURN(std::vector<std::unique_ptr<GraphStore>> stores, store_->List());
  std::vector<GraphPlace> places;
  for (const std::unique_ptr<GraphStore>& store : stores) {
    absl::StatusOr<GraphPlace> place = store->ReadPlace();
    absl::Status status = place.status();
    status.Update(CheckIndexable(store->settings(), *resources_));
    if (!status.ok()) return WithContext(status, absl::StrCat("graph ", store->name()));
    places.push_back(*std::move(place));
  }
  for (size_t i = 0; i < stores.size(); ++i) Register(std::move(stores[i]), places[i]);
  {
    const MutexLock lock(mutex_);
    loading_ = stores.size();
  }
  for (const std::shared_ptr<LiveGraph>& graph : List()) {
    graph->writer().Start([this, self = graph.get()](DurableGraph& durable) {
      absl::Status status = Load(*self, durable);
      self->load_.set_value(status);
      return status;
    });
  }
  return absl::OkStatus();
}

absl::Status Catalog::AwaitRecovery() {
  const auto start = std::chrono::steady_clock::now();
  for (const std::shared_ptr<LiveGraph>& graph : List()) {
    if (options_.open_wait) {
      graph->loaded_.wait_until(start + *options_.open_wait);
    } else if (absl::Status status = graph->AwaitLoaded(options_.interrupt); !status.ok()) {
      return failure().ok() ? status : failure();
    } else {
      DIM_RETURN_IF_ERROR(graph->Await({.interrupt = options_.interrupt}));
    }
  }
  return failure();
}

// Runs on the graph's writer thread. Returns what the graph's calls fail with.
absl::Status Catalog::Load(LiveGraph& graph, DurableGraph& durable) {
  absl::Status set_damage;
  absl::Status status = durable.Recover(graph.stored_place(), set_damage);
  if (durable.is_stopping() && !status.ok()) return ShuttingDown();
  if (!set_damage.ok() && options_.is_restored) {
    Log(Severity::kInfo, "a backup has no RR sets, so they are sampled again",
        {{"graph", graph.name()}});
  } else if (!set_damage.ok()) {
    Log(Severity::kWarning, "the stored RR sets are damaged or missing, and are sampled again",
        {{"graph", graph.name()}, {"error", set_damage.message()}});
  }
  bool discards = false;
  {
    const MutexLock lock(mutex_);
    has_damaged_sets_ = has_damaged_sets_ || !set_damage.ok();
    discards = --loading_ == 0 && has_damaged_sets_ && failure_.ok() && status.ok();
  }
  // A damaged file would fail every compaction, so once all graphs have read their sets, all store
  // them anew.
  if (discards) {
    status = store_->DiscardSamples();
    for (const std::shared_ptr<LiveGraph>& each : List())
      each->writer().graph().NoteSetsDiscarded();
  }
  if (!status.ok()) {
    const MutexLock lock(mutex_);
    failure_.Update(ExplainDamage(WithContext(status, absl::StrCat("graph ", graph.name()))));
    return absl::UnavailableError(failure_.message());
  }
  const GraphStats stats = graph.Stats();
  Log(Severity::kInfo, "recovered a graph",
      {{"graph", graph.name()},
       {"revision", stats.revision},
       {"replayed", stats.revision - stats.checkpoint_revision},
       {"samples_loaded", stats.samples_loaded}});
  return absl::OkStatus();
}

std::shared_ptr<LiveGraph> Catalog::Register(std::unique_ptr<GraphStore> store,
                                             const GraphPlace& place) {
  std::shared_ptr<LiveGraph> graph(
      new LiveGraph(store->name(), store->settings(), place, resources_, route_));
  graph->writer_ =
      std::make_unique<Writer>(*store, *resources_, place.purges, options_.checkpoint_work,
                               [self = graph.get()] { self->NotifyChange(); });
  const MutexLock lock(mutex_);
  graphs_[graph->name()] = {std::move(store), graph};
  return graph;
}

absl::Status Catalog::failure() const {
  const MutexLock lock(mutex_);
  return failure_;
}

absl::Status Catalog::AwaitLoaded(const Interrupt& interrupt) const {
  for (const std::shared_ptr<LiveGraph>& graph : List())
    DIM_RETURN_IF_ERROR(graph->AwaitLoaded(interrupt));
  return absl::OkStatus();
}

// A creation and a drop both reply with the graph's revision.
absl::Status Catalog::AwaitLoadedIfPresent(const std::string& name) const {
  const absl::StatusOr<std::shared_ptr<LiveGraph>> graph = Find(name);
  return graph.ok() ? (*graph)->AwaitLoaded(nullptr) : absl::OkStatus();
}

absl::StatusOr<CreatedGraph> Catalog::Create(const std::string& name,
                                             const GraphSettings& settings) {
  DIM_RETURN_IF_ERROR(CheckSettings(settings));
  DIM_RETURN_IF_ERROR(CheckName("graph", name));
  DIM_RETURN_IF_ERROR(CheckIndexable(settings, *resources_));
  DIM_RETURN_IF_ERROR(AwaitLoadedIfPresent(name));
  const Limits& limits = options_.limits;
  NewGraph graph{settings, limits.max_graphs, memory().CheckRoom(kEmptyGraphBytes)};
  if (settings.k > limits.max_k) graph.refusal = TooManySeeds(settings.k, limits);
  return route_->Create(*this, name, graph);
}

absl::StatusOr<std::shared_ptr<LiveGraph>> Catalog::FindOrAdmit(const std::string& name,
                                                                const NewGraph& graph) const {
  absl::StatusOr<std::shared_ptr<LiveGraph>> existing = Find(name);
  if (existing.ok() && (*existing)->settings() != graph.settings) {
    return absl::AlreadyExistsError(
        absl::StrCat("graph ", name, " exists with other settings; drop it or use another name"));
  }
  if (!absl::IsNotFound(existing.status())) return existing;
  if (const size_t count = List().size(); count >= graph.max_graphs) {
    return absl::ResourceExhaustedError(absl::StrCat("the server has ", count,
                                                     " graphs, and the limit is ", graph.max_graphs,
                                                     " (--max-graphs)"));
  }
  DIM_RETURN_IF_ERROR(graph.refusal);
  return nullptr;
}

absl::StatusOr<CreatedGraph> Catalog::Add(
    const std::string& name, const NewGraph& graph, const GraphPlace& place,
    absl::FunctionRef<absl::StatusOr<std::unique_ptr<GraphStore>>(Store&)> store_graph) {
  const MutexLock change_lock(change_mutex_);
  DIM_ASSIGN_OR_RETURN(const std::shared_ptr<LiveGraph> existing, FindOrAdmit(name, graph));
  if (existing != nullptr) return CreatedGraph{existing->Stats().revision, false};
  DIM_ASSIGN_OR_RETURN(std::unique_ptr<GraphStore> store, store_graph(*store_));
  const std::shared_ptr<LiveGraph> made = Register(std::move(store), place);
  made->load_.set_value(absl::OkStatus());
  made->writer().Start([](DurableGraph&) { return absl::OkStatus(); });
  Log(Severity::kInfo, "created a graph", {{"graph", name}});
  return CreatedGraph{0, true};
}

absl::StatusOr<std::shared_ptr<LiveGraph>> Catalog::Find(const std::string& name) const {
  const MutexLock lock(mutex_);
  if (closed_) return ShuttingDown();
  if (const auto found = graphs_.find(name); found != graphs_.end()) return found->second.graph;
  DIM_RETURN_IF_ERROR(CheckName("graph", name));
  return absl::NotFoundError(absl::StrCat("there is no graph named ", name));
}

absl::StatusOr<uint64_t> Catalog::Drop(const std::string& name) {
  DIM_RETURN_IF_ERROR(CheckName("graph", name));
  DIM_RETURN_IF_ERROR(AwaitLoadedIfPresent(name));
  return route_->Drop(*this, name);
}

absl::StatusOr<uint64_t> Catalog::Remove(const std::string& name,
                                         absl::FunctionRef<absl::Status(GraphStore&)> unlink) {
  const MutexLock change_lock(change_mutex_);
  DIM_ASSIGN_OR_RETURN(const std::shared_ptr<LiveGraph> graph, Find(name));
  std::shared_ptr<GraphStore> store;
  {
    const MutexLock lock(mutex_);
    store = graphs_.at(name).store;
  }
  DIM_RETURN_IF_ERROR(unlink(*store));
  {
    const MutexLock lock(mutex_);
    graphs_.erase(name);
  }
  graph->End(Dropped(name), {});
  graph->writer().Join();
  store_->Sweep(*store);
  Log(Severity::kInfo, "dropped a graph", {{"graph", name}});
  return graph->Stats().revision;
}

std::vector<std::shared_ptr<LiveGraph>> Catalog::List() const {
  const MutexLock lock(mutex_);
  std::vector<std::shared_ptr<LiveGraph>> graphs;
  graphs.reserve(graphs_.size());
  for (const auto& [name, entry] : graphs_) graphs.push_back(entry.graph);
  return graphs;
}

bool Catalog::is_store_failing() const {
  const MutexLock lock(mutex_);
  return !closed_ && store_->is_failing();
}

const MemoryBudget& Catalog::memory() const { return resources_->memory; }

absl::Status Catalog::UseStore(absl::FunctionRef<absl::Status(Store&)> use) {
  const MutexLock lock(use_store_mutex_);
  return closing_ ? ShuttingDown() : use(*store_);
}

absl::Status Catalog::Maintain(const Interrupt& interrupt,
                               absl::FunctionRef<absl::Status(const Interrupt&)> work) {
  while (!maintenance_mutex_.TryLock()) {
    std::this_thread::sleep_for(kInterruptPeriod);
    DIM_RETURN_IF_ERROR(Poll(interrupt));
  }
  const Interrupt until_closing = [&] { return closing_ ? ShuttingDown() : Poll(interrupt); };
  absl::Status status = closing_ ? ShuttingDown() : work(until_closing);
  maintenance_mutex_.Unlock();
  return status;
}

absl::StatusOr<uint64_t> Catalog::Backup(const std::string& folder, const Interrupt& interrupt) {
  uint64_t bytes = 0;
  DIM_RETURN_IF_ERROR(Maintain(interrupt, [&](const Interrupt& until_closing) {
    DIM_ASSIGN_OR_RETURN(bytes, store_->Backup(folder, until_closing));
    return absl::OkStatus();
  }));

  return bytes;
}

absl::Status Catalog::Dump(const PairSink& sink, const Interrupt& interrupt) {
  return Maintain(interrupt, [&](const Interrupt& /*until_closing*/) {
    return store_->Dump([&](absl::string_view key, absl::string_view value) {
      return closing_ ? ShuttingDown() : sink(key, value);
    });
  });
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
  return Maintain(interrupt, [&](const Interrupt& until_closing) {
    for (const std::shared_ptr<LiveGraph>& graph : List()) {
      // The writer would hold the graph's writes while it waited for a build.
      absl::Status stored = graph->settings().max_lag > 0
                                ? graph->Await({.interrupt = until_closing})
                                : absl::OkStatus();
      if (stored.ok())
        stored = graph->writer().Call<absl::Status>(&DurableGraph::Checkpoint, until_closing);
      // A graph that was dropped meanwhile needs no checkpoint: the scrub erases all of it.
      if (!stored.ok() && !absl::IsNotFound(graph->Ended())) return stored;
    }
    {
      const MutexLock change_lock(change_mutex_);
      DIM_RETURN_IF_ERROR(store_->FinishSweeps());
    }
    DIM_RETURN_IF_ERROR(store_->Scrub());
    Log(Severity::kInfo, "purged deleted data");
    return absl::OkStatus();
  });
}

void Catalog::Close() {
  closing_ = true;
  const MutexLock use_store_lock(use_store_mutex_);
  const MutexLock maintenance_lock(maintenance_mutex_);
  const MutexLock change_lock(change_mutex_);
  {
    const MutexLock lock(mutex_);
    if (std::exchange(closed_, true)) return;
  }
  const auto deadline = std::chrono::steady_clock::now() + options_.close_timeout;
  const std::vector<std::shared_ptr<LiveGraph>> graphs = List();
  for (const std::shared_ptr<LiveGraph>& graph : graphs) graph->End(ShuttingDown(), deadline);
  for (const std::shared_ptr<LiveGraph>& graph : graphs) graph->writer().Join();
  {
    const MutexLock lock(mutex_);
    for (auto& [name, entry] : graphs_) entry.store.reset();
  }
  store_.reset();
}

}  // namespace dim
