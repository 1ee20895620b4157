// What dimctl makes of opt-out lists and costs, and what it says beside an answer.

#include <string>
#include <vector>

#include "client/batch.h"
#include "tests/e2e/dimctl_fixture.h"

namespace dim::testing {
namespace {

using ::testing::AllOf;
using ::testing::ContainsRegex;
using ::testing::HasSubstr;
using ::testing::Not;

class DimctlAnswersTest : public DimctlTest {
 protected:
  // The best seed is ann, and then bo.
  void SetUp() override {
    DimctlTest::SetUp();
    Text({"create", "g", "--k", "1", "--weights", "0.5"});
    Text({"import", "g", "-"},
         "from,to\nann@x.com,bo@x.com\nann@x.com,cy\nann@x.com,dee\nann@x.com,ed\nbo@x.com,flo\n");
  }

  std::string FirstSeed(Arguments options, const std::string& input = "") const {
    options.insert(options.begin(), {"seeds", "g"});
    return Json(options, input)["seeds"][0]["node"];
  }
};

TEST_F(DimctlAnswersTest, NobodyOnAnOptOutListIsSeeded) {
  for (const char* list :
       {R"(["zed", "ann@x.com"])", "[\n {\"id\": 1, \"email\": \"ann@x.com\"}\n]\n",
        "zed@x.com, ann@x.com\n", "zed ann@x.com\n", "ann@x.com,\nzed@x.com,\n",
        "ann@x.com  # asked by phone\n", "Ann Lee <ann@x.com>\n", "Ann@X.com\n",
        ",email\n0,ann@x.com\n", "id,email,at\n1,ann@x.com,2024-03-01\n",
        "+-----------+\n| email     |\n+-----------+\n| ann@x.com |\n+-----------+\n"}) {
    EXPECT_EQ(FirstSeed({"--exclude", "-", "--ignore-unknown"}, list), "bo@x.com") << list;
  }
  const std::string table = "id,email\n1,ann@x.com\n";
  EXPECT_THAT(Error({"seeds", "g", "--exclude", "-"}, table), HasSubstr("the column \"email\""));
  EXPECT_THAT(Text({"plan", "g", "--rounds", "2", "--exclude", "-", "--ignore-unknown"}, table),
              Not(HasSubstr("ann@x.com")));
  EXPECT_THAT(Run({"seeds", "g", "--exclude", "-"}).err, HasSubstr("the list is empty"));
}

TEST_F(DimctlAnswersTest, AListThatTheGraphKnowsIsTakenAsItIs) {
  Text({"import", "g", "-"}, "from,to\nann@x.com (old),flo\n");
  EXPECT_EQ(FirstSeed({"--exclude", "-", "--ignore-unknown"}, "ann@x.com (old)\n"), "ann@x.com");
}

TEST_F(DimctlAnswersTest, NobodyWithAnOptOutTagIsSeeded) {
  Text({"attributes", "g", "-", "--tag-columns", "optout"}, "id,optout\nann@x.com,t\nbo@x.com,f\n");
  EXPECT_EQ(FirstSeed({"--exclude-tags", "optout"}), "bo@x.com");
  EXPECT_EQ(FirstSeed({"--exclude-tags", "optout=t"}), "bo@x.com");
  Text({"attributes", "g", "-"}, "id,tags\nann@x.com,\"{star,optout}\"\n");
  EXPECT_EQ(FirstSeed({"--exclude-tags", "opt-out"}), "bo@x.com");
  Text({"attributes", "g", "-"}, "id,tags\nann@x.com,optout\nann@x.com,star\n");
  EXPECT_EQ(FirstSeed({"--exclude-tags", "optout"}), "bo@x.com");
}

TEST_F(DimctlAnswersTest, CostsAndValuesComeFromTheirOwnColumns) {
  const TextFile file("node,value,cost,score\nann@x.com,5,5000,0\nbo@x.com,7,30,2\n");
  const Arguments budget = {"seeds",    "g",    "--costs",        file.path(),
                            "--budget", "2000", "--default-cost", "9999"};
  const auto cost = [&](Arguments options) {
    options.insert(options.begin(), budget.begin(), budget.end());
    return Json(options)["cost"];
  };
  EXPECT_EQ(cost({}), 30);
  EXPECT_EQ(cost({"--values", file.path(), "--value-column", "score"}), 30);
  EXPECT_EQ(cost({"--value-column", "value"}), 12);
  EXPECT_EQ(cost({"--cost-column", "value"}), 12);
  EXPECT_THAT(Text({"seeds", "--help"}),
              AllOf(Not(HasSubstr("cheapest")), Not(HasSubstr("fewest"))));
}

TEST_F(DimctlAnswersTest, ShowsMatchesAndWarnings) {
  const Arguments question = {"--exclude", "-", "--ignore-unknown", "--exclude-tags", "\u202Ex"};
  for (Arguments command : {Arguments{"seeds", "g"},
                            {"plan", "g", "--rounds", "1"},
                            {"campaign", "create", "g", "spring", "--rounds", "1"}}) {
    command.insert(command.end(), question.begin(), question.end());
    const Process::Result result = Run(command, "Ann@X.com\ncy\nzed\n");
    EXPECT_THAT(result.out,
                ContainsRegex("--exclude +matched 2 people, 1 by a near match \\(3 listed"))
        << result.err;
    EXPECT_THAT(result.out, HasSubstr("x  matched 0 people"));
    EXPECT_THAT(result.err, AllOf(HasSubstr("warning: "), HasSubstr("(no_match)")));
    EXPECT_THAT(result.out + result.err, Not(HasSubstr("\u202E")));
  }
  const Process::Result csv = Run({"seeds", "g", "--csv", "--exclude-tags", "none"});
  EXPECT_THAT(csv.out, Not(HasSubstr("matched")));
  EXPECT_THAT(csv.err, AllOf(HasSubstr("none matched 0 people"), HasSubstr("(no_match)")));
  EXPECT_EQ(Json({"seeds", "g", "--exclude-tags", "none"})["warnings"][0]["code"], "no_match");
}

TEST_F(DimctlAnswersTest, EveryAnswerInJsonHasWarnings) {
  const TextFile page("");
  for (const Arguments& command : std::vector<Arguments>{{"seeds", "g"},
                                                         {"estimate", "g", "cy"},
                                                         {"stats", "g"},
                                                         {"watch", "g", "--count", "1"},
                                                         {"plan", "g", "--rounds", "1"},
                                                         {"robust", "g", "--relative-error", "0.1"},
                                                         {"compare", "g"},
                                                         {"report", "g", "-o", page.path()}}) {
    EXPECT_EQ(Json(command)["warnings"], json::array()) << command[0];
  }
}

TEST_F(DimctlAnswersTest, AStandingWarningIsShownOnceAndInTheReport) {
  Create("dense", "k: 2 weighting: WEIGHTING_CONSTANT constant_weight: 0.9");
  constexpr int kPeople = 30;
  v1::Batch clique;
  for (int pair = 0; pair < kPeople * kPeople; ++pair)
    client::PutEdge(clique, std::to_string(pair / kPeople), std::to_string(pair % kPeople));
  Apply("dense", clique);
  const std::string told = Run({"watch", "dense", "--count", "3", "--heartbeat-ms", "10"}).err;
  EXPECT_THAT(told, HasSubstr("(high_weights)"));
  EXPECT_EQ(told.find("(high_weights)"), told.rfind("(high_weights)"));
  EXPECT_THAT(Run({"list"}).err, HasSubstr("warning: dense: "));
  EXPECT_THAT(Text({"report", "dense", "-o", "-", "--method", "degree", "--runs", "10"}),
              HasSubstr("(high_weights)</p>"));
}

TEST_F(DimctlAnswersTest, AnAnswerWithoutSeedsClaimsNoShareOfTheOptimum) {
  Create("empty");
  for (const char* command : {"seeds", "stats"})
    EXPECT_THAT(Text({command, "empty"}), AllOf(HasSubstr("no seeds"), Not(HasSubstr("%"))));
  EXPECT_THAT(Text({"report", "empty", "-o", "-"}), Not(HasSubstr("At least")));
}

TEST_F(DimctlAnswersTest, GivesTheAccuracyThatIsAskedFor) {
  EXPECT_GE(Json({"seeds", "g", "--certify", "0.97"})["approximation"], 0.97);
  json estimate =
      Json({"estimate", "g", "--seeds", "-", "--error", "0.002"}, R"(["bo@x.com", "cy"])");
  EXPECT_GT(estimate["standard_error"], 0);
  EXPECT_LE(estimate["standard_error"], 0.002 * estimate["spread"].get<double>());
  EXPECT_NEAR(estimate["spread"], 2.5, 4 * 0.002 * 2.5);
  EXPECT_THAT(Text({"estimate", "g", "cy"}), HasSubstr("standard error"));
  EXPECT_EQ(Run({"estimate", "g"}).code, 2);
  EXPECT_THAT(Error({"seeds", "g", "--certify", "97"}), HasSubstr("below 1"));
}

TEST_F(DimctlAnswersTest, ResamplingTakesARevision) {
  EXPECT_EQ(Json({"resample", "g"}), json::parse(R"({"revision": 2})"));
  EXPECT_EQ(Text({"resample", "g"}), "resampled at revision 3\n");
  EXPECT_THAT(Text({"stats", "g"}), ContainsRegex("renewals +[0-9]"));
  EXPECT_EQ(Json({"verify", "g"})["differences"], 0);
}

}  // namespace
}  // namespace dim::testing
