#ifndef SERVER_SAMPLING_POOL_H_
#define SERVER_SAMPLING_POOL_H_

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "server/base/interrupt.h"
#include "server/base/paged_lists.h"
#include "server/base/worker_pool.h"
#include "server/graph/in_edges.h"
#include "server/sampling/guide.h"
#include "server/sampling/keys.h"
#include "server/sampling/origins.h"
#include "server/sampling/singles.h"

namespace dim {

// The ids of a pool's sets, id_bound * replicas, must stay below this.
inline constexpr uint64_t kMaxSetIds = uint64_t{1} << 31;

// A model of a pool's memory. Unlike the allocator's count, it does not depend on history.
inline constexpr double kMemberBytes = 15;
inline constexpr double kSetBytes = 24;

// Whether a pool of this rate is built sparse, given the graph's LinkedShare.
constexpr bool IsBuiltSparse(double linked_share, double rate) {
  return HasManySingles(linked_share) && rate * (1 - linked_share) >= 1;
}

// The sets of a pool as they are stored. Only a sparse pool has origins.
struct StoredSets {
  PagedLists<NodeId> sets;
  Origins origins;
};

// What a pool holds. `sets` counts the singles too, and `members` only those of stored sets.
struct PoolCounts {
  bool operator==(const PoolCounts&) const = default;

  uint64_t sets = 0;
  uint64_t members = 0;
  uint64_t singles = 0;
};

// How far the sampling of some pools has come. Any thread may read it meanwhile.
struct SamplingProgress {
  size_t ModelBytes() const {
    return static_cast<size_t>(kSetBytes * static_cast<double>(sets) +
                               kMemberBytes * static_cast<double>(members));
  }

  // Singles that are not stored do not count.
  std::atomic<uint64_t> expected_sets = 0;
  std::atomic<uint64_t> sets = 0;
  std::atomic<uint64_t> members = 0;
};

// A pool of RR sets with its inverted index: one of the paper's coverage graphs. Each set equals
// the one sampled afresh from the graph as it was at the pool's last build or repair. Const calls
// may run side by side.
//
// Two things keep a pool small. A sparse pool stores no singles (see singles.h), and counts each
// node's instead. A pool with sentinels stores only a path of each set that holds one. It gives the
// true coverage of seeds that include all its sentinels, and too little for any others.
class Pool {
 public:
  // The pool of an empty graph.
  explicit Pool(PoolSpec spec) : spec_(std::move(spec)), keys_(spec_) {}

  // RESOURCE_EXHAUSTED as soon as the sets have more than `max_members` members. It adds to
  // `progress`, unless that is null, before each poll of `interrupt`.
  static absl::StatusOr<Pool> Build(const InEdges& edges, const PoolSpec& spec, size_t max_members,
                                    WorkerPool& workers, const Interrupt& interrupt,
                                    SamplingProgress* progress = nullptr, Guide guide = {});
  // The same sets as this pool's, laid out as they are here, on any edges.
  absl::StatusOr<Pool> BuildAlike(const InEdges& edges, WorkerPool& workers,
                                  const Interrupt& interrupt) const;
  // Indexes stored sets, whose pages must be packed. DATA_LOSS if their roots or members do not
  // fit the graph.
  static absl::StatusOr<Pool> Restore(const InEdges& edges, const PoolSpec& spec, StoredSets stored,
                                      WorkerPool& workers);
  // Indexes any sets, whose pages must be packed, for selection alone: the pool has no salt or
  // rate, and describes no graph. `singles` is by node, or empty.
  static Pool Of(PagedLists<NodeId> sets, std::vector<bool> present, WorkerPool& workers,
                 std::vector<uint32_t> singles = {}, std::vector<NodeId> sentinels = {});
  // Returns a pool with a spec and counts but no sets, to stand for one whose sets are spread over
  // shards. That is all that the certificate and the sizing rules read.
  static Pool Outline(const InEdges& edges, const PoolSpec& spec, const PoolCounts& counts);

  const PoolSpec& spec() const { return spec_; }
  const Keys& keys() const { return keys_; }
  // The size of the graph that the pool describes.
  uint64_t node_count() const { return node_count_; }
  uint64_t edge_count() const { return edge_count_; }
  const PoolCounts& counts() const { return counts_; }
  uint64_t set_count() const { return counts_.sets; }
  uint64_t member_count() const { return counts_.members; }
  size_t bytes() const;
  // The memory by the model.
  double ModelBytes() const {
    return kMemberBytes * static_cast<double>(counts_.members) +
           kSetBytes * static_cast<double>(counts_.sets - counts_.singles);
  }

  bool is_sparse() const { return is_sparse_; }
  // The id from which the set's random choices are hashed.
  SetId OriginOf(SetId set) const { return is_sparse_ ? origins_[set] : set; }
  // By node, the number of its sets that are not stored. Empty unless the pool is sparse.
  std::span<const uint32_t> singles() const { return singles_; }
  uint32_t SinglesOf(NodeId node) const { return is_sparse_ ? singles_[Index(node)] : 0; }
  // The number of sets that the node is known to be in.
  uint32_t CountOf(NodeId node) const {
    return static_cast<uint32_t>(Holders(node).size()) + SinglesOf(node);
  }

  // The sentinels that are in the graph, which any choice of seeds must begin with.
  std::vector<NodeId> PresentSentinels() const;
  bool IsSentinel(NodeId node) const { return std::ranges::count(spec_.sentinels, node) > 0; }
  // Whether these members of a set of this pool are only a path, which ends at a sentinel.
  bool IsCut(std::span<const NodeId> members) const {
    return !members.empty() && IsSentinel(members.back());
  }
  uint64_t CountCut() const;
  // The guide that the pool was built with. A restored pool has none.
  const Guide& guide() const { return guide_; }

  // Every set id is below set_bound(), and every node id below node_bound().
  size_t set_bound() const { return sets_.size(); }
  size_t node_bound() const { return holders_.size(); }

  bool HasNode(NodeId node) const { return Index(node) < node_bound() && present_[Index(node)]; }
  // The root first, and the rest in no fixed order. Empty if the id holds no set.
  std::span<const NodeId> Members(SetId set) const { return sets_[Index(set)]; }
  // The set's tree, as in SampledSet::parents. A restored set has none until it is next repaired.
  std::span<const uint32_t> Parents(SetId set) const { return trees_[Index(set)]; }
  // The stored sets that contain the node, in no fixed order.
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

  // A copy that shares its memory with this pool. It has no trees, and its lists of holders and
  // counts of singles are empty unless asked for, as the pool must copy each shared page that it
  // changes.
  Pool Snapshot(bool with_holders) const;

 private:
  friend class Repairer;

  absl::Status Sample(const InEdges& edges, size_t max_members, WorkerPool& workers,
                      const Interrupt& interrupt, SamplingProgress* progress);
  absl::StatusOr<std::vector<SetId>> CountSingles(const InEdges& edges, size_t max_linked,
                                                  WorkerPool& workers, const Interrupt& interrupt);
  bool HasItsSets(const InEdges& edges, WorkerPool& workers);
  bool MembersFit(const InEdges& edges) const;
  void Grow(const InEdges& edges);
  void MarkPresent(const InEdges& edges);
  void Invert(WorkerPool& workers);

  PoolSpec spec_;
  Keys keys_;
  Guide guide_;
  PagedLists<NodeId> sets_;
  PagedLists<uint32_t> trees_;
  PagedLists<SetId> holders_;
  std::vector<bool> present_;
  uint64_t node_count_ = 0;
  uint64_t edge_count_ = 0;
  PoolCounts counts_;

  bool is_sparse_ = false;
  Origins origins_;
  std::vector<uint32_t> singles_;
  std::vector<SetId> free_;  // The ids below set_bound() that hold no set.
};

// Appends the ids in [begin, end) that hold a set.
void ListSets(const InEdges& edges, const Keys& keys, size_t begin, size_t end,
              std::vector<SetId>& sets);

}  // namespace dim

#endif  // SERVER_SAMPLING_POOL_H_
