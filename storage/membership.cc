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
  return record.SerializeAsString();
}

absl::StatusOr<Membership> DecodeMembership(absl::string_view bytes) {
  records::Membership record;
  if (!record.ParseFromString(std::string(bytes)))
    return absl::DataLossError("the record of the cluster is malformed");
  return Membership{
      record.cluster(), record.founding(), record.sharded(), {record.floor(), record.floor_id()}};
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
                   .resampled_at = record.resampled_at()};
  if (!record.resampling().empty()) {
    DIM_ASSIGN_OR_RETURN(place.resampling, DecodeResampling(record.resampling()));
  }
  return place;
}

}  // namespace dim
