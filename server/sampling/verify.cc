#include "server/sampling/verify.h"

#include <algorithm>
#include <atomic>
#include <limits>
#include <vector>

#include "proto/shared/status.h"

namespace dim {
namespace {

// Counts the lists that do not have the same elements. Those of `fresh` are distinct, and below
// `element_bound`.
template <class Id>
uint64_t CountUnequal(const PagedLists<Id>& kept, const PagedLists<Id>& fresh, size_t element_bound,
                      WorkerPool& workers) {
  const auto list = [](const PagedLists<Id>& lists, size_t index) {
    return index < lists.size() ? lists[index] : std::span<const Id>();
  };
  std::vector<std::vector<bool>> marks(workers.threads());
  std::atomic<uint64_t> unequal = 0;
  workers.For(std::max(kept.page_count(), fresh.page_count()), true,
              [&](size_t page, size_t worker) {
                std::vector<bool>& expected = marks[worker];
                expected.resize(element_bound);
                for (size_t index = page * kPageLists; index < (page + 1) * kPageLists; ++index) {
                  bool equal = list(kept, index).size() == list(fresh, index).size();
                  for (const Id id : list(fresh, index)) expected[Index(id)] = true;
                  for (const Id id : list(kept, index)) {
                    equal = equal && Index(id) < element_bound && expected[Index(id)];
                    if (equal) expected[Index(id)] = false;
                  }
                  if (equal) continue;
                  ++unequal;
                  for (const Id id : list(fresh, index)) expected[Index(id)] = false;
                }
              });
  return unequal;
}

}  // namespace

absl::StatusOr<uint64_t> CountDifferences(const InEdges& edges, const Pool& pool,
                                          WorkerPool& workers, const Interrupt& interrupt) {
  DIM_ASSIGN_OR_RETURN(
      const Pool fresh,
      Pool::Build(edges, pool.spec(), std::numeric_limits<size_t>::max(), workers, interrupt));
  uint64_t differences = CountUnequal(pool.sets(), fresh.sets(), fresh.node_bound(), workers) +
                         CountUnequal(pool.holders(), fresh.holders(), fresh.set_bound(), workers);
  for (uint32_t id = 0; id < std::max(pool.node_bound(), fresh.node_bound()); ++id) {
    if (pool.HasNode(NodeId{id}) != fresh.HasNode(NodeId{id})) ++differences;
  }
  if (pool.set_count() != fresh.set_count() || pool.member_count() != fresh.member_count()) {
    ++differences;
  }
  return differences;
}

}  // namespace dim
