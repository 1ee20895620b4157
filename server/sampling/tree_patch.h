#ifndef SERVER_SAMPLING_TREE_PATCH_H_
#define SERVER_SAMPLING_TREE_PATCH_H_

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "server/base/buffer.h"
#include "server/graph/graph_view.h"
#include "server/sampling/sampler.h"
#include "server/sampling/set_changes.h"

namespace dim {

// Repairs a large set without sampling all of it again.
//
// A large set keeps the tree of live edges by which its members were reached. A tree edge that is
// no longer live cuts off its branch. The remaining members still reach the root, and only two
// kinds of them can lead anywhere new: those whose draw changed, and those with an edge from the
// cut branch. The traversal goes on from these. Not thread-safe: each worker has its own.
class TreePatcher {
 public:
  // `changed` has the present members whose draw may differ. The root must be present, and
  // `sampler` bound. Adds an entry to `out`, unless the set and its tree stay as they are. Returns
  // false, and adds nothing, if the set has come to hold a sentinel.
  bool Patch(const GraphView& graph, SetId set, SetId origin, SampledSet old,
             std::span<const NodeId> changed, Sampler& sampler, SetChanges& out);

 private:
  // The members before the first cut, and those that remain after it.
  using Survivors = std::array<std::span<const NodeId>, 2>;

  bool FindCuts(SetId set, SampledSet old, std::span<const NodeId> changed, Sampler& sampler);
  uint32_t Prune(SampledSet old, SetChanges& out);
  void ChooseFrontier(const GraphView& graph, std::span<const NodeId> changed,
                      const Survivors& survivors, Sampler::Marks* marks);

  std::vector<uint32_t> cuts_;  // Positions of the members that lost their tree edge.
  Buffer<uint32_t> new_positions_;
  Buffer<NodeId> orphans_;
  Buffer<Sampler::Member> frontier_;
};

}  // namespace dim

#endif  // SERVER_SAMPLING_TREE_PATCH_H_
