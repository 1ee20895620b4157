#ifndef SERVER_GRAPH_UPDATE_H_
#define SERVER_GRAPH_UPDATE_H_

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace dim {

// One change to a graph. Node updates name their node in `source`.
struct Update {
  // The values are stored in the log.
  enum class Kind : uint8_t {
    kPutNode = 0,
    kDeleteNode = 1,
    kPutEdge = 2,
    kDeleteEdge = 3,
    kAdvanceTime = 4
  };

  static Update PutNode(std::string node) { return {Kind::kPutNode, std::move(node)}; }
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

  bool is_edge() const { return kind == Kind::kPutEdge || kind == Kind::kDeleteEdge; }
  bool operator==(const Update&) const = default;

  Kind kind = Kind::kPutNode;
  std::string source;
  std::string target;
  std::optional<double> weight;
  std::optional<double> time;
};

// Updates that apply in order and atomically. The fields are those of dim.v1.Batch.
struct Batch {
  bool operator==(const Batch&) const = default;

  std::vector<Update> updates;
  std::string writer_id;
  uint64_t sequence = 0;
  bool bulk = false;
};

}  // namespace dim

#endif  // SERVER_GRAPH_UPDATE_H_
