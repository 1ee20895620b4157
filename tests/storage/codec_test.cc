#include "storage/codec.h"

#include <random>
#include <string>

#include "gtest/gtest.h"
#include "tests/support/checks.h"
#include "tests/support/update_generator.h"

namespace dim::testing {
namespace {

constexpr Diffusion kGiven{.weighting = Weighting::kGiven};

TEST(CodecTest, BatchesAndSettingsComeBackWhole) {
  const Batch batch{UpdateGenerator(kGiven, 50, 1).Mix(500), "writer", 7, true};
  EXPECT_EQ(DecodeBatch(EncodeBatch(batch)).value(), batch);
  const GraphSettings settings{
      {Model::kLinearThreshold, Weighting::kConstant, 0.25}, 3, 0.2, 0.3, 4, Sizing::kFixed, 5, 6};
  EXPECT_EQ(DecodeGraph(EncodeGraph({9, settings}))->settings, settings);
}

// The chains of holes decide where later edges go, and so which RR sets change.
TEST(CodecTest, ARestoredGraphGoesOnExactlyAsTheOriginal) {
  UpdateGenerator updates(kGiven, 200, 2);
  Graph original(kGiven);
  original.Apply(updates.Mix(3000), nullptr);
  original.ForgetDeleted();
  original.Apply(updates.Shrink(300), nullptr);
  Graph restored(kGiven);
  ASSERT_OK(DecodeNodePage(EncodeNodePage(original.Snapshot(), 0), 0, restored));
  ASSERT_OK(restored.FinishRestore(original.counters()));
  const std::vector<Update> later = updates.Mix(1000);
  for (Graph* graph : {&original, &restored}) {
    graph->ForgetDeleted();
    graph->Apply(later, nullptr);
  }
  EXPECT_TRUE(EqualsModel(restored, updates.model()));
  EXPECT_EQ(EncodeNodePage(restored.Snapshot(), 0), EncodeNodePage(original.Snapshot(), 0));
}

TEST(CodecTest, AnAlteredPageIsRefusedOrIsAGraphThatWorks) {
  UpdateGenerator updates({}, 12, 3);
  Graph original({});
  original.Apply(updates.Mix(80), nullptr);
  const std::string page = EncodeNodePage(original.Snapshot(), 0);
  WorkerPool workers(1);
  std::mt19937 rng(4);
  int refused = 0;
  for (int trial = 0; trial < 2000; ++trial) {
    std::string altered = page;
    altered[rng() % page.size()] ^= static_cast<char>(1 << rng() % 8);
    Graph graph({});
    absl::Status status = DecodeNodePage(altered, 0, graph);
    if (status.ok()) status = graph.FinishRestore({});
    if (status.ok()) {
      graph.Apply(updates.Mix(5), nullptr);
      ASSERT_TRUE(EqualsPlainSample(graph, BuildPool(graph, {1, 1}, workers)));
    } else {
      ASSERT_TRUE(absl::IsDataLoss(status));
      ++refused;
    }
  }
  EXPECT_GT(refused, 1500);
}

TEST(WriterTableTest, ForgetsOnlyTheWritersThatWereSilentLongest) {
  WriterTable table;
  uint64_t revision = 0;
  for (size_t i = 0; i < 3 * WriterTable::kRemembered; ++i) {
    table.Record(std::to_string(i), 5, ++revision);
    if (i % 1000 == 0) table.Record("steady", i + 1, ++revision);
  }
  EXPECT_LE(table.entries().size(), 2 * WriterTable::kRemembered);
  EXPECT_EQ(table.LastSequence("0"), 0);
  EXPECT_EQ(table.LastSequence(std::to_string(2 * WriterTable::kRemembered + 1)), 5);
  EXPECT_EQ(table.LastSequence("steady"), 149001);
}

}  // namespace
}  // namespace dim::testing
