#include "server/service/rate_limit.h"

#include "gtest/gtest.h"

namespace dim::testing {
namespace {

using namespace std::chrono_literals;

constexpr RateLimit::Clock::time_point kNoon(12h);

TEST(RateLimitTest, APeriodsAllowanceMayComeAtOnceAndThenRefillsEvenly) {
  const std::shared_ptr<RateLimit> limit = RateLimit::Parse("6/m");
  for (const auto start : {kNoon, kNoon + 1h}) {
    for (int i = 0; i < 6; ++i) EXPECT_EQ(limit->TryTake(start), 0s);
    EXPECT_EQ(std::chrono::round<std::chrono::milliseconds>(limit->TryTake(start + 1s)), 9s);
    EXPECT_EQ(limit->TryTake(start + 10s), 0s);
    EXPECT_GT(limit->TryTake(start + 19s), 0s);
  }
}

TEST(RateLimitTest, AReservationAboveTheAllowancePassesAndIsPaidForAfterwards) {
  const std::shared_ptr<RateLimit> limit = RateLimit::Parse("100/s");
  EXPECT_EQ(limit->Reserve(50, kNoon), kNoon);
  EXPECT_EQ(limit->Reserve(400, kNoon), kNoon + 500ms);
  EXPECT_EQ(limit->Reserve(50, kNoon), kNoon + 4s);
  limit->Refund(50);
  EXPECT_EQ(limit->Reserve(25, kNoon + 1s), kNoon + 3750ms);
}

}  // namespace
}  // namespace dim::testing
