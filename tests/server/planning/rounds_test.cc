// Plans and adaptive rounds on a graph of six people, against exact enumeration. The paper's
// CR-Greedy, WR-Greedy and AdaGreedy stand beside them, with exact spreads where the paper
// simulates.

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <tuple>
#include <vector>

#include "gmock/gmock.h"
#include "server/planning/campaigns/plans.h"
#include "tests/support/catalog_fixture.h"
#include "tests/support/forward_oracle.h"

namespace dim::testing {
namespace {

using ::testing::HasSubstr;
using SeedSet = std::set<std::string>;
using Schedule = std::vector<SeedSet>;

const Names kPeople = {"a", "b", "c", "d", "e", "f"};

class ExactRounds {
 public:
  ExactRounds(const ModelGraph& graph, std::vector<double> worth) : worth_(std::move(worth)) {
    const std::vector<Names> subsets = Subsets(kPeople, 3);
    const std::vector<std::vector<double>> chances = graph.ExactChances(subsets);
    for (size_t i = 0; i < subsets.size(); ++i)
      chances_[{subsets[i].begin(), subsets[i].end()}] = chances[i];
  }

  double Spread(const Schedule& plan) const {
    double spread = 0;
    for (size_t person = 0; person < worth_.size(); ++person) {
      double missed = 1;
      for (const SeedSet& seeds : plan) missed *= 1 - chances_.at(seeds)[person];
      spread += worth_[person] * (1 - missed);
    }
    return spread;
  }

  double Best(const Rounds& rounds, Schedule plan = {}) const {
    if (plan.size() == rounds.seeds_per_round.size()) return Spread(plan);
    double best = 0;
    for (const auto& [seeds, chances] : chances_) {
      const auto allowed = [&](const std::string& seed) { return MaySeed(rounds, plan, seed); };
      if (seeds.size() > rounds.seeds_per_round[plan.size()] ||
          !std::ranges::all_of(seeds, allowed))
        continue;
      Schedule longer = plan;
      longer.push_back(seeds);
      best = std::max(best, Best(rounds, longer));
    }
    return best;
  }

  double Greedy(const Rounds& rounds, Strategy strategy) const {
    Schedule plan(rounds.seeds_per_round.size());
    while (true) {
      Schedule best;
      for (size_t round = 0;
           round < plan.size() && (strategy == Strategy::kCrossRound || best.empty()); ++round) {
        for (const std::string& person : kPeople) {
          if (plan[round].size() == rounds.seeds_per_round[round] || plan[round].contains(person) ||
              !MaySeed(rounds, plan, person))
            continue;
          Schedule next = plan;
          next[round].insert(person);
          if (best.empty() || Spread(next) > Spread(best)) best = next;
        }
      }
      if (best.empty()) return Spread(plan);
      plan = best;
    }
  }

  static bool MaySeed(const Rounds& rounds, const Schedule& plan, const std::string& person) {
    const auto has = [&](const SeedSet& seeds) { return seeds.contains(person); };
    return std::ranges::count(rounds.exclude, person) == 0 &&
           !(rounds.distinct && std::ranges::any_of(plan, has));
  }

 private:
  std::vector<double> worth_;
  std::map<SeedSet, std::vector<double>> chances_;
};

class RoundsFixture : public CatalogFixture {
 protected:
  LiveGraph& Fill(Model model) {
    const Diffusion diffusion{model, Weighting::kGiven};
    Batch batch;
    for (const std::string edge : {"ab", "ac", "ad", "ae", "bc", "cd", "de", "ef", "fb", "fe"}) {
      batch.updates.push_back(
          Update::PutEdge(edge.substr(0, 1), edge.substr(1), edge[0] == 'a' ? 0.4 : 0.25));
    }
    model_ = ModelGraph(diffusion);
    model_.Apply(batch.updates);
    LiveGraph& graph = *Create({.diffusion = diffusion, .k = 2});
    EXPECT_OK(graph.Apply(batch));
    return graph;
  }

  ModelGraph model_{{}};
};

class PlanTest : public RoundsFixture,
                 public ::testing::WithParamInterface<std::tuple<Model, Strategy>> {};

TEST_P(PlanTest, MeetsItsGuaranteeAndThePapersGreedy) {
  const auto [model, strategy] = GetParam();
  LiveGraph& graph = Fill(model);
  const Audience valued{.values = NodeValues{{"c", 1}, {"e", 3}, {"f", 2}}};
  for (const Rounds& rounds : std::vector<Rounds>{
           {{1, 1, 1}},
           {{2}},
           {{1, 2}},
           {{1, 1, 2}, true},
           {.seeds_per_round = {1, 1}, .scenario = {valued}, .exclude = {"e", "f"}}}) {
    SCOPED_TRACE(::testing::PrintToString(rounds.seeds_per_round));
    const ExactRounds exact(model_, rounds.scenario.audience.values
                                        ? std::vector<double>{0, 0, 1, 0, 3, 2}
                                        : std::vector<double>(6, 1));
    const Plan plan = MakePlan(graph, rounds, strategy).value();
    ASSERT_EQ(plan.rounds.size(), rounds.seeds_per_round.size());
    Schedule schedule;
    std::vector<Names> listed;
    double gains = 0;
    for (const Plan::Round& round : plan.rounds) {
      SeedSet seeds;
      for (const Seed& seed : round.seeds) {
        EXPECT_TRUE(ExactRounds::MaySeed(rounds, schedule, seed.node));
        seeds.insert(seed.node);
        gains += seed.gain;
      }
      EXPECT_EQ(seeds.size(), rounds.seeds_per_round[schedule.size()]);
      schedule.push_back(seeds);
      listed.emplace_back(seeds.begin(), seeds.end());
      EXPECT_NEAR(round.spread, gains, 1e-9);
      EXPECT_LE(round.spread_lower, exact.Spread(schedule));
      EXPECT_GE(round.spread_upper, exact.Spread(schedule));
    }
    const double spread = exact.Spread(schedule);
    const double best = exact.Best(rounds);
    EXPECT_GE(spread, plan.whole.guarantee.value_or(1) * best);
    EXPECT_GE(spread, plan.whole.approximation * best);
    EXPECT_GE(plan.whole.optimum_upper, best);
    EXPECT_GE(spread, 0.97 * exact.Greedy(rounds, strategy));
    EXPECT_NEAR(ScorePlan(graph, listed, rounds.scenario)->whole.spread, spread, 0.04 * spread);
  }
}

INSTANTIATE_TEST_SUITE_P(
    All, PlanTest,
    ::testing::Combine(::testing::Values(Model::kIndependentCascade, Model::kLinearThreshold),
                       ::testing::Values(Strategy::kCrossRound, Strategy::kWithinRound)));

using RoundsTest = RoundsFixture;

TEST_F(RoundsTest, AnAdaptiveRoundIsAdaGreedysAfterEveryHistory) {
  for (const Model model : {Model::kIndependentCascade, Model::kLinearThreshold}) {
    LiveGraph& graph = Fill(model);
    for (const Names& activated : Subsets(kPeople, 5)) {
      std::vector<double> worth(kPeople.size());
      std::ranges::transform(kPeople, worth.begin(), [&](const std::string& person) {
        return 1 - std::ranges::count(activated, person);
      });
      const ExactRounds exact(model_, worth);
      const Answer answer = AdaptRound(graph, {{3, 1}}, 1, {"a"}, activated).value();
      const double spread = exact.Spread({{answer.seeds.at(0).node}});
      EXPECT_GE(spread, 0.95 * exact.Greedy({{1}}, Strategy::kWithinRound));
      EXPECT_NEAR(answer.spread, spread, 0.07 * spread);
    }
    EXPECT_TRUE(AdaptRound(graph, {{1, 1}}, 1, {}, kPeople)->seeds.empty());
    EXPECT_EQ(AdaptRound(graph, {{1, 1}}, 1, {"a"}, {"a"})->seeds.at(0).node, "a");
    EXPECT_NE(AdaptRound(graph, {{1, 1}, true}, 1, {"a", "gone"}, {"a", "gone"})->seeds.at(0).node,
              "a");
    ASSERT_OK(catalog_->Drop("g"));
  }
}

TEST_F(RoundsTest, RefusesWhatIsPastALimitOrMeansNothing) {
  LiveGraph& graph = Fill(Model::kIndependentCascade);
  const auto error = [&](const Rounds& rounds) {
    return MakePlan(graph, rounds, Strategy::kCrossRound).status().ToString();
  };
  EXPECT_THAT(error({}), HasSubstr("0 rounds"));
  EXPECT_THAT(error({std::vector<uint32_t>(101, 1)}),
              HasSubstr("RESOURCE_EXHAUSTED: there are 101 rounds, and the limit is 100"));
  EXPECT_THAT(error({{1, 0}}), HasSubstr("0 seeds"));
  EXPECT_THAT(error({{4'000'000'000, 4'000'000'000}}),
              HasSubstr("8000000000 seeds, and the limit is 100000"));
  EXPECT_THAT(error({.seeds_per_round = {1}, .scenario = {.given = {"a"}}}),
              HasSubstr("neither given seeds"));
  EXPECT_THAT(error({.seeds_per_round = {1}, .exclude = {"zed"}}), HasSubstr("NOT_FOUND"));
  EXPECT_THAT(ScorePlan(graph, {{"a"}, {"zed"}}, {}).status().ToString(), HasSubstr("NOT_FOUND"));
  for (const Strategy strategy : {Strategy::kCrossRound, Strategy::kWithinRound}) {
    const Plan all = MakePlan(graph, {{4, 4}, true}, strategy).value();
    EXPECT_EQ(all.rounds[0].seeds.size() + all.rounds[1].seeds.size(), 6);
    EXPECT_EQ(MakePlan(graph, {{9, 9}}, strategy)->rounds[1].seeds.size(), 6);
  }
}

}  // namespace
}  // namespace dim::testing
