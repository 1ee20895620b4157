#ifndef SERVER_GRAPH_VALIDATOR_H_
#define SERVER_GRAPH_VALIDATOR_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "server/graph/graph.h"
#include "server/graph/update.h"

namespace dim {

// A node id as error messages show it: cut short, with control characters escaped.
std::string Printable(absl::string_view id);

absl::Status UnknownNode(absl::string_view id, uint64_t revision);

// The INVALID_ARGUMENT for the update at `index` of its batch.
absl::Status RejectUpdate(size_t index, absl::string_view cause);

absl::Status CheckBatchSize(size_t updates, size_t limit);

// Checks all that does not depend on the graph's contents: ids, weights, times and attributes. The
// error is INVALID_ARGUMENT, and gives the position of the first bad update, counting from 1.
absl::Status CheckUpdates(std::span<const Update> updates, const Diffusion& diffusion,
                          size_t max_id_bytes);

// Checks what depends on the graph's contents, for a run of batches that are not yet applied: that
// the LT weights into each node sum to at most 1 at the end of each batch, and that with weights
// from features no node is ever without them. The graph must not change, and the batches must stay
// alive, while it is in use.
class Validator {
 public:
  explicit Validator(const Graph& graph) : graph_(graph) {}

  // Checks a batch that has passed CheckUpdates, as if those accepted before were applied. After an
  // error the validator must not be used again.
  absl::Status Accept(std::span<const Update> updates);

 private:
  // A node's in-edges as they will be after the accepted batches.
  struct Inflow {
    uint64_t mass = 0;
    uint64_t degree = 0;
    bool cleared = false;  // The node was deleted, so the graph's edges into it are gone.
    absl::flat_hash_map<absl::string_view, std::optional<double>> overrides;
  };

  absl::Status AcceptFeatures(std::span<const Update> updates);
  Inflow& InflowOf(absl::string_view target);
  void SetEdge(absl::string_view source, absl::string_view target, std::optional<double> weight);
  void DeleteNode(absl::string_view node);

  const Graph& graph_;
  absl::flat_hash_map<absl::string_view, Inflow> inflows_;
  absl::flat_hash_map<absl::string_view, absl::flat_hash_set<absl::string_view>> new_targets_;
  absl::flat_hash_set<absl::string_view> deleted_;
  // Whether a node will be present, where that may differ from the graph.
  absl::flat_hash_map<absl::string_view, bool> present_;
};

}  // namespace dim

#endif  // SERVER_GRAPH_VALIDATOR_H_
