#ifndef SERVER_CLUSTER_BATCHER_H_
#define SERVER_CLUSTER_BATCHER_H_

#include <functional>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <utility>

#include "proto/shared/mutex.h"
#include "server/catalog/write_queue.h"
#include "server/cluster/ordered_log.h"
#include "server/cluster/stream_route.h"

namespace dim {

// Proposes a member's batches of updates. Those of one graph that wait together become one change,
// and so share a trip through the stream and a sync on each member. Only one such change per graph
// is under way at a time, so a batch is never sent ahead of the outcome of an earlier change from
// the same client stream. Thread-safe.
class Batcher {
 public:
  // Says whether a graph's writes should wait for a member that lags.
  using HasLaggard = std::function<bool(const std::string& graph)>;

  Batcher(OrderedLog& log, const StreamRoute& route, Catalog& catalog, HasLaggard has_laggard)
      : log_(log), route_(route), catalog_(catalog), has_laggard_(std::move(has_laggard)) {}
  // Waits for the queues' threads. Call OrderedLog::Stop first, which ends their waits.
  ~Batcher();
  Batcher(const Batcher&) = delete;
  Batcher& operator=(const Batcher&) = delete;

  // As LiveGraph::Submit. The graph need not have reached this member yet.
  void Submit(const std::string& graph, Write write);

 private:
  // The queue of a graph that is being written to, which has a thread until it is idle.
  struct GraphQueue {
    WriteQueue queue;
    size_t unanswered = 0;  // Guarded by the batcher's mutex.
  };

  void Run(const std::string& graph, GraphQueue& graph_queue);
  size_t AwaitTurn(const std::string& graph, std::span<const Write> writes) const;
  size_t ProposeSome(const std::string& graph, std::span<Write> writes);

  OrderedLog& log_;
  const StreamRoute& route_;
  Catalog& catalog_;
  const HasLaggard has_laggard_;
  Mutex mutex_;
  CondVar queue_removed_;
  std::map<std::string, std::shared_ptr<GraphQueue>> queues_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dim

#endif  // SERVER_CLUSTER_BATCHER_H_
