#include "storage/membership.h"

#include "proto/shared/status.h"
#include "storage/codec.h"
#include "storage/records.pb.h"

namespace dim {

std::string EncodeMembership(const Membership& membership) {
  records::Membership record;
  record.set_cluster(membership.cluster);
  record.set_founding(membership.founding);
  record.set_sharded(membership.sharded);
  record.set_floor(membership.floor.sequence);
  record.set_floor_id(membership.floor.id);
  record.set_hashing_since(membership.hashing_since);
  record.set_diverged(membership.diverged);
  return record.SerializeAsString();
}

absl::StatusOr<Membership> DecodeMembership(absl::string_view bytes) {
  records::Membership record;
  if (!record.ParseFromString(std::string(bytes)))
    return absl::DataLossError("the record of the cluster is malformed");
  return Membership{record.cluster(),       record.founding(),
                    record.sharded(),       {record.floor(), record.floor_id()},
                    record.hashing_since(), record.diverged()};
}

std::string EncodePlace(const GraphPlace& place) {
  records::Place record;
  record.set_born(place.born);
  record.set_sequence(place.position.sequence);
  record.set_id(place.position.id);
  record.set_batches(place.batches);
  record.set_purges(place.purges);
  if (place.resampling) record.set_resampling(EncodeResampling(*place.resampling));
  record.set_resampled_at(place.resampled_at);
  record.set_hash(place.hash);
  record.set_hashed_since(place.hashed_since);
  return record.SerializeAsString();
}

absl::StatusOr<GraphPlace> DecodePlace(absl::string_view bytes) {
  records::Place record;
  if (!record.ParseFromString(std::string(bytes)))
    return absl::DataLossError("a place in the stream is malformed");
  GraphPlace place{.born = record.born(),
                   .position = {record.sequence(), record.id()},
                   .batches = record.batches(),
                   .purges = record.purges(),
                   .resampled_at = record.resampled_at(),
                   .hash = record.hash(),
                   .hashed_since = record.hashed_since()};
  if (!record.resampling().empty()) {
    DIM_ASSIGN_OR_RETURN(place.resampling, DecodeResampling(record.resampling()));
  }
  return place;
}

}  // namespace dim
