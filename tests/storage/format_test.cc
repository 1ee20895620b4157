// Every later version must open the stores in fixtures/. Never rewrite one, or these expectations.
//
// format-1 is what dimd left when it was killed. Its graphs were checkpointed by a clean stop, and
// each then got one more batch, which is in the log only:
//   wc  --k 2 --samples 400          hub -> 0..299, i -> i + 1 for i in 0..9, "é x" -> hub; node 5
//   and
//                                    hub -> 7 deleted; then 9 -> hub
//   lt  --model lt --weights given   a -> c 0.25, b -> c 0.7, c -> a 0.001; then b -> c 0.5
//   ic  --weights 0.5 --sizing paper a -> b, b -> c; then c deleted

#include <filesystem>

#include "absl/strings/escaping.h"
#include "gmock/gmock.h"
#include "storage/membership.h"
#include "tests/support/catalog_fixture.h"

namespace dim::testing {
namespace {

class FormatTest : public CatalogFixture {
 protected:
  void SetUp() override {
    options_.data_dir = dir_.path() + "/data";
    std::filesystem::copy(DIM_FIXTURES "/format-1", options_.data_dir,
                          std::filesystem::copy_options::recursive);
    Reopen();
  }

  LiveGraph& Find(const std::string& name) { return *catalog_->Find(name).value(); }
};

TEST_F(FormatTest, FormatOneOpensWhole) {
  ASSERT_EQ(catalog_->List().size(), 3);
  ModelGraph wc({});
  for (int i = 0; i < 300; ++i) wc.Apply(Update::PutEdge("hub", std::to_string(i)));
  for (int i = 0; i < 10; ++i) wc.Apply(Update::PutEdge(std::to_string(i), std::to_string(i + 1)));
  wc.Apply({Update::PutEdge("é x", "hub"), Update::DeleteNode("5"), Update::DeleteEdge("hub", "7"),
            Update::PutEdge("9", "hub")});
  EXPECT_EQ(Exported(Find("wc")).edges(), wc.edges());
  EXPECT_EQ(Exported(Find("wc")).nodes(), wc.nodes());
  EXPECT_EQ(Find("wc").settings(),
            (GraphSettings{.k = 2, .sizing = Sizing::kFixed, .samples = 400}));
  EXPECT_EQ(Seeds(Find("wc"), SeedMode::kMaintained).seeds.at(0).node, "hub");

  EXPECT_EQ(Exported(Find("lt")).edges(),
            (ModelGraph::Edges{{{"a", "c"}, 0.25}, {{"b", "c"}, 0.5}, {{"c", "a"}, 0.001}}));
  EXPECT_EQ(Find("lt").settings().diffusion,
            (Diffusion{Model::kLinearThreshold, Weighting::kGiven}));
  EXPECT_THAT(Exported(Find("ic")).nodes(), ::testing::ElementsAre("a", "b"));
  EXPECT_EQ(Find("ic").settings().diffusion.constant_weight, 0.5);
  EXPECT_EQ(Find("ic").settings().sizing, Sizing::kPaper);

  for (const std::shared_ptr<LiveGraph>& graph : catalog_->List()) {
    EXPECT_EQ(graph->Stats().revision, 2);
    // Stored sets that differ from a fresh sample mean that kSamplerVersion should have been
    // raised.
    EXPECT_EQ(graph->Verify(nullptr)->differences, 0);
    EXPECT_EQ(graph->Stats().samples_loaded > 0, kSamplerVersion == 1);
    EXPECT_EQ(graph->Apply({{Update::PutNode("new")}})->revision, 3);
  }
}

TEST(MemberFormatTest, FormatOnesRecordsOfAClusterKeepTheirMeaning) {
  const Membership membership =
      DecodeMembership(absl::HexStringToBytes("090700000000000000100118032104000000000000002801"))
          .value();
  EXPECT_EQ(membership.cluster, 7);
  EXPECT_TRUE(membership.founding && membership.sharded);
  EXPECT_EQ(membership.floor, (Mark{3, 4}));
  const GraphPlace place =
      DecodePlace(absl::HexStringToBytes("0801100219030000000000000020042805")).value();
  EXPECT_EQ(place.born, 1);
  EXPECT_EQ(place.mark, (Mark{2, 3}));
  EXPECT_EQ(place.batches, 4);
  EXPECT_EQ(place.purges, 5);
}

}  // namespace
}  // namespace dim::testing
