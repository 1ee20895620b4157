#include <csignal>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/batch.h"
#include "tests/e2e/dimctl_fixture.h"

namespace dim::testing {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Not;

TEST_F(DimctlTest, CreatePassesOnEverySetting) {
  EXPECT_EQ(Json({"create", "a", "--model", "lt", "--weights", "0.25", "--k", "010", "--epsilon",
                  "0.2", "--delta", "0.01", "--rng-seed", "18446744073709551615", "--sizing",
                  "paper", "--paper-constant", "2"})["settings"],
            json::parse(R"({"model": "linear_threshold", "weighting": "constant",
                "constant_weight": 0.25, "k": 10, "epsilon": 0.2, "delta": 0.01,
                "rng_seed": 18446744073709551615, "sizing": "paper", "paper_constant": 2.0, "topics": []})"));
  EXPECT_THAT(Text({"create", "b", "--weights", "given", "--samples", "1000"}),
              AllOf(HasSubstr("weights given"), HasSubstr("1,000 samples")));
  EXPECT_EQ(Json({"list"})["graphs"].size(), 2);
  EXPECT_EQ(Json({"drop", "a"}), json::parse(R"({"revision": 0})"));
  EXPECT_THAT(Text({"list"}), AllOf(HasSubstr("\nb "), Not(HasSubstr("\na "))));
}

TEST_F(DimctlTest, AnswersInJsonAndInTables) {
  Text({"create", "g", "--k", "1"});
  EXPECT_EQ(Json({"seeds", "g"})["seeds"], json::array());
  EXPECT_EQ(Json({"import", "g", "-"}, "hub a\nhub b\nhub c\nx y\n")["revision"], 1);

  // Global options may follow the command.
  json seeds = json::parse(Text({"seeds", "g", "--stale", "--min-revision", "1", "--json"}));
  EXPECT_EQ(seeds["seeds"][0]["node"], "hub");
  EXPECT_EQ(seeds["seeds"][0]["gain"], seeds["spread"]);
  for (const char* field :
       {"revision", "spread", "spread_lower", "spread_upper", "optimum_upper", "approximation"}) {
    EXPECT_TRUE(seeds[field].is_number()) << field;
  }
  EXPECT_EQ(Json({"seeds", "g", "--mode", "greedy"})["mode"], "greedy");
  EXPECT_EQ(Json({"seeds", "g", "--k", "2"})["seeds"][1]["node"], "x");
  EXPECT_NEAR(Json({"estimate", "g", "hub", "x"})["spread"], 6, 0.01);
  json stats = Json({"stats", "g"});
  EXPECT_EQ(stats["nodes"], 6);
  EXPECT_EQ(stats["edges"], 4);
  EXPECT_EQ(stats["samples_loaded"], 0);
  EXPECT_GT(stats["index_bytes"], 0);
  EXPECT_EQ(Json({"verify", "g"})["samples_checked"], stats["samples"]);
  EXPECT_EQ(Json({"export", "g"})["edges"][0], json::parse(R"({"source": "hub", "target": "a"})"));

  EXPECT_THAT(Text({"seeds", "g"}), HasSubstr("1  hub"));
  EXPECT_THAT(Text({"estimate", "g", "hub", "x"}), HasSubstr("6.00"));
  EXPECT_THAT(Text({"stats", "g"}), ::testing::ContainsRegex("edges +4\n"));
  EXPECT_THAT(Text({"verify", "g"}), ::testing::ContainsRegex("differences +0\n"));
}

TEST_F(DimctlTest, ExplainsMistakes) {
  Create("g");
  const std::vector<std::pair<Arguments, const char*>> cases = {
      {{}, "command is required"},
      {{"frobnicate"}, "frobnicate"},
      {{"seeds"}, "GRAPH"},
      {{"seeds", "none"}, "NOT_FOUND"},
      {{"seeds", "g", "--k", "-1"}, "--k"},
      {{"seeds", "g", "--mode", "best"}, "maintained|greedy"},
      {{"seeds", "g", "--min-revision", "9", "--timeout", "0.1"}, "DEADLINE_EXCEEDED"},
      {{"seeds", "g", "--timeout", "nan"}, "--timeout"},
      {{"create", "g"}, "ALREADY_EXISTS"},
      {{"create", "h", "--weights", "heavy"}, "--weights"},
      {{"create", "h", "--epsilon", "nan"}, "INVALID_ARGUMENT"},
      {{"estimate", "g", "nobody"}, "nobody"},
      {{"apply", "g", "-", "--batch", "0"}, "--batch"},
      {{"import", "g", data_dir() + "/none"}, "/none: cannot open"},
      {{"export", "none", "--json"}, "NOT_FOUND"},
      {{"watch", "none"}, "NOT_FOUND"}};
  for (const auto& [arguments, message] : cases) EXPECT_THAT(Error(arguments), HasSubstr(message));
  Stop(SIGKILL);
  EXPECT_THAT(Error({"list"}), HasSubstr("is dimd running at " + address()));
}

TEST_F(DimctlTest, ApplySendsBatches) {
  Create("g");
  EXPECT_EQ(
      Json({"apply", "g", "-", "--batch", "2"}, "+ a b\n+ b c\n+ d\n- a b\n- c\n")["revision"], 3);
  EXPECT_THAT(Contents("g"), ElementsAre("a", "b", "d"));
  EXPECT_EQ(Json({"apply", "g", "-"})["revision"], 3);
}

TEST_F(DimctlTest, ApplySaysWhereItFailedAndWhatWasApplied) {
  Create("g", "model: MODEL_LINEAR_THRESHOLD weighting: WEIGHTING_GIVEN samples: 100");
  const std::string good = "# note\n+ a z 0.5\n+ b z 0.25\n\n+ c\n";
  EXPECT_THAT(Error({"apply", "g", TextFile(good + "oops\n").path(), "--batch", "2"}),
              AllOf(HasSubstr("line 6: "), HasSubstr("nothing was applied")));
  EXPECT_EQ(Revision("g"), 0);

  // Only the server can tell that the weights into z pass 1.
  EXPECT_THAT(Error({"apply", "g", TextFile(good + "+ d z 0.5\n+ e\n").path(), "--batch", "2"}),
              AllOf(HasSubstr("line 6: d -> z"), HasSubstr("2 updates, up to line 3, were applied"),
                    Not(HasSubstr("nothing was applied"))));
  EXPECT_THAT(Error({"apply", "g", "-", "--batch", "2"}, good + "oops\n"),
              AllOf(HasSubstr("line 6: "), HasSubstr("up to line 3, were applied (revision 2)")));
  EXPECT_THAT(Contents("g"), ElementsAre("a", "a>z:0.5", "b", "b>z:0.25", "z"));
}

TEST_F(DimctlTest, WatchFollowsALiveFeed) {
  Create("g");
  Process text(Command({"watch", "g", "--count", "2"}));
  Process objects(Command({"watch", "g", "--count", "2", "--json"}));
  EXPECT_THAT(text.ReadLine(), HasSubstr("no seeds"));
  EXPECT_EQ(json::parse(objects.ReadLine())["revision"], 0);
  const Process feed(Command({"apply", "g", "-", "--batch", "1"}));
  feed.Write("+ ann\n");
  EXPECT_THAT(text.ReadLine(), HasSubstr("+ann"));
  EXPECT_EQ(json::parse(objects.ReadLine())["seeds"][0]["node"], "ann");
  EXPECT_EQ(text.Wait().code, 0);
  EXPECT_THAT(Text({"watch", "g", "--count", "2", "--heartbeat-ms", "10"}),
              HasSubstr("same seeds"));
}

TEST_F(DimctlTest, OddIdsStayTextOnTheWayInAndOut) {
  Create("g", "k: 9 samples: 1000");
  const Arguments ids = {"\x1B[2J\u009B\u202E", "[a,b]", "-1", "list"};
  v1::Batch batch;
  for (const std::string& id : ids) client::PutNode(batch, id);
  Apply("g", batch);
  EXPECT_THAT(Text({"seeds", "g"}),
              AllOf(HasSubstr(R"(\x1b[2J\u009b\u202e)"), Not(HasSubstr("\x1B"))));
  Arguments estimate = {"estimate", "g", "--"};
  estimate.insert(estimate.end(), ids.begin(), ids.end());
  EXPECT_EQ(Json(estimate)["spread"], 4);
  EXPECT_EQ(Json({"export", "g"})["nodes"], json(ids));
}

TEST_F(DimctlTest, SimulatesAndComparesTheSeeds) {
  Text({"create", "g", "--k", "1", "--weights", "0.5"});
  Text({"import", "g", "-"}, "hub a\nhub b\nx y\n");
  json outcome = Json({"simulate", "g", "--runs", "4000"});
  EXPECT_NEAR(outcome["spread"], 2, 0.05);
  EXPECT_EQ(outcome["people"][0], json::parse(R"({"node": "hub", "probability": 1.0})"));
  EXPECT_EQ(outcome["outcomes"].size(), 3);
  EXPECT_NEAR(outcome["outcomes"][1]["runs"], 2000, 130);
  EXPECT_EQ(outcome["quantiles"][3]["reached"], 2);
  EXPECT_EQ(Json({"simulate", "g", "x", "--people", "1"})["people"].size(), 1);
  EXPECT_THAT(Text({"simulate", "g", "--seeds", "-"}, "y\na\n"),
              HasSubstr("2.00 (standard error 0.00"));
  EXPECT_EQ(Text({"simulate", "g", "y", "--csv"}), "node,probability\ny,1.000000\n");
  EXPECT_THAT(Error({"simulate", "g", "nobody"}), HasSubstr("nobody"));
  EXPECT_THAT(Error({"simulate", "g", "--runs", "1000001"}), HasSubstr("the limit is 1000000"));

  json comparison = Json({"compare", "g", "--k", "2", "--method", "celf", "--method", "degree"});
  ASSERT_EQ(comparison["methods"].size(), 3);
  for (json& score : comparison["methods"]) EXPECT_EQ(score["seeds"], json({"hub", "x"}));
  EXPECT_EQ(comparison["methods"][2]["method"], "celf");
  EXPECT_THAT(Text({"compare", "g"}),
              AllOf(HasSubstr("degree discount"), HasSubstr("PageRank"), HasSubstr("random")));
}

TEST_F(DimctlTest, IdsStayTextInCsvAndInTheReport) {
  Text({"create", "g", "--k", "4"});
  const json replay = Json({"replay", "g", "-", "--points", "2"},
                           "<b>=1+1 a 1\n<b>=1+1 b 2\n<b>=1+1 c 2\n=2+2 d 3\n=2+2 e 3\n007 f "
                           "4\n\"x\\\"é\" \"x\\\"é\" 4\n");
  const std::string csv = Text({"seeds", "g", "--csv"});
  EXPECT_THAT(csv, AllOf(::testing::StartsWith("\xEF\xBB\xBFrank,node,gain,spread\n1,<b>=1+1,"),
                         HasSubstr("\n2,\"'=2+2\","), HasSubstr("\n3,\"'007\","),
                         HasSubstr("\n4,\"x\"\"é\",")));
  EXPECT_EQ(Json({"simulate", "g", "--seeds", "-"}, csv)["spread"], 10);

  const std::string page = Text({"report", "g", "-o", "-", "--replay", "-"}, replay.dump());
  EXPECT_THAT(page, AllOf(HasSubstr("&lt;b&gt;=1+1"), HasSubstr("x&quot;é"),
                          HasSubstr("Seeds over time"), HasSubstr("<polyline"), HasSubstr("CELF")));
  for (const char* text : {"<b>", "<script", "http:", "https:", "nan"})
    EXPECT_THAT(page, Not(HasSubstr(text)));
  EXPECT_THAT(Error({"report", "g", "--replay", "-"}, "{}"), HasSubstr("dimctl --json replay"));
  EXPECT_THAT(Error({"report", "g", "-o", data_dir() + "/none/page"}), HasSubstr("cannot write"));
  Create("empty");
  EXPECT_THAT(Text({"report", "empty", "-o", "-"}), Not(HasSubstr("nan")));
}

}  // namespace
}  // namespace dim::testing
