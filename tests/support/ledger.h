#ifndef TESTS_SUPPORT_LEDGER_H_
#define TESTS_SUPPORT_LEDGER_H_

#include <array>
#include <cstdint>
#include <cstdlib>
#include <string>
#include <vector>

#include "gtest/gtest.h"
#include "server/graph/update.h"
#include "tests/support/model_graph.h"

namespace dim::testing {

// The size of a fault test: `usual`, unless the environment variable asks for a longer run.
inline int Repeats(const char* variable, int usual) {
  const char* value = std::getenv(variable);  // NOLINT(concurrency-mt-unsafe): nothing sets any.
  return value == nullptr ? usual : std::stoi(value);
}

// The fault tests run with each of these as the graph's max_lag.
inline constexpr std::array<double, 2> kFaultLags = {0, 0.02};
inline std::string LagName(const ::testing::TestParamInfo<double>& lag) {
  return lag.param > 0 ? "WithLag" : "WithoutLag";
}
// The setting in protobuf's text format.
inline std::string LagSetting(double max_lag) {
  return max_lag > 0 ? " max_lag: " + std::to_string(max_lag) : "";
}

// The numbered batches of one writer. Their edges show how many were applied, and any that was
// lost, applied in part or applied out of order leaves a different graph.
class Ledger {
 public:
  explicit Ledger(int writer) : id_("w" + std::to_string(writer)) {}

  Batch BatchAt(uint64_t sequence) const {
    Batch batch{.writer_id = id_, .sequence = sequence};
    batch.updates.push_back(Update::PutEdge(id_, Node(sequence)));
    for (uint64_t back = 1; back <= 8 && back < sequence; ++back) {
      batch.updates.push_back(Update::PutEdge(Node(sequence), Node(sequence - back)));
    }
    if (sequence > 1) batch.updates.push_back(Update::DeleteEdge(id_, Node(sequence - 1)));
    if (sequence > 200 && sequence % 5 != 0) {
      batch.updates.push_back(Update::DeleteNode(Node(sequence - 200)));
    }
    return batch;
  }

  // The number of batches that the graph claims to have.
  uint64_t Applied(const ModelGraph& graph) const {
    const auto edge = graph.edges().lower_bound({id_, ""});
    if (edge == graph.edges().end() || edge->first.first != id_) return 0;
    return std::stoull(edge->first.second.substr(id_.size() + 1));
  }

  // Brings `model` to that many.
  void Replay(uint64_t applied, ModelGraph& model) {
    while (replayed_ < applied) model.Apply(BatchAt(++replayed_).updates);
  }

 private:
  std::string Node(uint64_t sequence) const { return id_ + "-" + std::to_string(sequence); }

  std::string id_;
  uint64_t replayed_ = 0;
};

}  // namespace dim::testing

#endif  // TESTS_SUPPORT_LEDGER_H_
