#include "gmock/gmock.h"
#include "server/planning/campaigns/campaign_codec.h"
#include "tests/support/catalog_fixture.h"

namespace dim::testing {
namespace {

using DocumentTest = CatalogFixture;

TEST_F(DocumentTest, AChangeThatAPurgeOvertakesIsMadeAgain) {
  const std::shared_ptr<LiveGraph> graph = Create();
  ASSERT_OK(graph->Apply({{Update::PutEdge("gone", "stays")}}));
  const Interrupt never;
  CampaignStore documents(*graph, never);
  v1::Campaign empty;
  empty.mutable_settings()->add_seeds_per_round(1);
  ASSERT_TRUE(documents.Add("c", empty).value());
  int tries = 0;
  const auto choose = [&](v1::Campaign& campaign) {
    campaign.add_rounds()->add_activated(graph->Maintained()->seeds.at(0).node);
    if (++tries > 1) return absl::OkStatus();
    EXPECT_OK(graph->Apply({{Update::DeleteNode("gone")}}));
    return CampaignStore(*graph, never).ForgetDeleted();
  };
  ASSERT_OK(documents.Change("c", choose));
  EXPECT_THAT(documents.Get("c").value().rounds(0).activated(), ::testing::ElementsAre("stays"));
}

}  // namespace
}  // namespace dim::testing
