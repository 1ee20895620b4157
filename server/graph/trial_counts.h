// What a log of actions says about the edges. docs/learning.md has the model in words.
//
// Each adoption by u is a trial of the edge u -> v, unless v had the item already. An adoption's
// credit is shared among the in-neighbours who came before it (Goyal, Bonchi and Lakshmanan,
// "Learning influence probabilities in social networks", WSDM 2010). With credit S and T trials:
//
//   prior = g * a(u) * b(v)          weight = (S + 2) / (T + 2 / prior)
//   a(u) = (S of u's out-edges + 2) / (g * their T + 2)          g = S / T over all edges
//   b(v) = (S of v's in-edges + 1) / (g * their T + 1)
//
// T is not kept by edge: it is u's adoptions, less the few that are exempt. All counts are
// integers, so they do not depend on the order of the actions, and can be taken back exactly. The
// weights use only the arithmetic that IEEE 754 rounds in one way, so all servers get the same
// bits.

#ifndef SERVER_GRAPH_TRIAL_COUNTS_H_
#define SERVER_GRAPH_TRIAL_COUNTS_H_

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "absl/container/btree_set.h"
#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "absl/numeric/int128.h"
#include "absl/status/status.h"
#include "server/base/interrupt.h"
#include "server/graph/edge_counts.h"
#include "server/graph/edge_table.h"
#include "server/graph/item_lists.h"

namespace dim {

// A Beta distribution of an edge's chance.
struct Posterior {
  double mean;
  double trials;  // That the mean is worth: the sum of the distribution's two parameters.
};

// The counts of all edges, and their sums by person. Const calls may run side by side.
class TrialCounts {
 public:
  // A number of adoptions in fixed point, each weighed by its age.
  using Amount = int64_t;

  // `now` is the time of the latest action.
  TrialCounts(const Learning& learning, double now);

  // About the most memory that Count takes.
  static size_t BytesFor(const InEdges& edges) {
    return 96 * edges.edge_count() + size_t{160} * edges.id_bound();
  }
  size_t bytes() const;

  // Counts everything at once, into an empty object. `starts` has the edges that have a start.
  absl::Status Count(const InEdges& edges, const EdgeRows& starts, const ItemLists& items,
                     const Interrupt& interrupt);

  // The successes over the trials of all edges together.
  double MeasureRate() const;
  // The rate that the priors use. Count sets it to MeasureRate().
  double rate() const { return rate_; }
  void set_rate(double rate) { rate_ = rate; }

  // The edge must exist.
  Posterior PosteriorOf(NodeId source, NodeId target) const {
    return PosteriorOf(*edges_.Find(source, target), target);
  }

  // The source's adoptions up to this time are no trials of the edge.
  double StartOf(NodeId source, NodeId target) const;
  // Whether an adoption at `time` came soon enough after an earlier one to be its success.
  bool IsInTime(double earlier, double time) const {
    return learning_.max_delay == 0 || time - earlier <= learning_.max_delay;
  }

 private:
  friend class Learner;

  using Edge = EdgeCounts::Edge;
  // An in-edge whose source adopted an item, and when.
  struct Exposure {
    Edge* edge;
    double time;
  };
  struct alignas(64) Person {
    Amount adoptions = 0;
    // `adoptions` as the in_trials of the person's targets have it. See Announcement.
    Amount announced = 0;
    Amount out_credit = 0;
    Amount out_exempt = 0;
    Amount in_credit = 0;
    Amount in_trials = 0;
    uint32_t out_degree = 0;
    uint32_t started_edges = 0;  // The out-edges that have a start.
  };
  struct StartedEdge {
    auto operator<=>(const StartedEdge&) const = default;

    NodeId source;
    double start;
    NodeId target;
  };
  // The numerator and the denominator of how persuasive, or how receptive, a person is.
  using Ratio = std::array<double, 2>;
  using EdgeVisitor = absl::FunctionRef<void(Edge& edge)>;

  Posterior PosteriorOf(const Edge& edge, NodeId target) const;
  // The posterior's mean, less the spontaneous share.
  double WeightOf(const Edge& edge, NodeId target) const {
    return PosteriorOf(edge, target).mean * (1 - learning_.spontaneous);
  }
  Amount AmountAt(double time) const;
  // Returns false, and changes nothing, if the amounts must be counted again for this time.
  bool TryAdvanceTo(double now);
  Ratio Persuasiveness(const Person& person) const;
  Ratio Receptiveness(const Person& person) const;
  static Amount Announcement(const Person& person);

  void AddAdoptions(NodeId person, Amount amount);
  void Grow(size_t people);
  Edge& AddEdge(NodeId source, NodeId target, double start);
  void RemoveEdge(NodeId source, NodeId target);
  void Add(Edge& edge, NodeId target, Amount credit, Amount exempt);
  // Counts an adoption on the edges into its person, or with a `sign` of -1 takes it back. The call
  // overwrites `exposures`.
  void Attribute(Adoption adoption, std::vector<Exposure>& exposures, Amount sign,
                 EdgeVisitor on_change);
  void ExemptBeforeStarts(const ItemLists& items);

  Learning learning_;
  int64_t origin_ = 0;  // The step of decay at which an adoption counts as kUnit.
  double scale_ = 0;    // Turns an Amount into adoptions of the present time.
  double rate_ = 0;
  std::vector<Person> people_;
  EdgeCounts edges_;
  // The edges that have a start, twice.
  absl::flat_hash_map<std::pair<NodeId, NodeId>, double> starts_;
  absl::btree_set<StartedEdge> started_;
  Amount credit_ = 0;
  absl::int128 trials_ = 0;
};

}  // namespace dim

#endif  // SERVER_GRAPH_TRIAL_COUNTS_H_
