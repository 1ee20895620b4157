#include "server/rpc/update_messages.h"

#include <google/protobuf/arena.h>
#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/wire_format_lite.h>

#include <optional>
#include <utility>

#include "proto/shared/status.h"
#include "proto/shared/utf8.h"
#include "server/graph/validator.h"

namespace dim {
namespace {

using google::protobuf::internal::WireFormatLite;
using google::protobuf::io::CodedInputStream;

// Calls visit(bytes) for each occurrence of a message field, as far as the message is well formed.
template <class Visit>
void ForEachField(absl::string_view message, int number, Visit visit) {
  CodedInputStream input(reinterpret_cast<const uint8_t*>(message.data()),
                         static_cast<int>(message.size()));
  const uint32_t wanted =
      WireFormatLite::MakeTag(number, WireFormatLite::WIRETYPE_LENGTH_DELIMITED);
  for (uint32_t tag = input.ReadTag(); tag != 0; tag = input.ReadTag()) {
    if (tag != wanted) {
      if (!WireFormatLite::SkipField(&input, tag)) return;
      continue;
    }
    int size = 0;
    if (!input.ReadVarintSizeAsInt(&size)) return;
    visit(message.substr(input.CurrentPosition(), size));
    if (!input.Skip(size)) return;
  }
}

size_t CountUpdates(absl::string_view request) {
  size_t count = 0;
  ForEachField(request, v1::ApplyUpdatesRequest::kBatchFieldNumber, [&](absl::string_view batch) {
    ForEachField(batch, v1::Batch::kUpdatesFieldNumber, [&](absl::string_view) { ++count; });
  });
  return count;
}

Update UpdateOf(const v1::PutNode& proto) {
  if (!proto.has_attributes() && !proto.replace()) return Update::PutNode(proto.node());
  const v1::Attributes& given = proto.attributes();
  Attributes attributes;
  if (given.has_tags())
    attributes.tags.emplace(given.tags().values().begin(), given.tags().values().end());
  if (given.has_interests())
    attributes.interests.emplace(given.interests().values().begin(),
                                 given.interests().values().end());
  if (given.has_location())
    attributes.location = {given.location().latitude(), given.location().longitude()};
  if (given.has_value()) attributes.value = given.value();
  if (given.has_cost()) attributes.cost = given.cost();
  if (given.has_features())
    attributes.features.emplace(given.features().values().begin(), given.features().values().end());
  return Update::PutNode(proto.node(), std::move(attributes), proto.replace());
}

Update UpdateOf(const v1::PutEdge& proto) {
  Update update = Update::PutEdge(proto.source(), proto.target());
  if (proto.has_weight()) update.weight = proto.weight();
  if (proto.has_time()) update.time = proto.time();
  if (proto.has_topic_weights()) {
    const auto& weights = proto.topic_weights().values();
    update.details = SharedDetails({.topic_weights = {weights.begin(), weights.end()}});
  }
  return update;
}

Update UpdateOf(const v1::PutAction& proto) {
  Update update = Update::PutAction(proto.node(), proto.item(), proto.time());
  if (!proto.has_time()) update.time.reset();
  return update;
}

void SetAttributes(const Attributes& attributes, v1::Attributes& proto) {
  if (attributes.tags)
    proto.mutable_tags()->mutable_values()->Add(attributes.tags->begin(), attributes.tags->end());
  if (attributes.interests)
    proto.mutable_interests()->mutable_values()->insert(attributes.interests->begin(),
                                                        attributes.interests->end());
  if (attributes.location) {
    proto.mutable_location()->set_latitude(attributes.location->latitude);
    proto.mutable_location()->set_longitude(attributes.location->longitude);
  }
  if (attributes.value) proto.set_value(*attributes.value);
  if (attributes.cost) proto.set_cost(*attributes.cost);
  if (attributes.features)
    proto.mutable_features()->mutable_values()->Add(attributes.features->begin(),
                                                    attributes.features->end());
}

std::optional<Update> UpdateOf(const v1::Update& proto) {
  switch (proto.kind_case()) {
    case v1::Update::kPutNode:
      return UpdateOf(proto.put_node());
    case v1::Update::kDeleteNode:
      return Update::DeleteNode(proto.delete_node().node());
    case v1::Update::kPutEdge:
      return UpdateOf(proto.put_edge());
    case v1::Update::kDeleteEdge:
      return Update::DeleteEdge(proto.delete_edge().source(), proto.delete_edge().target());
    case v1::Update::kAdvanceTime:
      return Update::AdvanceTime(proto.advance_time().time());
    case v1::Update::kPutAction:
      return UpdateOf(proto.put_action());
    case v1::Update::KIND_NOT_SET:
      break;
  }
  return std::nullopt;
}

// The parser stops at the fault, so a bad id is in the last update that it began.
absl::Status ParseFailure(const v1::Batch& partial) {
  const int last = partial.updates_size() - 1;
  const std::optional<Update> update = last < 0 ? std::nullopt : UpdateOf(partial.updates(last));
  if (update && !(IsUtf8(update->source) && IsUtf8(update->target))) {
    return RejectUpdate(last, IsUtf8(update->source) && update->is_action()
                                  ? "an item id is not UTF-8"
                                  : "a node id is not UTF-8");
  }
  return absl::InvalidArgumentError(
      "the request is malformed, or has a string that is not UTF-8; nothing was applied");
}

}  // namespace

absl::StatusOr<WriteRequest> ParseWrite(absl::string_view bytes, size_t max_updates) {
  // An update takes two bytes or more.
  if (bytes.size() / 2 > max_updates)
    DIM_RETURN_IF_ERROR(CheckBatchSize(CountUpdates(bytes), max_updates));
  google::protobuf::Arena arena;
  auto& request = *google::protobuf::Arena::CreateMessage<v1::ApplyUpdatesRequest>(&arena);
  if (!request.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) {
    return ParseFailure(request.batch());
  }
  const v1::Batch& batch = request.batch();
  WriteRequest write{
      request.graph(),
      {.writer_id = batch.writer_id(), .sequence = batch.sequence(), .bulk = batch.bulk()}};
  write.batch.updates.reserve(batch.updates_size());
  for (const v1::Update& proto : batch.updates()) {
    std::optional<Update> update = UpdateOf(proto);
    if (!update) return RejectUpdate(write.batch.updates.size(), "it is of no known kind");
    write.batch.updates.push_back(*std::move(update));
  }
  return write;
}

void ToProto(std::span<const Update> part, bool has_intervals, v1::ExportGraphResponse& proto) {
  for (const Update& update : part) {
    if (update.kind == Update::Kind::kAdvanceTime) {
      proto.set_time(update.time.value_or(0));
      continue;
    }
    if (update.is_action()) {
      v1::PutAction& action = *proto.add_actions();
      action.set_node(update.source);
      action.set_item(update.target);
      action.set_time(update.time.value_or(0));
      continue;
    }
    if (!update.is_edge()) {
      proto.add_nodes(update.source);
      if (!update.details) continue;
      v1::PutNode& node = *proto.add_attributes();
      node.set_node(update.source);
      SetAttributes(update.details->attributes, *node.mutable_attributes());
      continue;
    }
    v1::PutEdge& edge = *proto.add_edges();
    edge.set_source(update.source);
    edge.set_target(update.target);
    if (update.weight) edge.set_weight(*update.weight);
    if (update.time) edge.set_time(*update.time);
    if (!update.details) continue;
    const std::vector<double>& weights = update.details->topic_weights;
    if (has_intervals) {
      v1::WeightInterval& interval = *proto.add_intervals();
      interval.set_lower(weights[0]);
      interval.set_upper(weights[1]);
    } else {
      edge.mutable_topic_weights()->mutable_values()->Add(weights.begin(), weights.end());
    }
  }
}

}  // namespace dim
