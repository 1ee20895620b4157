#ifndef SERVER_GRAPH_UPDATE_H_
#define SERVER_GRAPH_UPDATE_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "server/graph/attributes.h"

namespace dim {

// The fields that few updates have, kept apart so that an Update stays small.
struct Details {
  bool operator==(const Details&) const = default;

  Attributes attributes;              // Of a node that is put.
  bool replace = false;               // Whether the node loses the attributes that are unset here.
  std::vector<double> topic_weights;  // Of an edge that is put.
};

// Details that are shared between copies, and compared by value.
class SharedDetails {
 public:
  SharedDetails() = default;
  explicit SharedDetails(Details details)
      : details_(std::make_shared<Details>(std::move(details))) {}

  explicit operator bool() const { return details_ != nullptr; }
  const Details* operator->() const { return details_.get(); }
  bool operator==(const SharedDetails& other) const {
    return details_ && other.details_ ? *details_ == *other.details_ : details_ == other.details_;
  }

  // An estimate of the details' memory, in a batch or in a graph.
  size_t bytes() const {
    return details_ ? sizeof(Details) + details_->attributes.bytes() +
                          2 * sizeof(double) * details_->topic_weights.size()
                    : 0;
  }

 private:
  std::shared_ptr<const Details> details_;
};

// One change to a graph. Node updates and actions name their node in `source`, and an action its
// item in `target`.
struct Update {
  // The values are stored in the log.
  enum class Kind : uint8_t {
    kPutNode = 0,
    kDeleteNode = 1,
    kPutEdge = 2,
    kDeleteEdge = 3,
    kAdvanceTime = 4,
    kPutAction = 5,
    // An action from a campaign's report. It is ignored if the graph lacks the person, so that it
    // cannot bring back someone who was just deleted.
    kReportAction = 6
  };

  static Update PutNode(std::string node) { return {Kind::kPutNode, std::move(node)}; }
  static Update PutNode(std::string node, Attributes attributes, bool replace = false) {
    return {.source = std::move(node), .details = SharedDetails({std::move(attributes), replace})};
  }
  static Update DeleteNode(std::string node) { return {Kind::kDeleteNode, std::move(node)}; }
  static Update PutEdge(std::string source, std::string target,
                        std::optional<double> weight = std::nullopt,
                        std::optional<double> time = std::nullopt) {
    return {Kind::kPutEdge, std::move(source), std::move(target), weight, time};
  }
  static Update DeleteEdge(std::string source, std::string target) {
    return {Kind::kDeleteEdge, std::move(source), std::move(target)};
  }
  static Update AdvanceTime(double time) { return {.kind = Kind::kAdvanceTime, .time = time}; }
  static Update PutAction(std::string node, std::string item, double time) {
    return {Kind::kPutAction, std::move(node), std::move(item), std::nullopt, time};
  }

  bool is_action() const { return kind == Kind::kPutAction || kind == Kind::kReportAction; }
  bool has_target() const { return is_edge() || is_action(); }
  bool is_edge() const { return kind == Kind::kPutEdge || kind == Kind::kDeleteEdge; }
  bool operator==(const Update&) const = default;

  Kind kind = Kind::kPutNode;
  std::string source;
  std::string target;
  std::optional<double> weight;
  std::optional<double> time;
  SharedDetails details;
};

// Updates that apply in order and atomically. The fields are those of dim.v1.Batch.
struct Batch {
  bool operator==(const Batch&) const = default;

  std::vector<Update> updates;
  std::string writer_id;
  uint64_t sequence = 0;
  bool bulk = false;
  // Whether the batch forces a resize of the index. dim.v1.Batch has no such field.
  bool resample = false;
};

}  // namespace dim

#endif  // SERVER_GRAPH_UPDATE_H_
