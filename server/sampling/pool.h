#ifndef SERVER_SAMPLING_POOL_H_
#define SERVER_SAMPLING_POOL_H_

#include <atomic>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/base/interrupt.h"
#include "server/base/paged_lists.h"
#include "server/base/worker_pool.h"
#include "server/graph/in_edges.h"
#include "server/sampling/keys.h"

namespace dim {

// The ids of a pool's sets, id_bound * replicas, must stay below this.
inline constexpr uint64_t kMaxSetIds = uint64_t{1} << 31;

// A model of a pool's memory. Unlike the allocator's count, it does not depend on history.
inline constexpr double kMemberBytes = 15;
inline constexpr double kSetBytes = 24;

// How far the sampling of some pools has come. Any thread may read it meanwhile.
struct SamplingProgress {
  std::atomic<uint64_t> expected_sets = 0;
  std::atomic<uint64_t> sets = 0;
  std::atomic<uint64_t> members = 0;
};

// A pool of RR sets with its inverted index: one of the paper's coverage graphs. Each set equals
// the one sampled afresh from the graph as it was at the pool's last build or repair. Const calls
// may run side by side.
class Pool {
 public:
  // The pool of an empty graph.
  explicit Pool(const PoolSpec& spec) : spec_(spec), keys_(spec) {}

  // RESOURCE_EXHAUSTED as soon as the sets have more than `max_members` members. It adds to
  // `progress`, unless that is null, before each poll of `interrupt`.
  static absl::StatusOr<Pool> Build(const InEdges& edges, const PoolSpec& spec, size_t max_members,
                                    WorkerPool& workers, const Interrupt& interrupt,
                                    SamplingProgress* progress = nullptr);
  // Indexes stored sets, whose pages must be packed. DATA_LOSS if their roots or members do not
  // fit the graph.
  static absl::StatusOr<Pool> Restore(const InEdges& edges, const PoolSpec& spec,
                                      PagedLists<NodeId> sets, WorkerPool& workers);
  // Indexes any sets, whose pages must be packed, for selection alone: the pool has no spec, and
  // describes no graph.
  static Pool Of(PagedLists<NodeId> sets, std::vector<bool> present, WorkerPool& workers);
  // Returns a pool with a spec and counts but no sets, to stand for one whose sets are spread over
  // shards. That is all that the certificate and the sizing rules read.
  static Pool Outline(const InEdges& edges, const PoolSpec& spec, uint64_t sets, uint64_t members);

  const PoolSpec& spec() const { return spec_; }
  const Keys& keys() const { return keys_; }
  // The size of the graph that the pool describes.
  uint64_t node_count() const { return node_count_; }
  uint64_t edge_count() const { return edge_count_; }
  uint64_t set_count() const { return set_count_; }
  uint64_t member_count() const { return member_count_; }
  size_t bytes() const;

  // Every set id is below set_bound(), and every node id below node_bound().
  size_t set_bound() const { return sets_.size(); }
  size_t node_bound() const { return holders_.size(); }

  bool HasNode(NodeId node) const { return Index(node) < node_bound() && present_[Index(node)]; }
  // The root first, and the rest in no fixed order. Empty if the id holds no set.
  std::span<const NodeId> Members(SetId set) const { return sets_[Index(set)]; }
  // The set's tree, as in SampledSet::parents. A restored set has none until it is next repaired.
  std::span<const uint32_t> Parents(SetId set) const { return trees_[Index(set)]; }
  // The sets that contain the node, in no fixed order.
  std::span<const SetId> Holders(NodeId node) const { return holders_[Index(node)]; }

  // Calls visit(set, members) for each of the sets, and loads the later ones meanwhile.
  template <class Visit>
  void ForEachSet(std::span<const SetId> sets, Visit visit) const {
    for (size_t i = 0; i < sets.size(); ++i) {
      if (i + 16 < sets.size()) sets_.Prefetch(Index(sets[i + 16]));
      if (i + 8 < sets.size()) PrefetchLine(Members(sets[i + 8]).data());
      visit(sets[i], Members(sets[i]));
    }
  }

  const PagedLists<NodeId>& sets() const { return sets_; }
  const PagedLists<SetId>& holders() const { return holders_; }

  // A copy that shares its memory with this pool. It has no trees, and its lists of holders are
  // empty unless asked for, as the pool must copy each shared page that it changes.
  Pool Snapshot(bool with_holders) const;

 private:
  friend class Repairer;

  void Grow(const InEdges& edges);
  void MarkPresent(const InEdges& edges);
  void Invert(WorkerPool& workers);

  PoolSpec spec_;
  Keys keys_;
  PagedLists<NodeId> sets_;
  PagedLists<uint32_t> trees_;
  PagedLists<SetId> holders_;
  std::vector<bool> present_;
  uint64_t node_count_ = 0;
  uint64_t edge_count_ = 0;
  uint64_t set_count_ = 0;
  uint64_t member_count_ = 0;
};

// Appends the ids in [begin, end) that hold a set.
void ListSets(const InEdges& edges, const Keys& keys, size_t begin, size_t end,
              std::vector<SetId>& sets);

}  // namespace dim

#endif  // SERVER_SAMPLING_POOL_H_
