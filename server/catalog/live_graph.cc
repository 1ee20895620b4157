#include "server/catalog/live_graph.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/catalog/writer.h"
#include "server/graph/listing.h"
#include "server/graph/reweigh.h"
#include "server/index/warnings.h"
#include "server/sampling/verify.h"

namespace dim {
namespace {

using Clock = std::chrono::steady_clock;

// An export's parts stay well below gRPC's default limit of 4 MiB for a message.
constexpr size_t kExportPartBytes = 1 << 20;
constexpr size_t kExportUpdateBytes = 32;

}  // namespace

LiveGraph::LiveGraph(std::string name, GraphSettings settings, GraphPlace stored_place,
                     std::shared_ptr<Resources> resources, std::shared_ptr<ChangeRoute> route)
    : name_(std::move(name)),
      settings_(std::move(settings)),
      stored_place_(std::move(stored_place)),
      resources_(std::move(resources)),
      route_(std::move(route)) {}

LiveGraph::~LiveGraph() = default;

const Limits& LiveGraph::limits() const { return resources_->limits; }

WorkerPool& LiveGraph::workers() const { return resources_->workers; }

MemoryBudget& LiveGraph::memory() const { return resources_->memory; }

bool LiveGraph::is_loaded() const {
  return loaded_.wait_for(Clock::duration::zero()) == std::future_status::ready &&
         loaded_.get().ok();
}

absl::Status LiveGraph::AwaitLoaded(const Interrupt& interrupt) const {
  return AwaitFuture(loaded_, interrupt);
}

void LiveGraph::Submit(Write write) { writer_->Submit(std::move(write)); }

absl::StatusOr<WriteResult> LiveGraph::Apply(Batch batch) {
  return SubmitAndWait([this](Write write) { Submit(std::move(write)); }, std::move(batch),
                       nullptr);
}

bool LiveGraph::is_shard() const { return resources_->shard.has_value(); }

absl::Status LiveGraph::CheckWhole() const {
  if (!is_shard()) return absl::OkStatus();
  return absl::FailedPreconditionError(
      "this server is a shard, and this call needs the whole index; shards give greedy seeds and "
      "estimates, without options");
}

absl::StatusOr<std::shared_ptr<const Answer>> LiveGraph::Seeds(std::optional<uint32_t> k,
                                                               SeedMode mode,
                                                               const ReadOptions& options) {
  DIM_RETURN_IF_ERROR(CheckWhole());
  const uint32_t size = k.value_or(settings_.k);
  if (size == 0) return CheckK(size);
  const std::optional<SeedMode> resolved = ResolveMode(mode, size == settings_.k);
  if (!resolved) {
    return absl::InvalidArgumentError(absl::StrCat("the maintained answer has k = ", settings_.k,
                                                   ", not ", size, "; use the greedy mode"));
  }
  DIM_RETURN_IF_ERROR(Await(options));
  const Engine& engine = writer_->engine();
  if (resolved == SeedMode::kMaintained) return engine.Maintained();
  DIM_RETURN_IF_ERROR(CheckK(size));
  DIM_ASSIGN_OR_RETURN(Answer answer,
                       engine.index().GreedySeeds(size, UntilEnded(options.interrupt)));
  return std::make_shared<const Answer>(std::move(answer));
}

std::shared_ptr<const Answer> LiveGraph::Maintained() const {
  return writer_->engine().Maintained();
}

OwnSampling LiveGraph::SamplingOf(const GraphSnapshot& graph, uint64_t revision,
                                  const Interrupt& interrupt) const {
  return writer_->engine().index().SamplingOf(graph, revision, interrupt);
}

absl::Status LiveGraph::CheckK(uint32_t k) const {
  if (k == 0) return absl::InvalidArgumentError("k is 0; it must be at least 1");
  // Any k above the number of nodes asks for just that many.
  if (std::min<uint64_t>(k, Stats().nodes) <= limits().max_k) return absl::OkStatus();
  return TooManySeeds(k, limits());
}

absl::StatusOr<Estimate> LiveGraph::Spread(std::span<const std::string> nodes,
                                           const ReadOptions& options) {
  DIM_RETURN_IF_ERROR(CheckWhole());
  DIM_RETURN_IF_ERROR(Await(options));
  return writer_->engine().index().Spread(nodes, UntilEnded(options.interrupt));
}

absl::StatusOr<std::unique_ptr<LockedIndexView>> LiveGraph::ReadLatest(const Interrupt& interrupt) {
  DIM_RETURN_IF_ERROR(Ended());
  return writer_->Read(RequiredRevision({}), interrupt);
}

absl::StatusOr<std::unique_ptr<LockedIndexView>> LiveGraph::Read(const Interrupt& interrupt) {
  if (settings_.max_lag == 0 || HasWarning(*Maintained(), kIndexBehind))
    return ReadLatest(interrupt);
  DIM_RETURN_IF_ERROR(Ended());
  return writer_->Read(0, interrupt);
}

absl::StatusOr<std::shared_ptr<const Answer>> LiveGraph::NextAnswer(uint64_t revision,
                                                                    Clock::time_point until,
                                                                    const Interrupt& interrupt) {
  DIM_RETURN_IF_ERROR(WaitForIndex(revision + 1, until, false, interrupt));
  return Maintained();
}

GraphStats LiveGraph::Stats() const {
  GraphStats stats = writer_->engine().Stats();
  stats.checkpoint_revision = writer_->graph().checkpoint_revision();
  stats.lag_overruns = writer_->graph().pacer().overruns();
  return stats;
}

double LiveGraph::AgeOf(uint64_t revision) const { return writer_->engine().AgeOf(revision); }

absl::StatusOr<std::string> LiveGraph::ReadDocument(DocumentKind kind, const std::string& name,
                                                    const Interrupt& interrupt) {
  return writer_->Call<absl::StatusOr<std::string>>(
      [=](DurableGraph& graph) { return graph.store().ReadDocument(kind, name); }, interrupt);
}

absl::StatusOr<std::vector<std::string>> LiveGraph::ListDocuments(DocumentKind kind,
                                                                  const Interrupt& interrupt) {
  return writer_->Call<absl::StatusOr<std::vector<std::string>>>(
      [=](DurableGraph& graph) { return graph.store().ListDocuments(kind); }, interrupt);
}

absl::StatusOr<bool> LiveGraph::SwapDocument(DocumentSwap swap, uint64_t purges,
                                             const Interrupt& interrupt) {
  return route_->SwapDocument(*this, std::move(swap), purges, interrupt);
}

uint64_t LiveGraph::purges() const { return writer_->graph().purges(); }

absl::Status LiveGraph::BeginPurge(const Interrupt& interrupt) {
  return route_->BeginPurge(*this, interrupt);
}

absl::Status LiveGraph::ForgetDeleted(const Interrupt& interrupt) {
  const auto keeps_deleted = [](DurableGraph& graph) {
    return graph.engine().in_bulk_load() && graph.engine().graph().has_deleted();
  };
  DIM_ASSIGN_OR_RETURN(const bool kept,
                       writer_->Call<absl::StatusOr<bool>>(keeps_deleted, interrupt));
  return kept ? route_->EndBulkLoad(*this, interrupt) : absl::OkStatus();
}

absl::StatusOr<std::shared_ptr<const EngineSnapshot>> LiveGraph::Snapshot(
    const Interrupt& interrupt) {
  DIM_ASSIGN_OR_RETURN(EngineSnapshot snapshot, writer_->Snapshot(interrupt));
  return std::make_shared<const EngineSnapshot>(std::move(snapshot));
}

absl::StatusOr<std::pair<GraphSnapshot, uint64_t>> LiveGraph::SnapshotGraph() const {
  DIM_RETURN_IF_ERROR(Ended());
  return writer_->engine().SnapshotGraph();
}

absl::Status LiveGraph::Export(const ExportSink& sink, const ExportOptions& options) {
  DIM_ASSIGN_OR_RETURN(const auto snapshot, SnapshotGraph());
  const GraphSnapshot& graph = snapshot.first;
  std::shared_ptr<const WeightIntervals> intervals;
  if (options.confidence) {
    DIM_ASSIGN_OR_RETURN(intervals, WeightIntervals::Find(graph, *options.confidence, memory(),
                                                          UntilEnded(options.interrupt)));
  }
  std::vector<Update> part;
  size_t bytes = 0;
  absl::Status status;
  const auto add = [&](Update update) {
    if (bytes >= kExportPartBytes) {
      status = Ended();
      if (status.ok()) status = sink(snapshot.second, part);
      if (!status.ok()) return false;
      part.clear();
      bytes = 0;
    }
    bytes +=
        update.source.size() + update.target.size() + update.details.bytes() + kExportUpdateBytes;
    part.push_back(std::move(update));
    return true;
  };
  ListUpdates(graph, options.with_actions, intervals.get(), add);
  return status.ok() ? sink(snapshot.second, part) : status;
}

absl::StatusOr<Verification> LiveGraph::Verify(const Interrupt& interrupt) {
  DIM_ASSIGN_OR_RETURN(const EngineSnapshot snapshot, writer_->Snapshot(interrupt));
  DIM_ASSIGN_OR_RETURN(const auto grant,
                       resources_->memory.Acquire(Stats().index_bytes, interrupt));
  Verification verification{.revision = snapshot.revision};
  const auto verify = [&](const InEdges& edges, const Theta& theta, const Pools& pools) {
    if (settings_.diffusion.weighting == Weighting::kFeatures) {
      verification.differences += CountMisweighed(
          snapshot.graph.edges, ByFeatures(theta, snapshot.graph.attributes), edges);
    }
    if (HasOverflowed(pools)) return absl::OkStatus();
    for (const Pool& pool : pools) {
      DIM_ASSIGN_OR_RETURN(
          const uint64_t differences,
          CountDifferences(edges, pool, resources_->workers, UntilEnded(interrupt)));
      verification.samples_checked += pool.set_count();
      verification.differences += differences;
    }
    return absl::OkStatus();
  };
  // NOLINTNEXTLINE(bugprone-unchecked-optional-access): the writer's snapshot has its index.
  DIM_RETURN_IF_ERROR(verify(snapshot.graph.edges, settings_.diffusion.center, *snapshot.pools));
  const std::vector<Theta> thetas = SampleThetas(settings_);
  for (size_t i = 0; i < thetas.size(); ++i)
    DIM_RETURN_IF_ERROR(
        verify(snapshot.theta_indexes[i].edges, thetas[i], snapshot.theta_indexes[i].pools));
  return verification;
}

uint64_t LiveGraph::RequiredRevision(const ReadOptions& options) const {
  // Each acknowledged write was applied first, so it is at or below this revision.
  const uint64_t written = options.allow_stale ? 0 : writer_->engine().Stats().revision;
  return std::max(written, options.min_revision);
}

absl::Status LiveGraph::Await(const ReadOptions& options) {
  return WaitForIndex(RequiredRevision(options), Clock::time_point::max(), true, options.interrupt);
}

bool LiveGraph::IsReady(const ReadOptions& options) const {
  const uint64_t revision = RequiredRevision(options);
  return revision == 0 || writer_->engine().Stats().index_revision >= revision;
}

absl::Status LiveGraph::WaitForIndex(uint64_t revision, Clock::time_point until, bool hurry,
                                     const Interrupt& interrupt) {
  if (revision == 0) return Ended();
  while (true) {
    DIM_RETURN_IF_ERROR(Ended());
    {
      const MutexLock lock(mutex_);
      const GraphStats stats = writer_->engine().Stats();
      if (stats.index_revision >= revision || Clock::now() >= until) return absl::OkStatus();
      if (hurry && stats.revision >= revision) writer_->graph().RequestIndex(revision);
      changed_.WaitUntil(mutex_, std::min(until, Clock::now() + kInterruptPeriod));
    }
    DIM_RETURN_IF_ERROR(Poll(interrupt));
  }
}

absl::Status LiveGraph::Ended() const { return ended_ ? end_reason_ : absl::OkStatus(); }

Interrupt LiveGraph::UntilEnded(const Interrupt& interrupt) const {
  return [this, &interrupt] { return ended_ ? end_reason_ : Poll(interrupt); };
}

void LiveGraph::End(const absl::Status& reason, Clock::time_point deadline) {
  end_reason_ = reason;
  ended_ = true;
  writer_->RequestStop(reason, deadline);
  NotifyChange();
}

void LiveGraph::NotifyChange() {
  const MutexLock lock(mutex_);
  changed_.NotifyAll();
}

}  // namespace dim
