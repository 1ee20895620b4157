// Campaigns of several rounds, through dimctl.

#include <csignal>
#include <filesystem>
#include <future>
#include <string>
#include <vector>

#include "proto/shared/file.h"
#include "tests/e2e/dimctl_fixture.h"

namespace dim::testing {
namespace {

using ::testing::HasSubstr;

class CampaignTest : public DimctlTest {
 protected:
  void SetUp() override {
    Start();
    Text({"create", "g", "--weights", "1", "--k", "1"});
    Apply("g", Star("big", 9));
    Apply("g", Star("middle", 5));
    Apply("g", Star("small", 2));
  }

  json Call(const std::string& command, const Arguments& more = {}, const std::string& input = "") {
    Arguments arguments = {"campaign", command, "g", "c"};
    arguments.insert(arguments.end(), more.begin(), more.end());
    return Json(arguments, input);
  }

  void Crash() {
    Stop(SIGKILL);
    Start();
  }
};

TEST_F(CampaignTest, APlanIsMadeAndScored) {
  for (const char* strategy : {"cross-round", "within-round"}) {
    json plan = Json({"plan", "g", "--rounds", "2", "--k", "1", "--strategy", strategy});
    EXPECT_EQ(plan["rounds"].size(), 2);
    EXPECT_TRUE(plan["rounds"][1]["seeds"][0]["node"].is_string());
    EXPECT_EQ(plan["spread"], 16);
  }
  const std::string csv = Text({"plan", "g", "--k", "2,1", "--exclude", "-", "--csv"}, "big\n");
  EXPECT_EQ(Json({"score", "g", "-"}, csv)["spread"], 10);
  json scored = Json({"score", "g", "-"}, "small,1\nsmall,3\nbig,3\n");
  EXPECT_EQ(scored["rounds"][1]["spread"], 3);
  EXPECT_EQ(scored["spread"], 13);
  EXPECT_FALSE(scored.contains("approximation"));
  EXPECT_THAT(Error({"plan", "g", "--rounds", "3", "--k", "1,2"}), HasSubstr("--k has 2 numbers"));
  EXPECT_THAT(Error({"plan", "g", "--rounds", "101"}), HasSubstr("the limit is 100"));
}

TEST_F(CampaignTest, SurvivesAKillBetweenAnyTwoCallsAndABackup) {
  const std::string everyone_big = "big\nbig/0\nbig/1\nbig/2\nbig/3\nbig/4\nbig/5\nbig/6\nbig/7\n";
  EXPECT_EQ(Call("create", {"--rounds", "3"})["created"], true);
  Crash();
  EXPECT_EQ(Call("create", {"--rounds", "3"})["created"], false);
  const json first = Call("next");
  EXPECT_EQ(first["seeds"][0]["node"], "big");
  Crash();
  // The graph changes, and the round stays.
  Apply("g", Star("new", 7));
  EXPECT_EQ(Call("next"), first);
  EXPECT_EQ(Call("report", {"-", "--round", "1"}, everyone_big)["people_activated"], 9);
  Crash();
  EXPECT_EQ(Call("report", {"-", "--round", "1"}, everyone_big + "big\n")["people_activated"], 9);
  EXPECT_EQ(Call("next")["seeds"][0]["node"], "new");
  Crash();
  Text({"apply", "g", "-"}, "- new\n- big/0\n");
  EXPECT_EQ(Call("report", {"-", "--round", "2"}, "new\n")["unknown_people"], 1);
  const json before = Call("show");

  const TempDir backup;
  Text({"backup", backup.path()});
  Stop(SIGKILL);
  std::filesystem::remove_all(data_dir());
  Start({"--restore-from", backup.path()});
  EXPECT_EQ(Call("show"), before);
  EXPECT_EQ(Call("next", {"--round", "1"}), first);
  EXPECT_EQ(Call("next")["seeds"][0]["node"], "middle");
  Crash();
  EXPECT_EQ(Json({"campaign", "list", "g"})["campaigns"], json({"c"}));
  EXPECT_EQ(Call("close")["campaign"]["people_activated"], 10);
  Crash();
  EXPECT_THAT(Error({"campaign", "show", "g", "c"}), HasSubstr("no campaign named c"));
}

TEST_F(CampaignTest, AnErrorLeavesItAsItWas) {
  Call("create", {"--rounds", "2"});
  const auto refused = [&](Arguments arguments, const char* message) {
    const json before = Call("show");
    arguments.insert(arguments.begin(), "campaign");
    EXPECT_THAT(Error(arguments, "small\n"), HasSubstr(message));
    EXPECT_EQ(Call("show"), before);
  };
  refused({"report", "g", "c", "-", "--round", "1"}, "round 1 cannot be reported");
  refused({"next", "g", "c", "--round", "2"}, "must wait for the report of round 1");
  refused({"next", "g", "other"}, "NOT_FOUND");
  refused({"create", "g", "c", "--rounds", "3"}, "ALREADY_EXISTS");
  refused({"create", "g", "d", "--rounds", "2", "--k", "60000"}, "the limit is 100000");
  refused({"create", "g", "a b", "--rounds", "2"}, "the campaign name");
  for (const char* round : {"1", "2"}) {
    Call("next");
    Call("report", {"-", "--round", round}, "big\n");
  }
  refused({"report", "g", "c", "-", "--round", "1"}, "reported with other people");
  refused({"next", "g", "c"}, "there is no round 3");
  Text({"drop", "g"});
  Create("g");
  EXPECT_EQ(Text({"campaign", "list", "g"}), "");
  Call("create", {"--rounds", "2"});
  refused({"next", "g", "c"}, "has no nodes");
}

TEST_F(CampaignTest, CallersWhoAskAtOnceGetTheSameRoundWhileTheGraphChanges) {
  Call("create", {"--rounds", "1", "--max-hops", "1"});
  std::vector<std::future<std::string>> answers;
  for (int i = 0; i < 6; ++i) {
    answers.push_back(std::async([&] {
      return client()
          .NextRound(Proto<v1::NextRoundRequest>("graph: 'g' campaign: 'c'"))
          .value()
          .DebugString();
    }));
    Apply("g", Star(std::to_string(i), 10 + i));
  }
  const std::string first = answers[0].get();
  for (size_t i = 1; i < answers.size(); ++i) EXPECT_EQ(answers[i].get(), first);
}

TEST_F(CampaignTest, ANearMatchStaysExcludedAfterAPurgeErasesTheIdThatMatched) {
  const json created =
      Call("create", {"--rounds", "2", "--exclude", "-", "--ignore-unknown"}, "BIG\n");
  EXPECT_EQ(created["warnings"][0]["code"], "near_match");
  EXPECT_EQ(Call("next")["seeds"][0]["node"], "middle");
  Call("report", {"-", "--round", "1"}, "middle\n");
  Text({"purge"});
  EXPECT_THAT(Call("show").dump(), ::testing::Not(HasSubstr("BIG")));
  const json second = Call("next");
  EXPECT_NE(second["seeds"][0]["node"], "big");
  EXPECT_THAT(second["warnings"].dump(), HasSubstr("exclusions_purged"));
}

TEST_F(CampaignTest, APurgeTakesDeletedPeopleOutOfIt) {
  const std::string gone = "Qz7xWv3KpL9mRt5";
  Text({"apply", "g", "-"}, "+ " + gone + " big\n");
  const TextFile listed(gone + "\nbig\n");
  const auto create = [&] {
    return Call("create",
                {"--rounds", "2", "--audience", listed.path(), "--candidates", listed.path(),
                 "--values", "-"},
                gone + ",1\nbig,1\n");
  };
  create();
  EXPECT_EQ(Call("next")["seeds"][0]["node"], gone);
  Call("report", {"-", "--round", "1"}, gone + "\n");
  Text({"apply", "g", "-"}, "- " + gone + "\n");
  Text({"purge"});
  EXPECT_THAT(Call("show").dump(), ::testing::Not(HasSubstr(gone)));
  // Late retries still succeed, and bring nothing back.
  Call("report", {"-", "--round", "1"}, gone + "\n");
  EXPECT_EQ(create()["created"], false);
  EXPECT_EQ(Call("next")["seeds"][0]["node"], "big");
  Stop(SIGTERM);
  for (const auto& file : std::filesystem::recursive_directory_iterator(data_dir())) {
    if (!file.is_regular_file() || file.file_size() == 0) continue;
    EXPECT_EQ(ReadFile(file.path()).value().find(gone), std::string::npos) << file.path();
  }
}

}  // namespace
}  // namespace dim::testing
