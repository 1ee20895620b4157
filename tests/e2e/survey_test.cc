// Surveys and observed cascades, through dimctl and the C++ client.

#include <csignal>
#include <filesystem>
#include <map>
#include <set>
#include <string>

#include "absl/strings/str_cat.h"
#include "tests/e2e/dimctl_fixture.h"

namespace dim::testing {
namespace {

using ::testing::HasSubstr;
using SurveyTest = DimctlTest;

TEST_F(SurveyTest, KilledAndResumedItGivesTheSameSeedsAndAsksNothingTwice) {
  // A ring, in which each person knows the two before and the two after.
  constexpr int kPeople = 200;
  Create("g");
  std::string people;
  for (int person = 0; person < kPeople; ++person) absl::StrAppend(&people, "+ ", person, "\n");
  Text({"apply", "g", "-"}, people);
  std::map<std::string, json> findings;
  for (const std::string name : {"unbroken", "broken"}) {
    Text({"survey", "create", "g", name, "--p", "0.3", "--initial-nodes", "10", "--cascades", "8",
          "--check-cascades", "2"});
    auto request = Proto<v1::AnswerSurveyRequest>("graph: 'g' survey: '" + name + "'");
    if (name == "broken") request.set_max_questions(40);
    std::set<std::pair<std::string, uint32_t>> asked;
    for (int call = 1;; ++call) {
      v1::AnswerSurveyResponse reply = client().AnswerSurvey(request).value();
      if (name == "broken" && call % 4 == 0) {
        // The reply is lost with the server, so the answers are sent again.
        const TempDir backup;
        if (call == 8) Text({"backup", backup.path()});
        Stop(SIGKILL);
        if (call == 8) std::filesystem::remove_all(data_dir());
        Start(call == 8 ? Arguments{"--restore-from", backup.path()} : Arguments());
        EXPECT_EQ(client().AnswerSurvey(request).value().DebugString(), reply.DebugString());
      }
      if (reply.questions().empty()) {
        EXPECT_GT(call, 8);
        break;
      }
      request.clear_answers();
      for (const v1::SurveyQuestion& question : reply.questions()) {
        EXPECT_TRUE(asked.emplace(question.node(), question.number()).second);
        v1::SurveyAnswer& answer = *request.add_answers();
        answer.set_node(question.node());
        answer.set_number(question.number());
        const int step = std::array{0, -2, -1, 1, 2}.at(question.number());
        step == 0 ? answer.set_count(4)
                  : answer.set_neighbor(
                        std::to_string((std::stoi(question.node()) + kPeople + step) % kPeople));
      }
    }
    findings[name] = Json({"survey", "seeds", "g", name, "--k", "5"});
    EXPECT_EQ(findings[name]["queries"], asked.size());
  }
  EXPECT_EQ(findings["broken"], findings["unbroken"]);
}

TEST_F(SurveyTest, AFormIsFilledInAndABadOneChangesNothing) {
  const std::string gone = "Qz7xWv3KpL9mRt5";
  Create("g");
  EXPECT_THAT(Error({"survey", "create", "g", "s", "--p", "1"}), HasSubstr("has no nodes"));
  Text({"apply", "g", "-"}, "+ ann\n+ bo\n+ cy\n+ " + gone + "\n");
  EXPECT_THAT(Error({"survey", "create", "g", "s"}), HasSubstr("needs a probability"));
  EXPECT_THAT(Error({"survey", "create", "g", "s", "--p", "1", "--epsilon", "0.001"}),
              HasSubstr("queries, and the limit"));
  EXPECT_EQ(Json({"survey", "create", "g", "s", "--p", "1", "--epsilon", "0.001",
                  "--dry-run"})["survey"]["query_bound"],
            16);
  Text({"survey", "create", "g", "s", "--p", "1", "--cascades", "1", "--directed"});
  EXPECT_THAT(Error({"survey", "create", "g", "s", "--p", "0.5"}), HasSubstr("ALREADY_EXISTS"));
  EXPECT_THAT(Error({"survey", "seeds", "g", "s"}),
              HasSubstr("no cascade of the survey is finished"));
  EXPECT_THAT(Text({"survey", "ask", "g", "s"}), HasSubstr("\nbo,0,,\n"));
  const Arguments answer = {"survey", "answer", "g", "s", "-"};
  const std::string header = "node,number,answer,status\n";
  const json before = Json({"survey", "show", "g", "s"});
  EXPECT_THAT(Error(answer, header + "ann,0,0,\n\nbo,1,ann,\n"),
              HasSubstr("line 4: neighbour 1 of bo was not asked for"));
  EXPECT_EQ(Json({"survey", "show", "g", "s"}), before);
  Text(answer, header + "ann,0,1,\nbo,0,2,\ncy,0,,unreachable\n" + gone + ",0,0,\n");
  Text({"survey", "ask", "g", "s"});
  Text(answer, header + "ann,1," + gone + ",\nbo,1,ann,\nbo,2,,outsider\n");
  EXPECT_EQ(Json({"survey", "seeds", "g", "s"})["seeds"][0], json({{"node", gone}, {"gain", 3}}));
  EXPECT_THAT(Error({"survey", "seeds", "g", "s", "--revenue", "1"}), HasSubstr("check cascades"));

  // More cascades need no new question here, and a deleted person is no longer seeded.
  Text({"apply", "g", "-"}, "- " + gone + "\n");
  EXPECT_EQ(Json({"survey", "show", "g", "s"})["survey"]["unreachable_people"], 2);
  Text({"survey", "create", "g", "s", "--p", "1", "--cascades", "2", "--directed",
        "--check-cascades", "2"});
  EXPECT_EQ(Text({"survey", "ask", "g", "s"}), header);
  Text({"purge"});
  EXPECT_THAT(Error(answer, header + gone + ",0,0,\n"), HasSubstr("has no person"));
  const json findings = Json({"survey", "seeds", "g", "s", "--revenue", "1", "--seed-cost", "0.5"});
  EXPECT_EQ(findings["seeds"][0]["node"], "ann");
  EXPECT_EQ(findings["best_profit"]["profit"], 1.5);
  EXPECT_EQ(Json({"survey", "list", "g"})["surveys"], json({"s"}));
  EXPECT_EQ(Json({"survey", "close", "g", "s"})["survey"]["state"], "finished");
  EXPECT_THAT(Error({"survey", "show", "g", "s"}), HasSubstr("no survey named s"));
}

TEST_F(SurveyTest, ProbeAnswersFromAFileThatTheServerNeverGets) {
  const TextFile oracle("hub a\nhub b\nhub c\nhub c\nd hub\ne f\n");
  const auto probe = [&](const Arguments& more) {
    Arguments arguments = {"probe",           "--oracle", oracle.path(), "--k", "1",
                           "--initial-nodes", "7",        "--cascades",  "300"};
    arguments.insert(arguments.end(), more.begin(), more.end());
    return Json(arguments);
  };
  json undirected = probe({"--undirected", "--p", "0.5"});
  EXPECT_EQ(undirected["seeds"][0]["node"], "hub");
  EXPECT_EQ(undirected["edges_revealed"], 5);
  EXPECT_EQ(probe({"--p", "1"})["seeds"][0]["node"], "d");
  EXPECT_EQ(probe({"--p", "1", "--prune", "0.2"})["seeds"][0]["node"], "hub");
  EXPECT_EQ(probe({"--model", "lt"})["sample_spread"], 5);
  EXPECT_THAT(Error({"probe", "--oracle", oracle.path(), "--p", "2"}), HasSubstr("(0, 1]"));
  EXPECT_EQ(Json({"list"})["graphs"].size(), 0);
  EXPECT_EQ(probe({"--undirected", "--p", "0.5", "--graph", "kept"}), undirected);
  EXPECT_EQ(Json({"stats", "kept"})["edges"], 0);
  EXPECT_EQ(Json({"survey", "show", "kept", "probe"})["survey"]["state"], "finished");
}

TEST_F(SurveyTest, SeedsFromRealCascadesBeatRandomOnesOnCascadesThatTheyDidNotSee) {
  const std::string path = PublicFile("christianity-cascades.txt");
  if (path.empty()) GTEST_SKIP() << kNoPublicData;
  Create("g");
  const json findings = Json({"cascades", "g", path, "--times", "--k", "5", "--revenue", "1"});
  EXPECT_EQ(findings["cascades"], 472);
  EXPECT_EQ(findings["check_cascades"], 117);
  EXPECT_GT(findings["spread_lower"].get<double>(),
            2 * findings["profit_curve"][0]["spread"].get<double>());
  EXPECT_THAT(Error({"cascades", "g", path}), HasSubstr("pass --times"));
}

}  // namespace
}  // namespace dim::testing
