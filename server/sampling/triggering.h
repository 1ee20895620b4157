// The sampler's extension point. In a triggering model each node draws a subset of its in-edges,
// independently of the other nodes, and is reached if the source of one of them is (Kempe,
// Kleinberg and Tardos, "Maximizing the Spread of Influence through a Social Network", KDD 2003).
// docs/contributing.md lists the steps to add a model.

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
  bool given;                // Whether each edge has a weight of its own.
  const uint32_t* set_keys;  // By lane.
  const Buffer<Visit>& visits;
  // The visits to draw for, and the words of the NodeRecord of each, from `begin` on.
  size_t begin;
  size_t end;
  const uint32_t* const* records;
  Buffer<Hit>& hits;
  // Has the sampler consume the hits so far, which bounds their memory. It may move the elements of
  // `visits`, and must not be called in a request for a single visit.
  absl::FunctionRef<void()> drain;
};

// Draws the live in-edges of nodes under one model. Not thread-safe: each sampler has its own.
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
