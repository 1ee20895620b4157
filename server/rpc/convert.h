// Between the messages of dim.v1 and the engine's types. The checks here are those of a message's
// form; the engine checks the values.

#ifndef SERVER_RPC_CONVERT_H_
#define SERVER_RPC_CONVERT_H_

#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "dim/v1/influence.pb.h"
#include "server/catalog/live_graph.h"
#include "server/index/warnings.h"

namespace dim {

struct WriteRequest {
  std::string graph;
  Batch batch;
};

// Parses an ApplyUpdatesRequest or a StreamUpdatesRequest, which have the same fields. gRPC's own
// parsing would report an id that is not UTF-8 as an internal error, and would build any number of
// updates before they could be counted.
absl::StatusOr<WriteRequest> ParseWrite(absl::string_view bytes, size_t max_updates);

absl::Status UnknownValue(absl::string_view field, int value);

absl::StatusOr<GraphSettings> FromProto(const v1::GraphSettings& proto);
absl::StatusOr<SeedMode> FromProto(v1::SeedMode mode);
// For a list in a question.
absl::Status CheckListSize(size_t size, const Limits& limits);
// The nodes that a question names.
absl::StatusOr<std::vector<std::string>> FromProto(
    const google::protobuf::RepeatedPtrField<std::string>& nodes, const Limits& limits);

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

void ToProto(Share share, v1::Shard& proto);
void ToProto(const GraphSettings& settings, v1::GraphSettings& proto);
void ToProto(std::span<const Seed> seeds, google::protobuf::RepeatedPtrField<v1::Seed>& proto);
void ToProto(const Answer& answer, v1::Answer& proto);
void ToProto(const LiveGraph& graph, v1::GraphStats& proto);
void ToProto(std::span<const Update> part, v1::ExportGraphResponse& proto);

}  // namespace dim

#endif  // SERVER_RPC_CONVERT_H_
