#ifndef SERVER_INDEX_THETA_INDEXES_H_
#define SERVER_INDEX_THETA_INDEXES_H_

#include <cstdint>
#include <deque>
#include <vector>

#include "server/coverage/robust_cover.h"
#include "server/index/engine_state.h"
#include "server/index/indexer.h"

namespace dim {

// The settings' values of theta, uniform in their box. Stored theta indexes depend on them.
std::vector<Theta> SampleThetas(const GraphSettings& settings);

// Weighs an edge by its nodes' features, for Reweigh.
inline auto ByFeatures(const Theta& theta, const AttributeTable& attributes) {
  return [&](NodeId source, NodeId target, double /*weight*/) {
    return theta.Weight(attributes.features(source), attributes.features(target));
  };
}

// For a graph whose weights come from features: indexes it under each sampled value of theta, and
// keeps the seeds with the best worst case among those values. The method is RIME (Robust Influence
// Maximization over Evolving networks).
//
// Each ThetaIndex has a copy of the edges, under the graph's ids and its theta's weights, and pools
// of its own that each batch repairs. Those have no sentinels, as the same seeds must be scored in
// all. SelectRobust chooses the seeds on those pools, and runs again only when the seeds may have
// fallen behind. Any other graph has no theta indexes, and every call does nothing.
//
// Not thread-safe. After an error only Build may follow.
class ThetaIndexes {
 public:
  struct ThetaIndex {
    ThetaIndex(Theta sampled, const GraphSettings& settings, Resources& resources,
               IndexTools& tools);

    const Theta theta;
    InEdgeEditor editor;
    Indexer index;
  };

  // The references must outlive it.
  ThetaIndexes(const GraphSettings& settings, Resources& resources, IndexTools& tools);

  absl::Status Build(const GraphView& graph, const Interrupt& interrupt);
  // Goes on from stored theta indexes, or calls Build if they do not fit the graph.
  absl::Status Resume(const GraphView& graph, std::vector<ThetaIndexState<InEdgeEditor>> stored,
                      RobustSeeds seeds, const Interrupt& interrupt);
  absl::Status Repair(const GraphView& graph, const Journal& journal, const Interrupt& interrupt);

  const std::deque<ThetaIndex>& all() const { return theta_indexes_; }
  const RobustSeeds& seeds() const { return seeds_; }
  // How often the seeds were chosen since the process started.
  uint64_t selections() const { return selections_; }

 private:
  // Figures from one theta's H_cv: the spread of the robust seeds, the spread of that theta's own
  // maintained seeds, and the pool's churn.
  struct Spreads {
    double robust = 0;
    double own = 0;
    uint64_t churn = 0;
  };

  static Spreads SpreadsOf(const ThetaIndex& theta_index);
  bool SeedsFit(const InEdges& edges) const;
  bool HasDrifted() const;
  absl::Status Select(const Interrupt& interrupt);
  void Watch();

  const GraphSettings& settings_;
  WorkerPool& workers_;
  std::deque<ThetaIndex> theta_indexes_;
  RobustSeeds seeds_;
  std::vector<Spreads> when_chosen_;
  uint64_t selections_ = 0;
};

}  // namespace dim

#endif  // SERVER_INDEX_THETA_INDEXES_H_
