// Writes answers into the messages of dim.v1, for replies and for stored campaigns.

#ifndef SERVER_PLANNING_COMMON_ANSWER_MESSAGES_H_
#define SERVER_PLANNING_COMMON_ANSWER_MESSAGES_H_

#include <span>

#include "dim/v1/influence.pb.h"
#include "server/index/results.h"
#include "server/index/warnings.h"

namespace dim {

template <class Message>
void SetSpread(const Estimate& estimate, Message& proto) {
  proto.set_spread(estimate.spread);
  proto.set_spread_lower(estimate.spread_lower);
  proto.set_spread_upper(estimate.spread_upper);
}

void ToProto(std::span<const Warning> warnings,
             google::protobuf::RepeatedPtrField<v1::Warning>& proto);
void ToProto(std::span<const Match> matches, google::protobuf::RepeatedPtrField<v1::Match>& proto);

template <class Message>
void SetNotes(const Estimate& estimate, Message& proto) {
  ToProto(WarningsOf(estimate), *proto.mutable_warnings());
  ToProto(estimate.notes.matches, *proto.mutable_matches());
}

void ToProto(std::span<const Seed> seeds, google::protobuf::RepeatedPtrField<v1::Seed>& proto);
void ToProto(const Answer& answer, v1::Answer& proto);

}  // namespace dim

#endif  // SERVER_PLANNING_COMMON_ANSWER_MESSAGES_H_
