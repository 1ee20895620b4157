// The resident memory of a real dimd.

#include <chrono>
#include <string>
#include <thread>

#include "server/base/allocator.h"
#include "tests/e2e/fixture.h"

namespace dim::testing {
namespace {

class ResidentMemoryTest : public ServerTest {
 protected:
  static constexpr double kMegabyte = 1 << 20;

  void SetUp() override {
    if (!CanReleaseFreedMemory()) GTEST_SKIP() << "this build has a sanitizer's allocator";
    Start({"--metrics-listen", "127.0.0.1:0", "--memory", "2GiB"});
  }

  double Resident() const { return Metric("process_resident_memory_bytes"); }

  // Returns the resident bytes that the graph adds.
  double Fill(const std::string& graph) const {
    const double before = Resident();
    Create(graph, "k: 2 samples: 2000000");
    Apply(graph, RandomEdges(20000, 60000, 1));
    return Resident() - before;
  }

  // It waits a small part of the minutes in which unused memory is released anyway.
  void ExpectResidentToFallBelow(double bytes) const {
    for (int i = 0; i < 100 && Resident() >= bytes; ++i) {
      std::this_thread::sleep_for(std::chrono::milliseconds(100));
    }
    EXPECT_LT(Resident(), bytes);
  }
};

TEST_F(ResidentMemoryTest, ADropGivesBackAGraphsMemoryWhetherOrNotAnotherStays) {
  const double fresh = Resident();
  ASSERT_GT(Fill("stays"), 100 * kMegabyte);
  const double with_one = Resident();
  ASSERT_GT(Fill("g"), 50 * kMegabyte);
  ASSERT_EQ(client().DropGraph("g").status(), absl::OkStatus());
  ExpectResidentToFallBelow(with_one + 20 * kMegabyte);
  ASSERT_EQ(client().DropGraph("stays").status(), absl::OkStatus());
  ExpectResidentToFallBelow(fresh + 40 * kMegabyte);
}

TEST(FreedMemoryTest, EnoughIsKeptForARebuildButNeverUpToTheLimit) {
  constexpr size_t kGigabyte = size_t{1} << 30;
  EXPECT_EQ(FreedBytesToKeep(kGigabyte, 16 * kGigabyte), 2 * kGigabyte);
  EXPECT_LT(FreedBytesToKeep(2 * kGigabyte, 3 * kGigabyte), kGigabyte);
  EXPECT_EQ(FreedBytesToKeep(0, 3 * kGigabyte), 64 << 20);
  EXPECT_EQ(FreedBytesToKeep(4 * kGigabyte, 3 * kGigabyte), 64 << 20);
}

}  // namespace
}  // namespace dim::testing
