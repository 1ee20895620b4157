// Callers who react to their answers, on stars, whose spreads are known exactly.
//
// DIM_TEST_FEEDBACK_RUNS gives each policy that many runs at full size, and prints their failures.

#include <algorithm>
#include <cstdlib>
#include <functional>
#include <iostream>
#include <numeric>
#include <random>

#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "server/planning/targeting/seeds.h"
#include "tests/support/catalog_fixture.h"

namespace dim::testing {
namespace {

constexpr int kLeaves = 10;
constexpr uint32_t kSeeds = 50;
const Diffusion kGiven{.weighting = Weighting::kGiven};

// Hub i is named "i", and its edges have one weight. A deleted hub has the weight -1.
class Stars {
 public:
  explicit Stars(int count) : weights_(count) {
    for (int hub = 0; hub < count; ++hub) Set(hub, 0.5);
  }

  size_t size() const { return weights_.size(); }
  double weight(int hub) const { return weights_[hub]; }
  void Set(int hub, double weight) {
    weights_[hub] = weight;
    for (int leaf = 0; leaf < kLeaves; ++leaf)
      updates_.push_back(Update::PutEdge(absl::StrCat(hub), absl::StrCat(hub, ".", leaf), weight));
  }
  void Delete(int hub) {
    weights_[hub] = -1;
    updates_.push_back(Update::DeleteNode(absl::StrCat(hub)));
  }
  Batch TakeBatch() { return {std::exchange(updates_, {})}; }

  // Whether all three bounds hold. The seeds must be hubs.
  bool Bear(const Answer& answer, const Names& excluded) const {
    double truth = 0;
    for (const Seed& seed : answer.seeds) truth += 1 + kLeaves * weights_[std::stoi(seed.node)];
    std::vector<double> best = weights_;
    for (const std::string& hub : excluded) best[std::stoi(hub)] = -1;
    std::ranges::sort(best, std::greater<>());
    best.resize(answer.seeds.size());
    const double optimum = best.size() + kLeaves * std::reduce(best.begin(), best.end());
    return answer.spread_lower <= truth && truth <= answer.spread_upper &&
           optimum <= answer.optimum_upper;
  }

 private:
  std::vector<double> weights_;
  std::vector<Update> updates_;
};

// What a caller does with one answer.
struct Turn {
  // The hubs with the lowest reported gains, or with `count` below 0 the highest.
  std::vector<int> Lowest(int count) const {
    std::vector<Seed> seeds = answer.seeds;
    std::ranges::stable_sort(seeds, {}, [&](const Seed& seed) { return count * seed.gain; });
    std::vector<int> hubs(std::abs(count));
    for (size_t i = 0; i < hubs.size(); ++i) hubs[i] = std::stoi(seeds[i].node);
    return hubs;
  }
  void Scale(const std::vector<int>& hubs, double factor) const {
    for (const int hub : hubs) stars.Set(hub, factor * stars.weight(hub));
  }

  const Answer& answer;
  Stars& stars;
  Names& excluded;
  std::mt19937_64& rng;
};

struct Policy {
  friend std::ostream& operator<<(std::ostream& out, const Policy& policy) {
    return out << policy.name;
  }

  const char* name;
  std::function<void(const Turn&)> react;
  int quick_rounds = 15;  // Enough, on fewer stars, for bounds that are not guarded to fail.
  int rounds = 60;
  int stars = 2000;
  uint32_t graph_k = kSeeds;
  bool restarts = false;
  Sizing sizing = Sizing::kCertified;
};

void ExcludeTheLowest(const Turn& turn) {
  for (const int hub : turn.Lowest(10)) turn.excluded.push_back(absl::StrCat(hub));
}

void HalveTheLowest(const Turn& turn) { turn.Scale(turn.Lowest(10), 0.5); }

std::vector<Policy> Policies() {
  const auto remove = [](const Turn& turn) {
    for (const int hub : turn.Lowest(10)) turn.stars.Delete(hub);
  };
  const auto rest = [](const Turn& turn) {
    for (int i = 0; i < 10; ++i) turn.stars.Set(std::stoi(turn.answer.seeds[i].node), 0.1);
  };
  const auto amid_others = [](const Turn& turn) {
    HalveTheLowest(turn);
    for (int i = 0; i < 10; ++i)
      turn.stars.Set(static_cast<int>(turn.rng() % turn.stars.size()), i % 2 == 0 ? 0.5 : 0.3);
  };
  const auto scale = [](int count, double factor) {
    return [=](const Turn& turn) { turn.Scale(turn.Lowest(count), factor); };
  };
  return {{"HalveTheLowest", HalveTheLowest},
          {"DeleteTheLowest", remove},
          {"NudgeTheLowest", scale(10, 0.9)},
          {"HalveOneAtATime", scale(1, 0.5), 120, 120},
          {"HalveTheHighest", scale(-10, 0.5)},
          {"RestTheFirstPicks", rest, 36, 36, 400, kSeeds, false, Sizing::kFixed},
          {"HalveTheLowestAmidOtherUpdates", amid_others, 25},
          {"ExcludeTheLowest", ExcludeTheLowest, 30, 30},
          {"ExcludeTheLowestAtAnotherK", ExcludeTheLowest, 30, 30, 2000, 25},
          {"HalveTheLowestAtAnotherK", HalveTheLowest, 20, 60, 2000, 25},
          {"HalveTheLowestWithAFixedCount", HalveTheLowest, 15, 60, 2000, kSeeds, false,
           Sizing::kFixed},
          {"HalveAFewBetweenRestarts", scale(4, 0.5), 30, 40, 2000, kSeeds, true}};
}

class FeedbackTest : public CatalogFixture, public ::testing::WithParamInterface<Policy> {
 protected:
  // Returns the number of answers whose bounds failed.
  int Play(const Policy& policy, uint64_t rng_seed) {
    const GraphSettings settings{
        .diffusion = kGiven,
        .k = policy.graph_k,
        .rng_seed = rng_seed,
        .sizing = policy.sizing,
        .samples = policy.sizing == Sizing::kFixed ? 300U * policy.stars : 0};
    std::shared_ptr<LiveGraph> graph = Create(settings);
    Stars stars(policy.stars);
    Names excluded;
    std::mt19937_64 rng(rng_seed);
    int failures = 0;
    for (int round = 0; round < policy.rounds; ++round) {
      EXPECT_OK(graph->Apply(stars.TakeBatch()));
      if (policy.restarts) {
        graph.reset();
        Reopen();
        graph = Create(settings);
      }
      const Answer answer =
          excluded.empty() ? *graph->Seeds(kSeeds, SeedMode::kAuto, {}).value()
                           : TargetedSeeds(*graph, {}, {.k = kSeeds, .exclude = excluded}).value();
      failures += stars.Bear(answer, excluded) ? 0 : 1;
      policy.react({answer, stars, excluded, rng});
    }
    renewals_ += graph->Stats().renewals;
    EXPECT_OK(catalog_->Drop("g"));
    return failures;
  }

  uint64_t renewals_ = 0;
};

TEST_P(FeedbackTest, TheBoundsFailNoMoreOftenThanDeltaAllows) {
  const char* asked = std::getenv("DIM_TEST_FEEDBACK_RUNS");  // NOLINT(concurrency-mt-unsafe)
  const int runs = asked != nullptr ? std::stoi(asked) : 1;
  Policy policy = GetParam();
  if (asked == nullptr) {
    policy.rounds = policy.quick_rounds;
    policy.stars = std::min(policy.stars, 400);
  }
  const int rounds = policy.rounds;
  int failures = 0;
  for (int run = 0; run < runs; ++run) failures += Play(policy, run);
  EXPECT_LE(failures, GraphSettings().delta * runs * rounds);
  if (asked == nullptr) return;
  std::cout << GetParam() << ": " << failures << " failures in " << runs * rounds
            << " answers, with " << renewals_ << " renewals\n";
}

INSTANTIATE_TEST_SUITE_P(All, FeedbackTest, ::testing::ValuesIn(Policies()),
                         ::testing::PrintToStringParamName());

using RenewalTest = CatalogFixture;

// Nearly everything changes here, and each star only a little.
TEST_F(RenewalTest, ASmallCutToAllButTheLuckiestOfManyEstimatesCausesOne) {
  const std::shared_ptr<LiveGraph> graph = Create({.diffusion = kGiven, .k = 20});
  Stars stars(200);
  ASSERT_OK(graph->Apply(stars.TakeBatch()));
  std::vector<std::pair<double, int>> ranked(stars.size());
  for (int hub = 0; hub < 200; ++hub)
    ranked[hub] = {graph->Spread(Names{absl::StrCat(hub)}, {})->spread, hub};
  std::ranges::sort(ranked);
  for (int i = 0; i < 180; ++i) stars.Set(ranked[i].second, 0.45);
  ASSERT_OK(graph->Apply(stars.TakeBatch()));
  EXPECT_EQ(graph->Stats().renewals, 1);
  EXPECT_TRUE(stars.Bear(Seeds(*graph, SeedMode::kMaintained), {}));
}

TEST_F(RenewalTest, UpdatesThatIgnoreTheAnswersSeldomCauseOne) {
  const std::shared_ptr<LiveGraph> graph = Create({.diffusion = kGiven});
  ASSERT_OK(graph->Apply(Stars(2000).TakeBatch()));
  std::mt19937_64 rng(1);
  // Half as many updates as there are edges.
  for (int batch = 0; batch < 500; ++batch) {
    std::vector<Update> updates;
    for (int i = 0; i < 20; ++i) {
      const uint64_t hub = rng() % 2000;
      updates.push_back(Update::PutEdge(absl::StrCat(hub), absl::StrCat(hub, ".", rng() % kLeaves),
                                        i % 2 == 0 ? 0.4 : 0.6));
    }
    ASSERT_OK(graph->Apply({updates}));
  }
  EXPECT_LE(graph->Stats().renewals, 1);
}

TEST_F(RenewalTest, ResamplingGivesIndependentSetsThatSurviveARestart) {
  std::shared_ptr<LiveGraph> graph = Create({.diffusion = kGiven});
  ASSERT_OK(graph->Apply(Stars(500).TakeBatch()));
  std::vector<std::vector<Seed>> seen = {Seeds(*graph, SeedMode::kMaintained).seeds};
  for (uint64_t revision = 2; revision < 5; ++revision) {
    ASSERT_EQ(graph->Apply({.resample = true})->revision, revision);
    const std::vector<Seed> seeds = Seeds(*graph, SeedMode::kMaintained).seeds;
    EXPECT_THAT(seen, ::testing::Not(::testing::Contains(seeds)));
    seen.push_back(seeds);
  }
  graph.reset();
  Reopen();
  graph = Create({.diffusion = kGiven});
  EXPECT_EQ(Seeds(*graph, SeedMode::kMaintained).seeds, seen.back());
  EXPECT_EQ(graph->Verify(nullptr)->differences, 0);
}

}  // namespace
}  // namespace dim::testing
