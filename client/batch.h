// Appends updates to a batch.

#ifndef CLIENT_BATCH_H_
#define CLIENT_BATCH_H_

#include <optional>
#include <string_view>

#include "dim/v1/influence.pb.h"

namespace dim::client {

// The result is for setting its attributes.
inline v1::PutNode& PutNode(v1::Batch& batch, std::string_view node) {
  v1::PutNode& put = *batch.add_updates()->mutable_put_node();
  put.set_node(node.data(), node.size());
  return put;
}

inline void DeleteNode(v1::Batch& batch, std::string_view node) {
  batch.add_updates()->mutable_delete_node()->set_node(node.data(), node.size());
}

// The result is for setting its topic weights.
inline v1::PutEdge& PutEdge(v1::Batch& batch, std::string_view source, std::string_view target,
                            std::optional<double> weight = std::nullopt,
                            std::optional<double> time = std::nullopt) {
  v1::PutEdge& edge = *batch.add_updates()->mutable_put_edge();
  edge.set_source(source.data(), source.size());
  edge.set_target(target.data(), target.size());
  if (weight) edge.set_weight(*weight);
  if (time) edge.set_time(*time);
  return edge;
}

inline void DeleteEdge(v1::Batch& batch, std::string_view source, std::string_view target) {
  v1::DeleteEdge& edge = *batch.add_updates()->mutable_delete_edge();
  edge.set_source(source.data(), source.size());
  edge.set_target(target.data(), target.size());
}

inline void PutAction(v1::Batch& batch, std::string_view node, std::string_view item, double time) {
  v1::PutAction& action = *batch.add_updates()->mutable_put_action();
  action.set_node(node.data(), node.size());
  action.set_item(item.data(), item.size());
  action.set_time(time);
}

inline void AdvanceTime(v1::Batch& batch, double time) {
  batch.add_updates()->mutable_advance_time()->set_time(time);
}

}  // namespace dim::client

#endif  // CLIENT_BATCH_H_
