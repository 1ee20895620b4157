#include <filesystem>
#include <random>

#include "gtest/gtest.h"
#include "proto/shared/file.h"
#include "tests/fuzz/fuzzer.h"

namespace dim::fuzz {
namespace {

#define DIM_REPLAY_TEST(suite) TEST(suite, SeedsPassAndAlteredOnesAndFindsDoNoHarm)

DIM_REPLAY_TEST(DIM_SUITE) {
  std::mt19937 rng(1);
  int refused = 0;
  for (const std::string& seed : Seeds()) {
    EXPECT_TRUE(fuzz::Run(seed)) << seed;
    for (int trial = 0; trial < 30; ++trial) {
      std::string altered = seed;
      altered[rng() % seed.size()] ^= static_cast<char>(1 << rng() % 8);
      refused += fuzz::Run(altered) ? 0 : 1;
    }
  }
  EXPECT_GT(refused, 0);
  std::error_code none;
  for (const auto& find : std::filesystem::directory_iterator(DIM_FINDS, none)) {
    fuzz::Run(ReadFile(find.path()).value());
  }
}

}  // namespace
}  // namespace dim::fuzz
