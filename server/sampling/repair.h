#ifndef SERVER_SAMPLING_REPAIR_H_
#define SERVER_SAMPLING_REPAIR_H_

#include <atomic>
#include <cstdint>
#include <span>
#include <vector>

#include "server/base/buffer.h"
#include "server/base/interrupt.h"
#include "server/base/worker_pool.h"
#include "server/graph/graph_view.h"
#include "server/graph/journal.h"
#include "server/sampling/change_scan.h"
#include "server/sampling/pool.h"
#include "server/sampling/sampler.h"
#include "server/sampling/set_changes.h"
#include "server/sampling/sparse_scan.h"
#include "server/sampling/tree_patch.h"

namespace dim {

// Brings a pool up to date with a batch, by redoing only the sets that the batch affects.
//
// A set is a pure function of the graph, so it can change only if its root came or went, or the
// draw at one of its members changed. ChangeScanner finds those (set, member) pairs, the suspects.
// A small set is then resampled, and TreePatcher patches a large one. This takes the place of
// augmenting the sets in Peng's Algorithms 4 and 5, and handles deletions too.
//
// A cut set stays as it is while its path is live. In a sparse pool, a touched node's own sets are
// also scanned, for those that begin or cease to be singles.
//
// A repair has two steps, so that readers are shut out only for the second. Each touched node is
// scanned once, and each affected set repaired once. The outcome does not depend on the number of
// threads. Not thread-safe; it runs its own work on `workers`.
class Repairer {
 public:
  explicit Repairer(WorkerPool& workers) : workers_(workers), scratch_(workers.threads()) {}

  // Works out the changes, and only reads the pool, which must be that of the journal's start.
  // Gives up and returns false when the repair would cost more than `max_share` of a rebuild, or
  // when it is interrupted.
  bool Plan(const GraphView& graph, const Journal& journal, const Pool& pool, double max_share,
            const Interrupt& interrupt = nullptr);

  // Applies the changes of a Plan that returned true. Afterwards each set equals a fresh sample.
  // The delta is valid until the next Plan.
  CoverageDelta Commit(const GraphView& graph, const Journal& journal, Pool& pool);

 private:
  struct alignas(64) Scratch {
    ChangeScanner scanner;
    Sampler sampler;
    TreePatcher patcher;
    Buffer<uint64_t> suspects;
    std::vector<NodeId> changed;
    std::vector<SetId> resampled;
    std::vector<SetId> origins;  // Of `resampled`.
    SparseScanner sparse;
    std::vector<uint64_t> dropped;  // A bit for each set, all 0 between uses.
  };

  void FindSuspects(const GraphView& graph, const Journal& journal, const Pool& pool,
                    uint64_t suspect_cost);
  void FindSparseSuspects(const InEdges& edges, const TouchedNode& touched, const Pool& pool,
                          uint64_t suspect_cost, Scratch& scratch);
  void PlaceBirths(const Pool& pool);
  SetId OriginOf(const Pool& pool, SetId set) const;
  uint64_t SplitSuspects(const Pool& pool);
  void RepairSets(const GraphView& graph, const Pool& pool, std::span<const uint64_t> suspects,
                  Scratch& scratch, SetChanges& out);
  bool Spend(uint64_t cost);
  void ListMemberships();
  void CommitSparse(Pool& pool);
  void CommitSets(Pool& pool);
  void CommitHolders(Pool& pool);

  WorkerPool& workers_;
  std::vector<Scratch> scratch_;
  // Sorted (set, node) pairs: the node's draw in the set may differ.
  Buffer<uint64_t> suspects_;
  // For a sparse pool: the ids and the origins of the sets that cease to be singles, both rising.
  std::vector<SetId> birth_ids_;
  std::vector<SetId> birth_origins_;
  std::vector<SinglesChange> singles_;
  std::vector<size_t> task_starts_;  // Into suspects_, at boundaries between pages of sets.
  std::vector<SetChanges> changes_;  // By task. Spare elements are kept, to reuse their memory.
  // Sorted (node, whether added, set) triples.
  Buffer<uint64_t> memberships_;
  // The cost that the repair may still spend. Below 0, Plan gives up.
  std::atomic<int64_t> allowance_ = 0;
};

}  // namespace dim

#endif  // SERVER_SAMPLING_REPAIR_H_
