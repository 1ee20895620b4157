#include "server/cluster/batcher.h"

#include <algorithm>
#include <chrono>
#include <thread>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "proto/shared/status.h"
#include "server/catalog/writer.h"
#include "server/index/resources.h"

namespace dim {
namespace {

constexpr std::chrono::milliseconds kIdle{200};
// A member that lags slows the writers, but cannot stop them.
constexpr std::chrono::seconds kLongestWaitForLaggard{5};
constexpr uint64_t kMaxGroupBytes = 4 << 20;
// What an update and a batch take in a change at most, beside their ids and details.
constexpr size_t kUpdateBytes = 24;
constexpr size_t kBatchBytes = 512;

size_t MostBytes(const Batch& batch) {
  size_t bytes = kBatchBytes + batch.writer_id.size();
  for (const Update& update : batch.updates)
    bytes += kUpdateBytes + update.source.size() + update.target.size() + update.details.bytes();
  return bytes;
}

// Checks a batch against this member's clock, and that it has memory for what the batch may add.
// `growth` is what the earlier batches of the same change may add, and on success this batch's
// growth is added to it.
absl::Status CheckLocally(const Catalog& catalog, const std::string& name, const Batch& batch,
                          size_t& growth) {
  const absl::StatusOr<std::shared_ptr<LiveGraph>> graph = catalog.Find(name);
  if (graph.ok()) DIM_RETURN_IF_ERROR(CheckActionTimes(batch, (*graph)->settings()));
  const size_t bytes = GrowthBytes(batch, graph.ok() ? (*graph)->settings() : GraphSettings());
  if (bytes > 0) DIM_RETURN_IF_ERROR(catalog.memory().CheckRoom(growth + bytes));
  growth += bytes;
  return absl::OkStatus();
}

// Puts the writes of each client stream next to each other, and keeps their order.
void GroupByStream(std::vector<Write>& writes) {
  absl::flat_hash_map<const void*, size_t> ranks;
  for (const Write& write : writes) ranks.try_emplace(write.abandoned.get(), ranks.size());
  std::ranges::stable_sort(writes, {},
                           [&](const Write& write) { return ranks.at(write.abandoned.get()); });
}

}  // namespace

Batcher::~Batcher() {
  const MutexLock lock(mutex_);
  while (!queues_.empty()) queue_removed_.Wait(mutex_);
}

void Batcher::Submit(const std::string& graph, Write write) {
  write.Charge(catalog_.resources().memory);
  std::shared_ptr<GraphQueue> graph_queue;
  {
    const MutexLock lock(mutex_);
    std::shared_ptr<GraphQueue>& entry = queues_[graph];
    if (entry == nullptr) {
      entry = std::make_shared<GraphQueue>();
      std::thread([this, graph, entry] { Run(graph, *entry); }).detach();
    }
    graph_queue = entry;
    ++graph_queue->unanswered;
  }
  graph_queue->queue.Push(std::move(write));
}

void Batcher::Run(const std::string& graph, GraphQueue& graph_queue) {
  while (true) {
    std::vector<Write> writes =
        graph_queue.queue.Take(std::chrono::steady_clock::now() + kIdle).writes;
    GroupByStream(writes);
    for (std::span<Write> rest = writes; !rest.empty();)
      rest = rest.subspan(ProposeSome(graph, rest.first(AwaitTurn(graph, rest))));
    const MutexLock lock(mutex_);
    graph_queue.unanswered -= writes.size();
    if (writes.empty() && graph_queue.unanswered == 0) {
      queues_.erase(graph);
      queue_removed_.NotifyAll();
      return;
    }
  }
}

// Holds the writes for a member or an index that lags, and returns how many may go. That happens
// before they enter the stream, as a member that held a change back would fall behind.
size_t Batcher::AwaitTurn(const std::string& graph, std::span<const Write> writes) const {
  const auto since = Pacer::Clock::now();
  for (; log_.is_running(); std::this_thread::sleep_for(Pacer::kRetryPeriod)) {
    if (Pacer::Clock::now() - since < kLongestWaitForLaggard && has_laggard_(graph)) continue;
    const absl::StatusOr<std::shared_ptr<LiveGraph>> found = catalog_.Find(graph);
    if (!found.ok()) break;
    if (const size_t count = (*found)->writer().Admit(writes, since); count > 0) return count;
  }
  return writes.size();
}

// Answers as many writes as fit one change, and returns their number.
size_t Batcher::ProposeSome(const std::string& graph, std::span<Write> writes) {
  const auto is_abandoned = [](const Write& write) { return write.abandoned && *write.abandoned; };
  if (is_abandoned(writes[0])) {
    writes[0].done(Write::Abandoned());
    return 1;
  }
  const Limits& limits = catalog_.resources().limits;
  Change::Batches batches{.max_id_bytes = limits.max_id_bytes};
  const uint64_t room = std::min(kMaxGroupBytes, log_.max_change_bytes());
  size_t bytes = 0;
  size_t growth = 0;
  for (size_t i = 0; i < writes.size(); ++i) {
    Write& write = writes[i];
    bytes += MostBytes(write.batch);
    if (i > 0 && (bytes > room || is_abandoned(write))) break;
    write.refusal.Update(CheckLocally(catalog_, graph, write.batch, growth));
    if (!write.refusal.ok()) write.batch.updates = {};
    batches.parts.push_back({std::move(write.batch), write.refusal,
                             i > 0 && write.abandoned && write.abandoned == writes[i - 1].abandoned,
                             write.born ? *write.born : std::nullopt});
  }
  const size_t count = batches.parts.size();
  absl::StatusOr<ChangeOutcome> outcome =
      route_.ProposeByName(catalog_, {graph, std::nullopt, std::move(batches)});
  for (size_t i = 0; i < count; ++i) {
    Write& write = writes[i];
    absl::StatusOr<WriteResult> result = outcome.ok() ? outcome->writes.at(i) : outcome.status();
    if (!result.ok() && write.abandoned) *write.abandoned = true;
    if (result.ok() && write.born) *write.born = outcome->born;
    write.done(std::move(result));
  }
  return count;
}

}  // namespace dim
