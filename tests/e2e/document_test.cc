#include "gmock/gmock.h"
#include "server/planning/campaigns/campaign_codec.h"
#include "tests/support/catalog_fixture.h"

namespace dim::testing {
namespace {

using BookTest = CatalogFixture;

TEST_F(BookTest, AChangeThatAPurgeOvertakesIsMadeAgain) {
  const std::shared_ptr<LiveGraph> graph = Create();
  ASSERT_OK(graph->Apply({{Update::PutEdge("gone", "stays")}}));
  const Interrupt never;
  CampaignBook book(*graph, never);
  v1::Campaign empty;
  empty.mutable_settings()->add_seeds_per_round(1);
  ASSERT_TRUE(book.Add("c", empty).value());
  int tries = 0;
  const auto choose = [&](v1::Campaign& campaign) {
    campaign.add_rounds()->add_activated(graph->Maintained()->seeds.at(0).node);
    if (++tries > 1) return absl::OkStatus();
    EXPECT_OK(graph->Apply({{Update::DeleteNode("gone")}}));
    return CampaignBook(*graph, never).ForgetDeleted();
  };
  ASSERT_OK(book.Change("c", choose));
  EXPECT_THAT(book.Get("c").value().rounds(0).activated(), ::testing::ElementsAre("stays"));
}

}  // namespace
}  // namespace dim::testing
