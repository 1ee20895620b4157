#include "server/planning/common/answer_messages.h"

namespace dim {

void ToProto(std::span<const Seed> seeds, google::protobuf::RepeatedPtrField<v1::Seed>& proto) {
  proto.Reserve(static_cast<int>(seeds.size()));
  for (const Seed& seed : seeds) {
    v1::Seed& entry = *proto.Add();
    entry.set_node(seed.node);
    entry.set_gain(seed.gain);
  }
}

void ToProto(std::span<const Warning> warnings,
             google::protobuf::RepeatedPtrField<v1::Warning>& proto) {
  for (const Warning& warning : warnings) {
    v1::Warning& entry = *proto.Add();
    entry.set_code(warning.code);
    entry.set_message(warning.message);
  }
}

void ToProto(std::span<const Match> matches, google::protobuf::RepeatedPtrField<v1::Match>& proto) {
  for (const Match& match : matches) {
    v1::Match& entry = *proto.Add();
    entry.set_field(match.field);
    if (match.tag) entry.set_tag(*match.tag);
    if (match.listed) entry.set_listed(*match.listed);
    if (match.unknown) entry.set_unknown(*match.unknown);
    entry.set_people(match.people);
    entry.set_near_matches(match.near_matches);
  }
}

void ToProto(const Answer& answer, v1::Answer& proto) {
  proto.set_revision(answer.revision);
  ToProto(answer.seeds, *proto.mutable_seeds());
  SetSpread(answer, proto);
  proto.set_optimum_upper(answer.optimum_upper);
  proto.set_approximation(answer.approximation);
  proto.set_mode(static_cast<v1::SeedMode>(answer.mode));
  proto.set_budget_limited(answer.budget_limited);
  if (answer.cost) proto.set_cost(*answer.cost);
  if (answer.guarantee) proto.set_guarantee(*answer.guarantee);
  if (answer.samples_drawn) proto.set_samples_drawn(*answer.samples_drawn);
  if (answer.missing_shards > 0) proto.set_missing_shards(answer.missing_shards);
  SetNotes(answer, proto);
}

}  // namespace dim
