#ifndef SERVER_SAMPLING_CHANGE_SCAN_H_
#define SERVER_SAMPLING_CHANGE_SCAN_H_

#include <cstdint>
#include <span>
#include <vector>

#include "server/base/buffer.h"
#include "server/graph/in_edges.h"
#include "server/graph/journal.h"
#include "server/sampling/kernels.h"
#include "server/sampling/keys.h"

namespace dim {

// Finds the RR sets that a change to one node's in-edges affects.
//
// Only a set that holds the node can be affected, and its draw at that node is a hash of the set's
// id. So the scan computes the darts of each such set again, and keeps the sets with a dart on a
// changed slot, or with one that a changed rate adds or takes away. It reads no set's members, and
// costs one pass over those ids for each row that may differ, however many edges the row has. Not
// thread-safe: each worker has its own.
class ChangeScanner {
 public:
  // Returns every set among `holders` in which the live in-edges of the node differ between the
  // journal's start and `edges`, and a few others. There may be repeats. The node must be present
  // at both times. The result is valid until the next call.
  std::span<const SetId> Scan(const InEdges& edges, const Keys& keys, const TouchedNode& touched,
                              std::span<const SetId> holders);

 private:
  struct Context;

  void ScanCascade(const Context& context);
  void ScanCascadeGroup(const Context& context, const Group& before, const Group& now);
  void ScanThreshold(const Context& context);
  std::span<SlotChange> ChangesOf(uint16_t weight_class);
  template <class Kernel>
  void ScanRow(const Context& context, const Group& group, uint32_t row,
               std::span<SlotChange> changed, Kernel kernel);

  std::vector<SlotChange> changes_;
  std::vector<uint32_t> changed_acceptances_;  // All 0 between rows.
  Buffer<SetId> found_;
};

}  // namespace dim

#endif  // SERVER_SAMPLING_CHANGE_SCAN_H_
