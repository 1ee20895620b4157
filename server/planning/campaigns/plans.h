// Campaigns of several rounds, after Sun, Huang, Yu and Chen, "Multi-Round Influence Maximization"
// (KDD 2018). Each round is an independent cascade, and a person counts once.
//
// A plan is a choice of (person, round) pairs. A sample is the union of one RR set for each round,
// all of the same root, so a plan's spread is again a coverage. Cross-round greedy takes the best
// pair of any round that has room, and within-round greedy fills one round after another. An
// adaptive round is an ordinary selection in which the people already activated are worth nothing.
//
// The messages of the same names in dim.v1 explain each field.

#ifndef SERVER_PLANNING_CAMPAIGNS_PLANS_H_
#define SERVER_PLANNING_CAMPAIGNS_PLANS_H_

#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "server/catalog/live_graph.h"
#include "server/planning/common/question.h"

namespace dim {

struct Rounds {
  std::vector<uint32_t> seeds_per_round;
  bool distinct = false;
  Scenario scenario;
  Filter candidates;
  Names exclude;
  bool explore = false;
};

enum class Strategy : uint8_t { kCrossRound, kWithinRound };

struct Plan {
  // The spread is that of all the rounds so far.
  struct Round : Estimate {
    std::vector<Seed> seeds;
  };

  std::vector<Round> rounds;
  Answer whole;  // Without its seeds. A plan that was only scored has no certificate.
};

// Checks the rounds and looks up every id, as MakePlan would, and returns the same notes.
absl::StatusOr<Notes> CheckRounds(LiveGraph& graph, const Rounds& rounds,
                                  const Interrupt& interrupt);

absl::StatusOr<Plan> MakePlan(LiveGraph& graph, const Rounds& rounds, Strategy strategy,
                              const QueryDeadline& deadline = {});

absl::StatusOr<Plan> ScorePlan(LiveGraph& graph, const std::vector<Names>& seeds,
                               const Scenario& scenario, const QueryDeadline& deadline = {});

// The paper's AdaIMM: returns the seeds of a round, counted from 0, given the people who are
// `activated` already. The question's ids that the graph has lost are passed over. If nobody is
// left to win, it has no seeds.
absl::StatusOr<Answer> AdaptRound(LiveGraph& graph, Rounds rounds, size_t round,
                                  const Names& seeded, Names activated,
                                  const QueryDeadline& deadline = {});

}  // namespace dim

#endif  // SERVER_PLANNING_CAMPAIGNS_PLANS_H_
