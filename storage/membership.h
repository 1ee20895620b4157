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

// A message of the stream. Its random id shows whether a stream still has the same history.
struct LogPosition {
  bool operator==(const LogPosition&) const = default;

  uint64_t sequence = 0;
  uint64_t id = 0;
};

struct Membership {
  uint64_t cluster = 0;
  // While it is not known whether the store's charter is the stream's first message.
  bool founding = false;
  bool sharded = false;
  // Every change up to here is applied. Later ones may be, as the places say.
  LogPosition floor;
};

// Where one graph is in the stream.
struct GraphPlace {
  // The sequence number of its creation, which tells it from others that had its name. 0 if it is
  // older than the cluster.
  uint64_t born = 0;
  // Its last change that was stored, and of a list of batches, how many were dealt with by then.
  LogPosition position;
  uint32_t batches = 0;
  uint64_t purges = 0;
  // A shard's latest, which was made at this revision. It replaces all earlier ones.
  std::optional<Resampling> resampling;
  uint64_t resampled_at = 0;
};

// The decoders give DATA_LOSS for what the encoders could not have made.
std::string EncodeMembership(const Membership& membership);
absl::StatusOr<Membership> DecodeMembership(absl::string_view bytes);
std::string EncodePlace(const GraphPlace& place);
absl::StatusOr<GraphPlace> DecodePlace(absl::string_view bytes);

}  // namespace dim

#endif  // STORAGE_MEMBERSHIP_H_
