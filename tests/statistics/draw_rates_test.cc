// The live edges must have the model's distribution, whatever their weights and their slots.
//
// DIM_TEST_DRAWS sets the most draws for one star. Each test prints where they sufficed to show a
// bias of 1%, with a letter for the plain draws and one for the focused draws:
//   E  in each edge
//   S  in the edges of each star together
//   A  in all stars of that class and degree together
//   -  in none of these

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>
#include <iostream>
#include <numeric>
#include <string>
#include <vector>

#include "absl/strings/str_format.h"
#include "gtest/gtest.h"
#include "server/graph/thresholds.h"
#include "tests/statistics/effort.h"
#include "tests/statistics/star_draws.h"
#include "tests/support/update_generator.h"

namespace dim::testing {
namespace {

constexpr std::array<size_t, 7> kDegrees = {1, 2, 3, 4, 5, 17, 1000};
constexpr Model kIc = Model::kIndependentCascade;
constexpr Model kLt = Model::kLinearThreshold;

// A class's upper end, a weight inside it, and its lower end.
std::array<double, 3> WeightsOfClass(int weight_class) {
  const double top = std::pow(0.25, weight_class);
  return {top, 0.4 * top, std::nextafter(top / 4, 1.0)};
}

// Stars that are judged one by one, and together.
class StarGroup {
 public:
  // In every layout, if the model allows these weights.
  void Add(const Diffusion& diffusion, const std::vector<double>& weights) {
    if (diffusion.model == kLt && std::reduce(weights.begin(), weights.end()) > 1 + 1e-12) return;
    for (const Layout layout : {Layout::kGrown, Layout::kHoles, Layout::kShrunk})
      stars_.emplace_back(diffusion, weights, layout);
  }

  // Returns the two letters. `rng_seed` is advanced.
  std::string Check(uint64_t& rng_seed) const {
    return {Check(Draws::kPlain, rng_seed), Check(Draws::kFocused, rng_seed)};
  }

 private:
  using Kind = Comparison::Kind;
  struct Finding {
    const Star* star;
    Comparison comparison;
  };

  static uint64_t DrawCount(const Star& star, Draws draws) {
    const double most = Effort("DIM_TEST_DRAWS", 120'000);
    // Plain draws that find so few live edges can show only a gross error.
    const bool futile = draws == Draws::kPlain && most * star.inflow() < 5000;
    return static_cast<uint64_t>(most / (futile ? 16 : 1 + star.inflow()));
  }

  std::vector<Finding> Draw(Draws draws, uint64_t& rng_seed) const {
    std::vector<Finding> findings;
    Comparison all{.kind = Kind::kAllStars};
    for (const Star& star : stars_) {
      if (draws == Draws::kFocused && !star.CanFocus()) continue;
      for (const Comparison& each : star.Compare(draws, DrawCount(star, draws), ++rng_seed))
        findings.push_back({&star, each});
      const Comparison& edges = findings.back().comparison;
      all.seen += edges.seen;
      all.expected += edges.expected;
      all.variance += edges.variance;
      all.rounding += edges.rounding;
    }
    if (!findings.empty()) findings.push_back({findings.back().star, all});
    return findings;
  }

  // One comparison in 16,000 passes four standard errors by chance, so one that does must do it
  // again on fresh draws.
  char Check(Draws draws, uint64_t& rng_seed) const {
    const std::vector<Finding> findings = Draw(draws, rng_seed);
    if (findings.empty()) return ' ';
    std::vector<Finding> again;
    for (size_t i = 0; i < findings.size(); ++i) {
      if (findings[i].comparison.Holds()) continue;
      if (again.empty()) again = Draw(draws, rng_seed);
      EXPECT_TRUE(again[i].comparison.Holds())
          << (draws == Draws::kPlain ? "plain, " : "focused, ") << findings[i].star->name() << "; "
          << findings[i].comparison.ToString() << ", then " << again[i].comparison.ToString();
    }
    const auto shows = [&](Kind kind) {
      return std::ranges::all_of(findings, [&](const Finding& finding) {
        return finding.comparison.kind != kind || finding.comparison.ShowsOnePercent();
      });
    };
    if (shows(Kind::kEdge)) return 'E';
    if (shows(Kind::kAllEdges)) return 'S';
    return shows(Kind::kAllStars) ? 'A' : '-';
  }

  std::deque<Star> stars_;
};

// Checks the stars that `fill` adds for each degree, and prints a row of the table.
template <class Fill>
void CheckDegrees(const std::string& label, uint64_t& rng_seed, Fill fill) {
  std::string row = absl::StrFormat("%-22s", label);
  for (const size_t degree : kDegrees) {
    StarGroup stars;
    fill(degree, stars);
    absl::StrAppendFormat(&row, "  %d: %s", degree, stars.Check(rng_seed));
  }
  std::cout << row << '\n';
}

class EqualWeightsTest : public ::testing::TestWithParam<NamedDiffusion> {};

TEST_P(EqualWeightsTest, EdgesAreLiveAtTheirRate) {
  Diffusion diffusion = GetParam().diffusion;
  uint64_t rng_seed = 1'000'000;
  CheckDegrees("weighted cascade", rng_seed, [&](size_t degree, StarGroup& stars) {
    stars.Add(diffusion, std::vector(degree, 1.0 / degree));
  });
  diffusion.weighting = Weighting::kConstant;
  for (const double weight : {1.0, 0.7, 0.500001, 0.5, 0.3, 0.2, 0.05, 0.001, 1e-6, 0.0}) {
    diffusion.constant_weight = weight;
    CheckDegrees(absl::StrFormat("constant %g", weight), rng_seed,
                 [&](size_t degree, StarGroup& stars) {
                   stars.Add(diffusion, std::vector(degree, weight));
                 });
  }
}

INSTANTIATE_TEST_SUITE_P(All, EqualWeightsTest,
                         ::testing::Values(NamedDiffusion{"Ic", {kIc}},
                                           NamedDiffusion{"Lt", {kLt}}),
                         ::testing::PrintToStringParamName());

class OwnWeightsTest : public ::testing::TestWithParam<NamedDiffusion> {
 protected:
  const Diffusion& diffusion() const { return GetParam().diffusion; }
  uint64_t FirstSeed(uint64_t test) const {
    return 10'000'000 * test + 1'000'000 * static_cast<uint64_t>(diffusion().weighting);
  }
};

TEST_P(OwnWeightsTest, EdgesOfEveryClassAreLiveAtTheirRate) {
  uint64_t rng_seed = FirstSeed(1);
  for (int weight_class = 0; weight_class < kWeightClasses; ++weight_class) {
    CheckDegrees(absl::StrFormat("class %d", weight_class), rng_seed,
                 [&](size_t degree, StarGroup& stars) {
                   for (const double weight : WeightsOfClass(weight_class))
                     stars.Add(diffusion(), std::vector(degree, weight));
                 });
  }
  CheckDegrees("weight 0", rng_seed, [&](size_t degree, StarGroup& stars) {
    stars.Add(diffusion(), std::vector(degree, 0.0));
  });
}

// With a stride of 1 three different weights share each class. With a stride of 3 each of up to 13
// edges is alone in its class.
TEST_P(OwnWeightsTest, EdgesOfDifferentWeightsAreLiveAtTheirRates) {
  std::vector<double> ladder;
  for (int weight_class = 0; weight_class < kWeightClasses; ++weight_class)
    std::ranges::copy(WeightsOfClass(weight_class), std::back_inserter(ladder));
  ladder.push_back(0);
  uint64_t rng_seed = FirstSeed(2);
  for (const size_t stride : {1, 3}) {
    const auto fill = [&](size_t degree, StarGroup& stars) {
      for (size_t start = 0; start < 5 && degree > 1; ++start) {
        std::vector<double> weights(degree);
        for (size_t i = 0; i < degree; ++i)
          weights[i] = ladder[(start + i * stride) % ladder.size()];
        // Under LT the weights that are too heavy come to sum to 1.
        const double sum = std::reduce(weights.begin(), weights.end());
        for (double& weight : weights) weight /= diffusion().model == kLt ? std::max(sum, 1.0) : 1;
        stars.Add(diffusion(), weights);
      }
    };
    CheckDegrees(absl::StrFormat("stride %d", stride), rng_seed, fill);
  }
}

INSTANTIATE_TEST_SUITE_P(All, OwnWeightsTest,
                         ::testing::Values(NamedDiffusion{"IcGiven", {kIc, Weighting::kGiven}},
                                           NamedDiffusion{"LtGiven", {kLt, Weighting::kGiven}},
                                           NamedDiffusion{"IcFeatures",
                                                          {.weighting = Weighting::kFeatures,
                                                           .center = {Link::kLinear, {1, 0}}}}),
                         ::testing::PrintToStringParamName());

}  // namespace
}  // namespace dim::testing
