#ifndef SERVER_SAMPLING_SAMPLER_H_
#define SERVER_SAMPLING_SAMPLER_H_

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "server/base/buffer.h"
#include "server/graph/in_edges.h"
#include "server/sampling/guide.h"
#include "server/sampling/keys.h"
#include "server/sampling/triggering.h"
#include "server/sampling/waiting_visits.h"

namespace dim {

// Sets of at least this size keep the tree by which they were reached, so that a repair can redo
// only a branch. Smaller ones are as quick to resample.
inline constexpr size_t kTreeSetSize = 96;

struct SampledSet {
  // The root comes first.
  std::span<const NodeId> members;
  // For each member but the root, the position of an earlier one that has a live edge from it.
  // Empty for a small set.
  std::span<const uint32_t> parents;
  // Whether the traversal met a sentinel. The members are then only a path of live edges from the
  // root to that sentinel.
  bool is_cut = false;
};

// Samples RR sets: the nodes that reach a root over live edges. The chance that seeds meet the set
// of a random root is their spread over the number of nodes (Borgs, Brautbar, Chayes and Lucier,
// "Maximizing Social Influence in Nearly Optimal Time", SODA 2014).
//
// Up to 64 traversals advance together, level by level. Each step is a loop without branches over
// the whole frontier, so the cache misses of different sets overlap, and the darts are thrown by
// vector code. Not thread-safe: each worker has its own.
class Sampler {
 public:
  // One bit per traversal.
  using Marks = uint64_t;

  // Must be called before any other method, and again after the graph has grown. The arguments must
  // outlive those calls. A traversal ends at the first of the `sentinels` that it meets.
  void Bind(const InEdges& edges, const Keys& keys, std::span<const NodeId> sentinels = {},
            const Guide& guide = {});
  bool IsSentinel(NodeId node) const { return !stops_.empty() && stops_[Index(node)] != 0; }

  // Calls take(set, sample) for each set in order, until it returns false. The roots must be
  // present: one in `roots` for each set, or else those that the ids give. `take` may use marks(),
  // but no other method.
  bool Sample(std::span<const SetId> sets, absl::FunctionRef<bool(SetId, SampledSet)> take,
              std::span<const NodeId> roots = {});

  // The size of the set, or once it is found to be above `enough`, the members found so far.
  size_t Measure(SetId set, size_t enough);

  // The sources of the live edges into `node` in this set, possibly with repeats. Valid until the
  // next call.
  std::span<const NodeId> Draw(SetId set, NodeId node);

  // A member of a set, and its position there.
  struct Member {
    NodeId node;
    uint32_t position;
  };
  // Goes on with a traversal from `frontier`. The set's `size` members so far have bit 0 set in
  // marks(). Marks what is reached, and appends it to `members` and `parents`. Returns false if it
  // met a sentinel; it has then appended nothing, and cleared the marks of what it reached.
  bool Extend(SetId set, std::span<const Member> frontier, size_t size, Buffer<NodeId>& members,
              Buffer<uint32_t>& parents);

  // A word for each node. All are 0 between uses.
  Marks* marks() { return marks_.data(); }

  // Runs up to 64 traversals, and calls `inspect` while bit i of marks() is set for each node that
  // the i-th has found. It gets the bits of those that met a sentinel, and the visits whose edges
  // were drawn.
  void Search(std::span<const SetId> sets, std::span<const NodeId> roots,
              absl::FunctionRef<void(Marks met, std::span<const Visit> drawn)> inspect);

 private:
  static constexpr size_t kLanes = 8 * sizeof(Marks);

  void Start(std::span<const SetId> sets, std::span<const NodeId> roots);
  bool Traverse(size_t visit_limit);
  bool TraverseToStops(size_t visit_limit);
  void NoteStops(size_t begin);
  SampledSet PathOf(size_t lane);
  void DrawVisits(size_t begin, size_t end);
  void AdmitHits();
  void ClearMarks();
  bool Deliver(std::span<const SetId> sets, absl::FunctionRef<bool(SetId, SampledSet)> take);

  const InEdges* edges_ = nullptr;
  const Keys* keys_ = nullptr;
  std::unique_ptr<TriggeringModel> model_;
  std::array<uint32_t, kLanes> set_keys_ = {};
  std::vector<Marks> marks_;
  std::vector<NodeId> sentinels_;
  std::vector<uint8_t> stops_;  // By node, 1 for a sentinel. Empty if there is none.
  // The traversals that met a sentinel, and by lane the root and the visit to that sentinel.
  Marks met_ = 0;
  std::array<NodeId, kLanes> roots_ = {};
  std::array<Visit, kLanes> ends_ = {};
  std::span<const uint8_t> guide_;
  // With sentinels, a visit waits here, and is in visits_ only once its edges are drawn.
  WaitingVisits waiting_;
  std::vector<NodeId> path_;
  std::vector<uint32_t> path_parents_;
  Buffer<Visit> visits_;
  Buffer<const uint32_t*> records_;
  Buffer<Hit> hits_;
  Buffer<uint32_t> positions_;
  Buffer<NodeId> members_;
  Buffer<uint32_t> parents_;
};

}  // namespace dim

#endif  // SERVER_SAMPLING_SAMPLER_H_
