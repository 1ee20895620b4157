// Each option of a question against the forward oracle and brute force, on a graph of nine people.

#include <algorithm>
#include <cmath>
#include <map>
#include <ostream>
#include <set>
#include <string>
#include <vector>

#include "gmock/gmock.h"
#include "server/planning/targeting/seeds.h"
#include "tests/support/catalog_fixture.h"
#include "tests/support/forward_oracle.h"
#include "tests/support/update_generator.h"

namespace dim::testing {
namespace {

using ::testing::HasSubstr;
using Worth = std::map<std::string, double>;

constexpr double kKmPerDegree = 111.195;
const Names kEdges = {"ab", "ac", "ad", "bc", "be", "cf", "de", "dg",
                      "eh", "fh", "fi", "gh", "hi", "ia", "eb", "gd"};
const Worth kCosts = {{"a", 3}, {"b", 1},   {"c", 0.5}, {"d", 2},   {"e", 1},
                      {"f", 1}, {"g", 1.5}, {"h", 1},   {"i", 0.25}};

struct TargetingCase {
  friend std::ostream& operator<<(std::ostream& out, const TargetingCase& test) {
    return out << test.name;
  }

  const char* name;
  Scenario scenario;
  Story story;
  Constraints constraints;
  Names banned;  // What the constraints come to.
  bool maintained = true;
  Model model = Model::kIndependentCascade;
};

// Person number i lives on the equator at longitude i, has the value i, and the interest i / 10.
std::vector<TargetingCase> Cases() {
  const NodeValues costs(kCosts.begin(), kCosts.end());
  Worth halving;
  Worth numbers;
  for (int i = 0; i < 9; ++i) {
    halving[std::string(1, 'a' + i)] = std::exp2(-(8 - i) / 2.0);
    numbers[std::string(1, 'a' + i)] = i;
  }
  Worth interests = numbers;
  for (auto& [name, worth] : interests) worth = 0.75 * worth / 10 + (name == "a" ? 0.25 : 0);
  const Worth late = {{"f", 1}, {"g", 1}, {"h", 1}, {"i", 1}};
  const Audience listed{.filter = {.nodes = Names{"f", "g", "h", "i"}}};
  constexpr Model kLt = Model::kLinearThreshold;
  return {
      {"Candidates",
       {},
       {},
       {.candidates = {.nodes = Names{"c", "e", "g", "h"}}},
       {"a", "b", "d", "f", "i"}},
      {"Exclusions",
       {},
       {},
       {.candidates = {.without_tags = {"late"}}, .exclude = {"a"}},
       {"a", "f", "g", "h", "i"}},
      {"Given", {.given = {"a"}}, {.given = {"a"}}, {}, {"a"}},
      {"List", {listed}, {late}},
      {"ListUnderLt", {listed}, {late}, {}, {}, true, kLt},
      {"Tags",
       {{.filter = {.any_tags = {"late", "none"}, .all_tags = {"odd"}}}},
       {{{"f", 1}, {"h", 1}}}},
      {"Values", {{.values = NodeValues{{"b", 5}, {"i", 0.5}}}}, {{{"b", 5}, {"i", 0.5}}}},
      {"StoredValues", {{.stored_values = true}}, {numbers}},
      {"Interests", {{.interests = {{"art", 3}, {"golf", 1}}}}, {interests}},
      {"Circle", {{.filter = {.circle = Circle{{0, 7}, 2.5 * kKmPerDegree}}}}, {late}},
      {"Box", {{.filter = {.box = Box{{-1, 4.5}, {1, -170}}}}}, {late}},
      {"Decay", {{.decay = Circle{{0, 8}, 2 * kKmPerDegree}}}, {halving}},
      {"Budget", {}, {}, {.costs = Costs{costs}, .budget = 2.75}},
      {"StoredCostsAndK", {}, {}, {.k = 2, .budget = 2.5}},
      {"Target", {}, {}, {.target_spread = 5.5}},
      {"CheapestTarget", {}, {}, {.costs = Costs(), .target_spread = 5.5}},
      {"NoHop", {.max_hops = 0}, {.max_hops = 0}, {}, {}, false},
      {"TwoHops", {.max_hops = 2}, {.max_hops = 2}, {}, {}, false},
      {"OneHopUnderLt", {.max_hops = 1}, {.max_hops = 1}, {}, {}, false, kLt},
      {"Deadline", {.deadline = Deadline{3, 2}}, {.deadline = 3, .mean_delay = 2}, {}, {}, false},
      {"DeadlineAndHops",
       {.max_hops = 2, .deadline = Deadline{2}},
       {.max_hops = 2, .deadline = 2, .mean_delay = 1},
       {},
       {},
       false},
      {"TopicMix", {.topic_mix = {{"art", 1}, {"golf", 3}}}, {}, {}, {}, false},
      {"TopicMixUnderLt", {.topic_mix = {{"art", 1}, {"golf", 3}}}, {}, {}, {}, false, kLt},
      {"Rival", {.rival = Rival{{"b", "g"}}}, {.rivals = {"b", "g"}}, {}, {"b", "g"}, false},
      {"Block",
       {.given = {"c"}, .rival = Rival{{"a"}, true}},
       {.given = {"c"}, .rivals = {"a"}, .block = true},
       {},
       {"a", "c"},
       false},
      {"BlockInTime",
       {.deadline = Deadline{2}, .rival = Rival{{"a"}, true}},
       {.rivals = {"a"}, .block = true, .deadline = 2, .mean_delay = 1},
       {},
       {"a"},
       false},
      {"AudienceBudgetExclusionsAndHops",
       {.audience = listed, .max_hops = 1},
       {.worth = late, .max_hops = 1},
       {.exclude = {"f", "i"}, .costs = Costs{costs}, .budget = 2.5},
       {"f", "i"},
       false}};
}

class TargetingFixture : public CatalogFixture {
 protected:
  std::shared_ptr<LiveGraph> Open(Model model = Model::kIndependentCascade) {
    return Create(
        {.diffusion = {model, Weighting::kGiven, 0, 0, 2}, .k = 2, .topic_names = {"art", "golf"}});
  }

  // Every third edge has no topic weights.
  void PutEdge(const std::string& edge, double weight, Batch& batch) {
    Update update = Update::PutEdge(edge.substr(0, 1), edge.substr(1), weight);
    plain_.Apply(update);
    mixed_.Apply(update);
    if (batch.updates.size() % 3 != 0) {
      update.details = SharedDetails({.topic_weights = {0.3, weight / 4}});
      mixed_.Apply(Update::PutEdge(update.source, update.target, 0.25 * 0.3 + 0.75 * weight / 4));
    }
    batch.updates.push_back(update);
  }

  void Fill(Model model = Model::kIndependentCascade) {
    Batch batch;
    const double scale = model == Model::kLinearThreshold ? 0.4 : 1;
    for (const std::string& edge : kEdges)
      PutEdge(edge, scale * (0.8 - 0.1 * static_cast<double>(batch.updates.size() % 6)), batch);
    for (int i = 0; i < 9; ++i) {
      const std::string name(1, 'a' + i);
      batch.updates.push_back(Update::PutNode(
          name, {.tags = Names{i % 2 == 1 ? "odd" : "even", i > 4 ? "late" : "early"},
                 .interests = TopicValues{{"art", i / 10.0}, {"golf", i == 0 ? 1 : 0}},
                 .location = Location{0, 1.0 * i}}));
      batch.updates.push_back(Update::PutNode(name, {.value = i, .cost = kCosts.at(name)}));
    }
    ASSERT_OK(Open(model)->Apply(batch));
  }

  ModelGraph plain_{{.weighting = Weighting::kGiven}};
  ModelGraph mixed_{{.weighting = Weighting::kGiven}};
};

double CostOf(const Names& seeds) {
  double cost = 0;
  for (const std::string& seed : seeds) cost += kCosts.at(seed);
  return cost;
}

class OptionTest : public TargetingFixture, public ::testing::WithParamInterface<TargetingCase> {
 protected:
  // The oracle's errors are about 0.5% and 1.5%, and the product's 1 to 2%.
  void ExpectAgreement() {
    const TargetingCase& test = GetParam();
    const Constraints& rules = test.constraints;
    const std::shared_ptr<LiveGraph> graph = Open(test.model);
    ForwardOracle oracle(test.scenario.topic_mix.empty() ? plain_ : mixed_, test.model, test.story);
    const Answer answer = TargetedSeeds(*graph, test.scenario, rules).value();
    Names seeds;
    double gains = 0;
    for (const Seed& seed : answer.seeds) {
      seeds.push_back(seed.node);
      gains += seed.gain;
      EXPECT_EQ(std::ranges::count(test.banned, seed.node), 0);
    }
    const double spread = oracle.Spread(seeds, 10'000);
    EXPECT_NEAR(gains, answer.spread, 1e-9);
    EXPECT_NEAR(answer.spread, spread, 0.05 * spread);
    EXPECT_LE(answer.spread_lower, 1.01 * spread);
    EXPECT_GE(answer.spread_upper, 0.99 * spread);
    EXPECT_NEAR(TargetedSpread(*graph, test.scenario, seeds)->spread, spread, 0.05 * spread);
    EXPECT_GE(answer.approximation, answer.guarantee.value_or(1) * (1 - 0.1 / (1 - 1 / M_E)));
    EXPECT_EQ(answer.revision, graph->Stats().revision);
    EXPECT_TRUE(test.maintained || answer.samples_drawn > 0U);
    const bool priced = rules.costs || rules.budget;
    EXPECT_EQ(answer.cost, priced ? std::optional(CostOf(seeds)) : std::nullopt);
    if (rules.target_spread) {
      EXPECT_GE(answer.spread, 0.999 * *rules.target_spread);
      EXPECT_LT(answer.spread - answer.seeds.back().gain, *rules.target_spread);
    }

    Names allowed;
    std::ranges::set_difference(plain_.nodes(), test.banned, std::back_inserter(allowed));
    const size_t k = rules.k.value_or(priced ? 9 : rules.target_spread ? seeds.size() : 2);
    const double budget = rules.budget.value_or(priced ? CostOf(seeds) : INFINITY);
    std::vector<Names> options = Subsets(allowed, k);
    std::erase_if(options, [&](const Names& option) { return CostOf(option) > budget; });
    const double best = std::ranges::max(oracle.Spreads(options, 1500));
    EXPECT_LE(CostOf(seeds), budget);
    EXPECT_TRUE(priced ? seeds.size() <= k : seeds.size() == k);
    EXPECT_GE(answer.optimum_upper, 0.97 * best);
    EXPECT_GE(spread, (priced ? 0.75 : 0.88) * best);
  }
};

TEST_P(OptionTest, AgreesWithTheOracleBeforeAndAfterUpdatesAndARestart) {
  const Model model = GetParam().model;
  Fill(model);
  ExpectAgreement();
  Batch batch{{Update::DeleteEdge("a", "d"), Update::DeleteEdge("h", "i"), Update::PutNode("gone"),
               Update::DeleteNode("gone")}};
  plain_.Apply(batch.updates);
  mixed_.Apply(batch.updates);
  for (const char* edge : {"ci", "ga", "be", "ac"}) PutEdge(edge, 0.35, batch);
  ASSERT_OK(Open(model)->Apply(batch));
  ExpectAgreement();
  const Answer before =
      TargetedSeeds(*Open(model), GetParam().scenario, GetParam().constraints).value();
  Reopen();
  EXPECT_EQ(TargetedSeeds(*Open(model), GetParam().scenario, GetParam().constraints)->seeds,
            before.seeds);
}

INSTANTIATE_TEST_SUITE_P(All, OptionTest, ::testing::ValuesIn(Cases()),
                         ::testing::PrintToStringParamName());

using TargetingTest = TargetingFixture;

TEST_F(TargetingTest, TheBestSingleSeedBeatsACheapOneThatBlocksIt) {
  const auto graph =
      Create({.diffusion = {.weighting = Weighting::kConstant, .constant_weight = 1}});
  Batch batch{{Update::PutNode("cheap")}};
  for (int i = 0; i < 9; ++i) batch.updates.push_back(Update::PutEdge("hub", std::to_string(i)));
  ASSERT_OK(graph->Apply(batch));
  const Answer answer =
      TargetedSeeds(*graph, {}, {.costs = Costs{{{"cheap", 0.1}, {"hub", 10}}, 20}, .budget = 10})
          .value();
  ASSERT_EQ(answer.seeds.size(), 1);
  EXPECT_EQ(answer.seeds[0].node, "hub");
  EXPECT_EQ(TargetedSeeds(*graph, {}, {.costs = Costs{{{"cheap", 0}, {"3", 0}}}, .budget = 0})
                ->seeds.size(),
            2);
  EXPECT_EQ(TargetedSeeds(*graph, {}, {.target_spread = 10})->seeds.size(), 1);
}

TEST_F(TargetingTest, WhatCannotBeAnsweredIsRefusedOrExplicitlyEmpty) {
  Fill();
  const auto error = [&](const Scenario& scenario, const Constraints& constraints = {}) {
    return TargetedSeeds(*Open(), scenario, constraints).status().ToString();
  };
  EXPECT_THAT(error({{.filter = {.nodes = Names()}}}),
              HasSubstr("FAILED_PRECONDITION: the audience is empty"));
  EXPECT_THAT(error({{.interests = {{"chess", 1}}}}), HasSubstr("the audience is empty"));
  EXPECT_THAT(error({}, {.exclude = {"zed"}}), HasSubstr("NOT_FOUND: the graph has no node zed"));
  EXPECT_EQ(error({.ignore_unknown = true}, {.exclude = {"zed"}}), "OK");
  EXPECT_THAT(error({}, {.costs = Costs{{{"a", -1}}}}), HasSubstr("the cost -1 of a"));
  EXPECT_THAT(error({{.values = NodeValues{{"a", NAN}}}}), HasSubstr("the value nan"));
  EXPECT_THAT(error({}, {.budget = -1}), HasSubstr("the budget is -1"));
  EXPECT_THAT(error({}, {.budget = 1, .target_spread = 1}), HasSubstr("exclude each other"));
  EXPECT_THAT(error({}, {.target_spread = 10}), HasSubstr("out of reach"));
  EXPECT_THAT(error({}, {.k = 1, .target_spread = 8}), HasSubstr("out of reach: the best 1 seeds"));
  EXPECT_THAT(error({.topic_mix = {{"chess", 1}}}), HasSubstr("no topic chess, only art, golf"));
  EXPECT_THAT(error({.max_hops = 1, .deadline = Deadline{1}, .rival = Rival{{"a"}}}),
              HasSubstr("not with both"));
  EXPECT_THAT(error({.deadline = Deadline{1, 0}}), HasSubstr("mean delay 0"));
  EXPECT_THAT(error({{.decay = Circle{{91, 0}, 1}}}), HasSubstr("a circle needs"));
  for (const Constraints& nobody :
       {Constraints{.candidates = {.nodes = Names()}}, Constraints{.budget = 0.1}}) {
    const Answer answer = TargetedSeeds(*Open(), {}, nobody).value();
    EXPECT_TRUE(answer.seeds.empty());
    EXPECT_EQ(answer.optimum_upper, 0);
  }
  ASSERT_OK(catalog_->Drop("g"));
  EXPECT_THAT(TargetedSeeds(*Open(Model::kLinearThreshold), {.deadline = Deadline{1}}, {})
                  .status()
                  .ToString(),
              HasSubstr("Independent Cascade"));
}

TEST_F(TargetingTest, UsesTheMaintainedSetsWhereTheySufficeAndSamplesWithinItsLimits) {
  UpdateGenerator updates({}, 3000, 1);
  ASSERT_OK(Create({.k = 10})->Apply({updates.Grow(9000)}));
  const Names everyone(updates.model().nodes().begin(), updates.model().nodes().end());
  const Scenario most{
      {.filter = {.nodes = Names(everyone.begin() + std::ssize(everyone) / 4, everyone.end())}}};
  const Scenario few{{.filter = {.nodes = Names(everyone.begin(), everyone.begin() + 20)}}};
  EXPECT_EQ(TargetedSeeds(*Create({.k = 10}), most, {.exclude = {everyone.back()}})->samples_drawn,
            0);
  const Answer roomy = TargetedSeeds(*Create({.k = 10}), few, {}).value();
  EXPECT_GT(roomy.samples_drawn, 0);
  EXPECT_FALSE(roomy.budget_limited);

  // A deadline that has passed leaves just the first sample.
  const Answer hurried =
      TargetedSeeds(*Create({.k = 10}), few, {}, {.deadline = std::chrono::steady_clock::now()})
          .value();
  EXPECT_TRUE(hurried.budget_limited);
  EXPECT_LT(hurried.samples_drawn, roomy.samples_drawn);
  options_.limits.index_bytes = 600 << 10;
  Reopen();
  const size_t used = catalog_->memory().used();
  const Answer cramped = TargetedSeeds(*Create({.k = 10}), few, {}).value();
  EXPECT_TRUE(cramped.budget_limited);
  EXPECT_LE(cramped.spread_lower, roomy.spread_upper);
  EXPECT_EQ(catalog_->memory().used(), used);
  EXPECT_TRUE(absl::IsCancelled(TargetedSeeds(*Create({.k = 10}), few, {}, {[] {
                                  return absl::CancelledError();
                                }}).status()));
}

TEST_F(TargetingTest, AQuestionWithoutAnyGainEnds) {
  ASSERT_OK(Create()->Apply({{Update::PutNode("rival"), Update::PutEdge("a", "b")}}));
  const Answer answer =
      TargetedSeeds(*Create(), {.rival = Rival{{"rival"}, true}}, {.k = 1}).value();
  EXPECT_EQ(answer.spread, 0);
  EXPECT_LT(answer.optimum_upper, 0.001);
}

}  // namespace
}  // namespace dim::testing
