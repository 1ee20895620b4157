#ifndef TESTS_STATISTICS_SMALL_GRAPH_H_
#define TESTS_STATISTICS_SMALL_GRAPH_H_

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include "server/graph/settings.h"
#include "server/graph/update.h"
#include "tests/statistics/exact_chances.h"

namespace dim::testing {

class Random {
 public:
  explicit Random(uint64_t rng_seed) : rng_(rng_seed) {}

  int Below(size_t bound) { return static_cast<int>(rng_() % bound); }
  bool OneIn(size_t count) { return Below(count) == 0; }
  double Between(double low, double high) {
    return low + (high - low) * static_cast<double>(rng_() >> 11) * 0x1p-53;
  }
  // 0, 1, an end of a weight class, uniform, or uniform in its logarithm.
  double Weight();
  // `set` must not be empty.
  int MemberOf(NodeSet set);
  // With from 1 to `most` members.
  NodeSet SubsetOf(NodeSet set, int most);

 private:
  std::mt19937_64 rng_;
};

// Node 0 is "a".
inline std::string NameOf(int node) { return {static_cast<char>('a' + node)}; }
inline int NodeNamed(const std::string& name) { return name.at(0) - 'a'; }

// A random graph that is small enough to solve exactly, with random settings. It makes valid
// updates, and knows the weights that they lead to. Given weights have the topics "low" and "high".
class SmallGraph {
 public:
  // `random` must outlive it.
  SmallGraph(double delta, Random& random);

  const GraphSettings& settings() const { return settings_; }
  // At least four, once it has grown.
  NodeSet nodes() const { return nodes_; }

  std::vector<Update> Grow();
  // A few updates of any kind.
  std::vector<Update> Change();
  // Leaves each node one in-edge at most.
  std::vector<Update> Prune();

  std::vector<WeightedEdge> Edges() const;
  // `high` is the share of that topic.
  std::vector<WeightedEdge> EdgesUnderMix(double high) const;
  // Each score is moved by `radius` times the most that a change of 1 in each coordinate can.
  std::vector<WeightedEdge> EdgesUnderTheta(const std::vector<double>& theta,
                                            double radius = 0) const;

 private:
  struct GivenWeights {
    double plain = 0;
    double low = 0;
    double high = 0;
  };

  void ChooseDiffusion();
  Update PutNode(int node);
  // Nothing if LT leaves no room for it.
  std::optional<Update> PutEdge(int source, int target);
  Update DeleteEdge(std::pair<int, int> edge);
  Update DeleteNode(int node);
  std::optional<Update> AnyUpdate();
  std::optional<Update> AnyNewEdge();

  Random& random_;
  GraphSettings settings_;
  NodeSet nodes_ = 0;
  PerNode features_ = {};
  std::map<std::pair<int, int>, GivenWeights> edges_;
};

}  // namespace dim::testing

#endif  // TESTS_STATISTICS_SMALL_GRAPH_H_
