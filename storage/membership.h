// What a store keeps while it belongs to a cluster: how far it has applied the stream. Each change
// is written together with its place, so after a crash none is applied twice.

#ifndef STORAGE_MEMBERSHIP_H_
#define STORAGE_MEMBERSHIP_H_

#include <cstdint>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "server/index/pools.h"

namespace dim {

// The position of a message in the stream. The message's random id shows whether a stream still has
// the same history.
struct LogPosition {
  bool operator==(const LogPosition&) const = default;

  uint64_t sequence = 0;
  uint64_t id = 0;
};

struct Membership {
  uint64_t cluster = 0;
  // True while it is not known whether this store's charter, the message that founds a cluster, is
  // the first in the stream.
  bool founding = false;
  bool sharded = false;
  // Every change up to this position is applied. Each GraphPlace says which later ones are.
  LogPosition floor;
  // Every message after this one was read by a version that keeps running hashes. An older version
  // drops the field, and may have missed the restart of a hash.
  uint64_t hashing_since = 0;
  bool diverged = false;  // Its hash has differed from the majority's, so it may not serve again.
};

// Where one graph is in the stream.
struct GraphPlace {
  // The sequence number of the graph's creation, which tells it from other graphs that had its
  // name. 0 if the graph is older than the cluster.
  uint64_t born = 0;
  // The graph's last stored change. If that is a list of batches, `batches` counts those that were
  // dealt with by then.
  LogPosition position;
  uint32_t batches = 0;
  uint64_t purges = 0;
  // A shard's latest resampling, which was made at the revision `resampled_at`. It replaces all
  // earlier ones.
  std::optional<Resampling> resampling;
  uint64_t resampled_at = 0;
  // The running hash of the changes after the message `hashed_since`, or 0 for both if there is
  // none.
  uint64_t hash = 0;
  uint64_t hashed_since = 0;
};

// The decoders give DATA_LOSS for what the encoders could not have made.
std::string EncodeMembership(const Membership& membership);
absl::StatusOr<Membership> DecodeMembership(absl::string_view bytes);
std::string EncodePlace(const GraphPlace& place);
absl::StatusOr<GraphPlace> DecodePlace(absl::string_view bytes);

}  // namespace dim

#endif  // STORAGE_MEMBERSHIP_H_
