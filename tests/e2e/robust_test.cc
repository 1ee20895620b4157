// Robust seeds, through dimctl.

#include <csignal>
#include <filesystem>
#include <string>

#include "tests/e2e/dimctl_fixture.h"

namespace dim::testing {
namespace {

using ::testing::HasSubstr;
using RobustCommandTest = DimctlTest;

TEST_F(RobustCommandTest, SeedsFollowFeaturesAndSurviveAKillAndABackup) {
  Text({"create", "g", "--k", "1", "--theta", "-1,0", "--intercept", "3", "--radius", "0.1",
        "--thetas", "3", "--mix-rounds", "4", "--link", "probit"});
  const std::string edges = "a,x\na,y\nb,z\n";
  EXPECT_THAT(Error({"import", "g", "-"}, edges), HasSubstr("node a has no features"));
  Text({"attributes", "g", "-"}, "node,feature1\na,0\nb,0\nx,0\ny,0\nz,0\n");
  Text({"import", "g", "-"}, edges);
  EXPECT_EQ(Json({"robust", "g"})["seeds"][0]["node"], "a");
  Text({"attributes", "g", "-"}, "node,feature1\na,9\n");
  const json before = Json({"robust", "g"});
  EXPECT_EQ(before["seeds"][0]["node"], "b");
  EXPECT_EQ(before["mode"], "maintained");
  EXPECT_EQ(before["cases"].size(), 3);
  EXPECT_EQ(before["mix"].size(), 4);
  EXPECT_EQ(before["union_seeds"], json({"b"}));
  EXPECT_EQ(Json({"robust", "g", "b"})["spread"], before["spread"]);
  EXPECT_EQ(Json({"robust", "g", "--k", "2"})["seeds"].size(), 2);
  EXPECT_THAT(Text({"robust", "g"}), HasSubstr("over these sampled values"));
  EXPECT_THAT(Error({"robust", "g", "nobody"}), HasSubstr("NOT_FOUND"));
  EXPECT_THAT(Error({"robust", "g", "--k", "2", "--mode", "maintained"}), HasSubstr("greedy mode"));
  EXPECT_EQ(Text({"export", "g"}).find("0."), std::string::npos);

  Stop(SIGKILL);
  Start();
  EXPECT_EQ(Json({"robust", "g"})["cases"][2]["theta"], before["cases"][2]["theta"]);
  EXPECT_EQ(Json({"robust", "g"})["seeds"][0]["node"], "b");
  const TempDir backup;
  Text({"backup", backup.path()});
  Stop(SIGKILL);
  std::filesystem::remove_all(data_dir());
  Start({"--restore-from", backup.path()});
  EXPECT_EQ(Json({"robust", "g"})["seeds"][0]["node"], "b");
  EXPECT_EQ(Json({"verify", "g"})["differences"], 0);
}

}  // namespace
}  // namespace dim::testing
