// dimctl, as a user or a script runs it.

#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/batch.h"
#include "nlohmann/json.hpp"
#include "tests/client/text_file.h"
#include "tests/e2e/fixture.h"

namespace dim::testing {
namespace {

using Arguments = std::vector<std::string>;
using nlohmann::json;
using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Not;

class DimctlTest : public ServerTest {
 protected:
  Arguments Command(Arguments arguments) const {
    arguments.insert(arguments.begin(), {DIMCTL_PATH, "--server", address()});
    return arguments;
  }

  Process::Result Run(const Arguments& arguments, const std::string& input = "") const {
    Process process(Command(arguments));
    process.Write(input);
    return process.Wait();
  }

  // The output of a command that must succeed.
  std::string Text(const Arguments& arguments, const std::string& input = "") const {
    const Process::Result result = Run(arguments, input);
    EXPECT_EQ(result.code, 0) << result.err;
    return result.out;
  }

  json Json(Arguments arguments, const std::string& input = "") const {
    arguments.insert(arguments.begin(), "--json");
    return json::parse(Text(arguments, input));
  }

  // The message of a command that must fail.
  std::string Error(const Arguments& arguments, const std::string& input = "") const {
    const Process::Result result = Run(arguments, input);
    EXPECT_THAT(result.code, ::testing::AnyOf(1, 2));
    EXPECT_EQ(result.out, "");
    return result.err;
  }
};

TEST_F(DimctlTest, CreatePassesOnEverySetting) {
  EXPECT_EQ(Json({"create", "a", "--model", "lt", "--weights", "0.25", "--k", "010", "--epsilon",
                  "0.2", "--delta", "0.01", "--rng-seed", "18446744073709551615", "--sizing",
                  "paper", "--paper-constant", "2"})["settings"],
            json::parse(R"({"model": "linear_threshold", "weighting": "constant",
                "constant_weight": 0.25, "k": 10, "epsilon": 0.2, "delta": 0.01,
                "rng_seed": 18446744073709551615, "sizing": "paper", "paper_constant": 2.0})"));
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
  EXPECT_EQ(Json({"estimate", "g", "hub", "x"})["spread"], 6);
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

TEST_F(DimctlTest, ImportTurnsEdgesAsAsked) {
  const TextFile file(Gzip("a b 0.5\nc c 1\na b 0.25\n"));
  Create("reversed", "weighting: WEIGHTING_GIVEN samples: 100");
  Text({"import", "reversed", file.path(), "--reverse"});
  EXPECT_THAT(Contents("reversed"), ElementsAre("a", "b", "b>a:0.25", "c"));
  Create("both");
  EXPECT_THAT(Run({"import", "both", file.path(), "--undirected"}).err, HasSubstr("ignored"));
  EXPECT_THAT(Contents("both"), ElementsAre("a", "a>b", "b", "b>a", "c"));
}

TEST_F(DimctlTest, ImportChecksEverythingFirstAndEndsIndexed) {
  Create("g");
  std::string edges;
  for (int i = 0; i < 100'000; ++i) absl::StrAppend(&edges, "n", i % 1000, " n", i / 100, "\n");
  EXPECT_THAT(Error({"import", "g", "-"}, edges + "a,b\n"),
              AllOf(HasSubstr("standard input: line 100001: "), HasSubstr("nothing was applied")));
  EXPECT_THAT(Error({"import", "g", TextFile(Gzip(edges).substr(0, 100'000)).path()}),
              HasSubstr("truncated"));
  EXPECT_EQ(Revision("g"), 0);

  EXPECT_EQ(Json({"import", "g", "-"}, edges)["revision"], 2);
  EXPECT_EQ(client().GetStats("g").value().index_revision(), 2);
}

TEST_F(DimctlTest, ShowsProgressOnlyOnATerminal) {
  Create("g");
  const TextFile file("a b\n");
  EXPECT_EQ(Run({"import", "g", file.path()}).err, "");
  EXPECT_THAT(Process(Command({"import", "g", file.path()}), /*terminal=*/true).Wait().err,
              HasSubstr("\rindexing"));
}

TEST_F(DimctlTest, ImportsTheResearchFiles) {
  const char* shared = std::getenv("DIM_SHARED_DIR");  // NOLINT(concurrency-mt-unsafe)
  const std::string folder = absl::StrCat(shared == nullptr ? "" : shared, "/data/");
  if (!std::filesystem::exists(folder + "nethept-chen-hep.txt")) GTEST_SKIP() << "no public data";
  Create("hep");
  json summary = Json({"import", "hep", folder + "nethept-chen-hep.txt", "--undirected"});
  EXPECT_EQ(summary["nodes"], 15'233);
  EXPECT_EQ(summary["edges"], 62'752);
  Create("wc", "model: MODEL_LINEAR_THRESHOLD weighting: WEIGHTING_GIVEN samples: 4000");
  summary = Json({"import", "wc", folder + "nethept-32235-wc.txt"});
  EXPECT_EQ(summary["nodes"], 15'233);
  EXPECT_EQ(summary["edges"], 32'213);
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

TEST_F(DimctlTest, AnExportImportsAsTheSameGraph) {
  for (const char* graph : {"g", "copy"}) Create(graph, "weighting: WEIGHTING_GIVEN samples: 100");
  v1::Batch batch;
  client::PutEdge(batch, "Ann Lee", "Bo, Jr.", 1.0 / 3);
  client::PutEdge(batch, "#tag", "two\nlines\t", 1e-300);
  client::PutNode(batch, "alone");
  Apply("g", batch);
  const std::string edges =
      "Ann Lee\tBo, Jr.\t0.3333333333333333\n\"#tag\"\t\"two\\nlines\\t\"\t1e-300\n";
  EXPECT_EQ(Text({"export", "g"}), edges);
  Text({"import", "copy", "-"}, Text({"export", "g", "--all-nodes"}));
  EXPECT_EQ(Contents("copy"), Contents("g"));
  EXPECT_EQ(Text({"export", "copy", "--all-nodes"}), edges + "alone\talone\t0\n");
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

}  // namespace
}  // namespace dim::testing
