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
#include "server/graph/edge_table.h"
#include "server/graph/item_lists.h"

namespace dim {

// A Beta distribution of an edge's chance. Its counts include those of the prior.
struct Posterior {
  double mean() const { return successes / trials; }

  double successes;
  double trials;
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
    return 96 * edges.edge_count() + size_t{96} * edges.id_bound();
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

  Posterior PosteriorOf(NodeId source, NodeId target) const;
  // The posterior's mean, less the spontaneous share.
  double Weight(NodeId source, NodeId target) const {
    return PosteriorOf(source, target).mean() * (1 - learning_.spontaneous);
  }
  void Prefetch(NodeId source, NodeId target) const;

  // The source's adoptions up to this time are no trials of the edge.
  double StartOf(NodeId source, NodeId target) const;
  // Whether an adoption at `time` came soon enough after an earlier one to be its success.
  bool IsInTime(double earlier, double time) const {
    return learning_.max_delay == 0 || time - earlier <= learning_.max_delay;
  }

 private:
  friend class Learner;

  struct Edge {
    Amount credit = 0;
    // The source's adoptions that are no trials: the target was first, or the edge had not started.
    Amount exempt = 0;
    double start = -INFINITY;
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
  using EdgeVisitor = absl::FunctionRef<void(NodeId source)>;

  Amount AmountAt(double time) const;
  // Returns false, and changes nothing, if the amounts must be counted again for this time.
  bool TryAdvanceTo(double now);
  Ratio Persuasiveness(const Person& person) const;
  Ratio Receptiveness(const Person& person) const;
  static Amount Announcement(const Person& person);

  void AddAdoptions(NodeId person, Amount amount);
  void AddEdge(NodeId source, NodeId target, double start);
  void RemoveEdge(NodeId source, NodeId target);
  void Add(NodeId source, NodeId target, Amount credit, Amount exempt);
  // Counts an adoption on the edges into its person, or with a `sign` of -1 takes it back.
  // `neighbours` are the adoptions of that item by in-neighbours; the call overwrites them.
  void Attribute(Adoption adoption, std::vector<Adoption>& neighbours, Amount sign,
                 EdgeVisitor on_change);
  void ExemptBeforeStarts(const ItemLists& items);

  Learning learning_;
  int64_t origin_ = 0;  // The step of decay at which an adoption counts as kUnit.
  double scale_ = 0;    // Turns an Amount into adoptions of the present time.
  double rate_ = 0;
  std::vector<Person> people_;
  // Only the edges that differ from Edge().
  absl::flat_hash_map<std::pair<NodeId, NodeId>, Edge> edges_;
  absl::btree_set<StartedEdge> started_;
  uint64_t edge_count_ = 0;
  Amount credit_ = 0;
  absl::int128 trials_ = 0;
};

}  // namespace dim

#endif  // SERVER_GRAPH_TRIAL_COUNTS_H_
