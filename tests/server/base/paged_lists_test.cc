#include "server/base/paged_lists.h"

#include <random>
#include <vector>

#include "gtest/gtest.h"

namespace dim {
namespace {

using Lists = std::vector<std::vector<uint32_t>>;

Lists Contents(const PagedLists<uint32_t>& lists) {
  Lists contents;
  for (size_t i = 0; i < lists.size(); ++i) contents.emplace_back(lists[i].begin(), lists[i].end());
  return contents;
}

void Churn(size_t steps, std::mt19937& rng, PagedLists<uint32_t>& lists, Lists& model) {
  for (size_t step = 0; step < steps; ++step) {
    const size_t list = rng() % model.size();
    if (rng() % 4 != 0) {
      model[list].push_back(rng());
      lists.Append(list, model[list].back());
    } else {
      model[list].resize(rng() % (model[list].size() + 1));
      lists.Resize(list, model[list].size());
    }
  }
}

TEST(PagedListsTest, FollowsVectorsAndLeavesSnapshotsAlone) {
  std::mt19937 rng(1);
  PagedLists<uint32_t> lists;
  lists.Grow(600);
  Lists model(lists.size());
  for (int round = 0; round < 20; ++round) {
    const Lists before = model;
    const PagedLists<uint32_t> snapshot = lists.Snapshot();
    Churn(3000, rng, lists, model);
    ASSERT_EQ(Contents(lists), model);
    ASSERT_EQ(Contents(snapshot), before);
  }
}

TEST(PagedListsTest, MemoryFollowsTheContents) {
  std::mt19937 rng(2);
  PagedLists<uint32_t> lists;
  lists.Grow(1024);
  Lists model(lists.size());
  Churn(100000, rng, lists, model);
  const size_t settled = lists.bytes();
  Churn(1000000, rng, lists, model);
  EXPECT_LT(lists.bytes(), settled * 3 / 2);
  lists.Resize(7, 1000000);
  EXPECT_GT(lists.bytes(), 4000000);
  lists.Resize(7, 3);
  EXPECT_LT(lists.bytes(), settled * 3 / 2);
}

TEST(PagedListsTest, KnowsWhichPagesChanged) {
  PagedLists<uint32_t> lists;
  lists.Grow(3 * kPageLists);
  lists.Append(0, 1);
  lists.Append(kPageLists, 1);
  lists.Snapshot();
  const uint64_t epoch = NextEpoch();
  lists.Mutable(kPageLists)[0] = 2;
  EXPECT_FALSE(lists.ChangedSince(0, epoch));
  EXPECT_TRUE(lists.ChangedSince(1, epoch));
  EXPECT_FALSE(lists.ChangedSince(2, epoch));

  PagedLists<uint32_t> replacement;
  replacement.Grow(1);
  EXPECT_TRUE(replacement.ChangedSince(0, epoch));
}

}  // namespace
}  // namespace dim
