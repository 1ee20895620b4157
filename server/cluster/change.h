// In a cluster every change of state is ordered by a stream, and then applied by each member. A
// change's outcome depends on the changes before it and on nothing else, so all members reach the
// same state. The proposing member checks its own limits and memory first, and the result of that
// check travels with the change.

#ifndef SERVER_CLUSTER_CHANGE_H_
#define SERVER_CLUSTER_CHANGE_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "absl/status/statusor.h"
#include "server/base/interrupt.h"
#include "server/catalog/change_route.h"
#include "server/catalog/write.h"
#include "server/graph/settings.h"
#include "server/index/pools.h"
#include "storage/documents.h"
#include "storage/membership.h"

namespace dim {

struct EngineSnapshot;

struct Change {
  using Create = NewGraph;
  struct Drop {};
  struct Part {
    Batch batch;
    absl::Status refusal;  // If not OK, the batch fails with it, unless it is a duplicate.
    // Whether it is of the same stream of updates as the part before it, and so fails with it.
    bool follows = false;
    std::optional<uint64_t> born;  // As Change::born, for this part alone.
  };
  struct Batches {
    std::vector<Part> parts;
    uint64_t max_id_bytes = 0;
  };
  struct Swap {
    DocumentSwap swap;
    uint64_t purges = 0;
  };
  struct BeginPurge {};
  // A step of resizing or renewal, or a record of the seeds that were shown, for shards. It is
  // ignored unless H_cv still has the salt `basis`.
  struct Resample {
    Resampling resampling;
    uint64_t basis = 0;
  };
  // Changes nothing, but gives these members a snapshot of the same revision.
  struct Pin {
    std::vector<uint64_t> members;
  };
  // Begins the graph's running hash anew on all members, for one that has none.
  struct RestartHash {};

  std::string graph;
  // If set, the change is for the graph with this GraphPlace::born only.
  std::optional<uint64_t> born;
  std::variant<Create, Drop, Batches, Swap, BeginPurge, Resample, Pin, RestartHash> what;
  uint64_t hash = 0;  // Of its bytes in the stream. DecodeChange sets it.
};

struct ChangeOutcome {
  absl::Status status;
  uint64_t sequence = 0;  // The change's sequence number in the stream.
  uint64_t born = 0;
  uint64_t revision = 0;
  bool made = false;  // Whether a creation, a swap or a Resample took effect.
  std::vector<absl::StatusOr<WriteResult>> writes;  // One for each part of a Batches.
  std::shared_ptr<const EngineSnapshot> pinned;
};

// Gets an error instead of an outcome if this member is stopping, and has not applied the change.
using OutcomeSink = std::function<void(absl::StatusOr<ChangeOutcome>)>;

// Has a change ordered, and waits until this member has applied it. An outcome whose status is not
// OK is returned as that error. After UNAVAILABLE or an interruption, the change may still be made.
using Proposer = std::function<absl::StatusOr<ChangeOutcome>(const Change&, const Interrupt&)>;

}  // namespace dim

#endif  // SERVER_CLUSTER_CHANGE_H_
