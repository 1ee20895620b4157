// The sorter, and the weights that need it.

#include <algorithm>
#include <map>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include "client/files/bytes/sorter.h"
#include "client/files/graphs/weigher.h"
#include "gmock/gmock.h"

namespace dim::files {
namespace {

using ::testing::DoubleEq;
using ::testing::ElementsAre;
using ::testing::Pair;

TEST(SorterTest, IsStableWhetherOrNotItSpills) {
  using Records = std::vector<std::pair<uint64_t, std::string>>;
  for (const size_t buffer_bytes : {1000, 100'000, 10'000'000}) {
    std::mt19937 rng(1);
    Sorter sorter(buffer_bytes);
    Records expected;
    for (int i = 0; i < 20'000; ++i) {
      expected.emplace_back(
          rng() % 500,
          i % 7 == 0 ? "" : std::to_string(i) + std::string(i % 5000 == 1 ? 200'000 : 0, 'x'));
      ASSERT_TRUE(sorter.Add(expected.back().first, expected.back().second).ok());
    }
    std::ranges::stable_sort(expected, {}, &Records::value_type::first);
    for (int pass = 0; pass < 2; ++pass) {
      Records sorted;
      const auto take = [&](uint64_t key, std::string_view payload) {
        sorted.emplace_back(key, payload);
        return absl::OkStatus();
      };
      ASSERT_TRUE(sorter.ForEach(take).ok());
      EXPECT_TRUE(sorted == expected) << buffer_bytes;
    }
  }
}

// a -> z is stated twice, as 2 and then 1; b -> z as 1; and a -> y as 0.5.
std::map<std::string, double> Weighed(const WeighingOptions& options,
                                      absl::Status* status = nullptr) {
  Weigher weigher(options);
  for (const Row& row :
       {Row{1, Row::Kind::kPutEdge, "a", "z", 2}, Row{2, Row::Kind::kPutEdge, "a", "y", 0.5},
        Row{3, Row::Kind::kPutEdge, "b", "z", 1}, Row{4, Row::Kind::kPutEdge, "z", "z", 9},
        Row{5, Row::Kind::kPutEdge, "a", "z", 1}}) {
    EXPECT_TRUE(weigher.Add(row).ok());
  }
  std::map<std::string, double> weights;
  const absl::Status read = weigher.Read([&](const Row& row) {
    if (row.weight) weights[std::string(row.source).append(row.target)] = *row.weight;
    return absl::OkStatus();
  });
  if (status != nullptr) *status = read;
  return weights;
}

auto Are(double ay, double az, double bz) {
  return ElementsAre(Pair("ay", DoubleEq(ay)), Pair("az", DoubleEq(az)), Pair("bz", DoubleEq(bz)));
}

TEST(WeigherTest, FollowsEachRule) {
  EXPECT_THAT(Weighed({.counts = CountRule::kShare}), Are(1, 0.75, 0.25));
  EXPECT_THAT(Weighed({.counts = CountRule::kCascade}), Are(1, 37.0 / 64, 0.25));
  EXPECT_THAT(Weighed({.counts = CountRule::kChance, .chance = 0.75}), Are(0.5, 63.0 / 64, 0.75));
  EXPECT_THAT(Weighed({.normalize = true}), Are(0.5, 0.5, 0.5));
  EXPECT_THAT(Weighed({.counts = CountRule::kChance, .chance = 0.75, .normalize = true}),
              Are(0.5, 63.0 / 111, 48.0 / 111));
  absl::Status status;
  Weighed({.check_sums = true}, &status);
  EXPECT_THAT(std::string(status.message()),
              ::testing::HasSubstr("line 5: the weights into \"z\" sum to 2"));
}

}  // namespace
}  // namespace dim::files
