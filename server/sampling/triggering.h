// The sampler's extension point. In a triggering model (Kempe, Kleinberg and Tardos, KDD 2003) each
// node draws a subset of its in-edges, independently of the other nodes, and is reached if the
// source of one of them is. docs/algorithm.md lists the steps to add one.

#ifndef SERVER_SAMPLING_TRIGGERING_H_
#define SERVER_SAMPLING_TRIGGERING_H_

#include <cstddef>
#include <cstdint>
#include <memory>

#include "absl/functional/function_ref.h"
#include "server/base/buffer.h"
#include "server/graph/in_edges.h"
#include "server/sampling/keys.h"

namespace dim {

// A node that a traversal has reached.
struct Visit {
  NodeId node;
  uint32_t parent;  // The visit that reached it.
  uint32_t lane;    // The traversal.
};

// A live edge into a visit's node.
struct Hit {
  NodeId source;
  uint32_t visit;
};

struct DrawRequest {
  const Keys& keys;
  bool given;                // Whether the graph's weights are.
  const uint32_t* set_keys;  // By lane.
  const Buffer<Visit>& visits;
  // The visits to draw for, and the words of the NodeRecord of each, from `begin` on.
  size_t begin;
  size_t end;
  const uint32_t* const* records;
  Buffer<Hit>& hits;
  // Takes away the hits so far, which bounds their memory. It may move `visits`, and must not be
  // called for a single visit.
  absl::FunctionRef<void()> drain;
};

// Not thread-safe: each sampler has its own.
class TriggeringModel {
 public:
  virtual ~TriggeringModel() = default;

  virtual Model model() const = 0;
  // Appends a hit for each edge in each visit's triggering set, in any order and possibly with
  // repeats. The set must be a pure function of the visit's set key, its node and the node's
  // record, which is what lets a stored RR set be repaired and verified.
  virtual void Draw(const DrawRequest& draw) = 0;
};

std::unique_ptr<TriggeringModel> MakeTriggeringModel(Model model);

}  // namespace dim

#endif  // SERVER_SAMPLING_TRIGGERING_H_
