// The commands that move files: import, replay and export.

#include <zlib.h>

#include <algorithm>
#include <csignal>
#include <set>
#include <sstream>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "client/batch.h"
#include "tests/e2e/dimctl_fixture.h"

namespace dim::testing {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

using ImportTest = DimctlTest;

TEST_F(ImportTest, ImportTurnsEdgesAsAsked) {
  const TextFile file(Gzip("a b 0.5\nc c 1\na b 0.25\n"));
  Create("reversed", "weighting: WEIGHTING_GIVEN samples: 100");
  Text({"import", "reversed", file.path(), "--reverse"});
  EXPECT_THAT(Contents("reversed"), ElementsAre("a", "b", "b>a:0.25", "c"));
  Create("both");
  EXPECT_THAT(Run({"import", "both", file.path(), "--undirected"}).err, HasSubstr("ignored"));
  EXPECT_THAT(Contents("both"), ElementsAre("a", "a>b", "b", "b>a", "c"));
}

TEST_F(ImportTest, ImportChecksEverythingFirstAndEndsIndexed) {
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

TEST_F(ImportTest, ShowsProgressOnlyOnATerminal) {
  Create("g");
  const TextFile file("a b\n");
  EXPECT_EQ(Run({"import", "g", file.path()}).err,
            "dimctl: " + file.path() +
                ": column 1 influences column 2; pass --reverse for the other way\n");
  EXPECT_THAT(Process(Command({"import", "g", file.path()}), /*terminal=*/true).Wait().err,
              HasSubstr("\rindexing"));
}

TEST_F(ImportTest, AnExportImportsAsTheSameGraph) {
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

TEST_F(ImportTest, EndsWithASummary) {
  Create("g");
  const std::string text = "from,to\na,b\nb,a\nc,c\nbad\na,b\n";
  EXPECT_THAT(Error({"import", "g", "-"}, text),
              AllOf(HasSubstr("line 5"), HasSubstr("--skip-bad-rows")));
  EXPECT_EQ(Json({"import", "g", "-", "--skip-bad-rows"}, text),
            json::parse(
                R"({"revision": 1, "updates": 4, "batches": 1, "nodes": 3, "edges": 2, "skipped": 1,
                            "rows": 4, "repeats": 1, "self_loops": 1})"));
  EXPECT_EQ(Text({"import", "g", "-"}, "a b\n"),
            "read 1 rows, with 0 repeats and 0 self-loops; revision 2 has 3 nodes and 2 edges\n");
}

TEST_F(ImportTest, TurnsCountsIntoWeightsAndChecksThresholdSumsFirst) {
  const std::string text = "a z 3\nb z 1\n";
  Text({"create", "lt", "--model", "lt", "--weights", "given", "--samples", "100"});
  EXPECT_THAT(Error({"import", "lt", "-"}, text), HasSubstr("or --counts if"));
  EXPECT_THAT(Error({"import", "lt", "-"}, "a z 0.7\nb z 0.7\n"),
              AllOf(HasSubstr("line 2"), HasSubstr("--normalize")));
  EXPECT_EQ(Revision("lt"), 0);
  Text({"import", "lt", "-", "--normalize"}, text);
  EXPECT_THAT(Contents("lt"), ElementsAre("a", "a>z:0.75", "b", "b>z:0.25", "z"));
  Create("ic", "weighting: WEIGHTING_GIVEN samples: 100");
  Text({"import", "ic", "-", "--counts", "0.5"}, text);
  EXPECT_THAT(Contents("ic"), ElementsAre("a", "a>z:0.875", "b", "b>z:0.5", "z"));
  Create("wc");
  EXPECT_THAT(Error({"import", "wc", "-", "--counts", "share"}, text),
              HasSubstr("--weights given"));
  EXPECT_THAT(Error({"import", "wc", "-", "--time-column", "3"}, text), HasSubstr("--window"));
}

TEST_F(ImportTest, AttributesAndTopicWeightsSurviveAnExport) {
  for (const char* graph : {"g", "copy"})
    Text({"create", graph, "--model", "lt", "--weights", "given", "--topics", "golf,chess",
          "--samples", "100"});
  Text({"import", "g", "-"}, "from,to,Chess,golf,weight\na,b,0.5,0.25,\nb,c,,,0.125\nc,a,,1,0.5\n");
  Text({"apply", "g", "-"}, "+ a c 0.25 0 0.75\n");
  const std::string edges = Text({"export", "g"});
  EXPECT_THAT(edges, AllOf(HasSubstr("a\tb\t0.375\t0.25\t0.5\n"), HasSubstr("b\tc\t0.125\n"),
                           HasSubstr("c\ta\t0.5\t1\t0.5\n"), HasSubstr("a\tc\t0.25\t0\t0.75\n")));
  const std::string people =
      "Id;Tags;Mature;Land;Views;Lat;Lon;Interest: golf;Feature 1;Feature "
      "2\na;\"x;y\";True;FR;1.234,5;48,85;2,35;0,5;1;-2\nb;;False;;;;;;;\n";
  EXPECT_THAT(Error({"attributes", "g", "-"}, "id,cost\na,1\nb,-1\n"),
              AllOf(HasSubstr("line 3"), HasSubstr("nothing was applied")));
  Text({"attributes", "g", "-", "--tag-columns", "mature,land", "--value-column", "views"}, people);
  const std::string attributes = Text({"export", "g", "--attributes"});
  EXPECT_EQ(
      json::parse(attributes),
      json::parse(
          R"({"node": "a", "tags": ["Land=FR", "Mature", "x", "y"], "interests": {"golf": 0.5},
      "latitude": 48.85, "longitude": 2.35, "value": 1234.5, "features": [1, -2]})"));
  Text({"import", "copy", "-"}, edges);
  Text({"attributes", "copy", "-"}, attributes);
  EXPECT_EQ(Text({"export", "copy", "--attributes"}), attributes);
  const std::vector<std::string> lines = absl::StrSplit(Text({"export", "copy"}), '\n');
  EXPECT_THAT(lines, ::testing::UnorderedElementsAreArray(
                         std::vector<std::string>(absl::StrSplit(edges, '\n'))));
}

struct PublicGraph {
  const char* file;
  int nodes;
  int edges;
  const char* flag = "--json";
  const char* weights = "wc";
};

class PublicGraphTest : public DimctlTest, public ::testing::WithParamInterface<PublicGraph> {
 protected:
  std::vector<std::string> SortedExport(const std::string& graph) const {
    std::vector<std::string> lines = absl::StrSplit(Text({"export", graph, "--all-nodes"}), '\n');
    std::ranges::sort(lines);
    return lines;
  }
};

TEST_P(PublicGraphTest, ImportsWithItsCountsAndSurvivesAnExport) {
  const PublicGraph& graph = GetParam();
  if (PublicFile(graph.file).empty()) GTEST_SKIP() << kNoPublicData;
  for (const char* name : {"g", "copy"})
    Text({"create", name, "--weights", graph.weights, "--samples", "100"});
  json summary = Json({"import", "g", PublicFile(graph.file), graph.flag});
  EXPECT_EQ(summary["nodes"], graph.nodes);
  EXPECT_EQ(summary["edges"], graph.edges);
  Text({"import", "copy", TextFile(Text({"export", "g", "--all-nodes"})).path()});
  EXPECT_TRUE(SortedExport("copy") == SortedExport("g"));
}

INSTANTIATE_TEST_SUITE_P(
    All, PublicGraphTest,
    ::testing::Values(PublicGraph{"nethept-chen-hep.txt", 15'233, 62'752, "--undirected"},
                      PublicGraph{"nethept-32235-wc.txt", 15'233, 32'213, "--json", "given"},
                      PublicGraph{"nethept-multi-round.txt.gz", 15'233, 62'752, "--json", "given"},
                      PublicGraph{"facebook_combined.txt.gz", 4'039, 176'468, "--undirected"},
                      PublicGraph{"email-Enron.txt.gz", 36'692, 367'662},
                      PublicGraph{"soc-Slashdot0902.txt.gz", 82'168, 870'161},
                      PublicGraph{"com-dblp.ungraph.txt.gz", 317'080, 2'099'732},
                      PublicGraph{"fb100-cornell.txt.gz", 18'660, 1'581'554},
                      PublicGraph{"socfb-Caltech36.mtx", 769, 33'312},
                      PublicGraph{"CollegeMsg.txt.gz", 1'899, 20'296},
                      PublicGraph{"sx-mathoverflow.txt.gz", 24'818, 227'991},
                      PublicGraph{"soc-sign-bitcoinotc.csv.gz", 5'881, 35'592},
                      PublicGraph{"out.munmun_digg_reply", 30'398, 85'247},
                      PublicGraph{"twitch_PTBR_edges.csv", 1'912, 62'598, "--undirected"},
                      PublicGraph{"marvel-unimodal-edges.csv", 327, 19'782, "--undirected"},
                      PublicGraph{"got-network.graphml", 107, 704},
                      PublicGraph{"netscience.gml", 1'589, 5'484},
                      PublicGraph{"christianity-edges.txt", 2'897, 35'624}));

TEST_F(ImportTest, AReplayFeedsEventsInTimeOrderAndShowsEachPoint) {
  const std::string events = "c d 130\na b 100\nc e 125\na b 105\n";
  Text({"create", "g", "--window", "20", "--k", "1"});
  json points = Json({"replay", "g", "-", "--step", "10s"}, events)["points"];
  ASSERT_EQ(points.size(), 3);
  EXPECT_EQ(points[1]["time"], 120);
  EXPECT_EQ(points[1]["seeds"][0]["node"], "a");
  EXPECT_EQ(points[2]["seeds"][0]["node"], "c");
  EXPECT_EQ(Text({"export", "g"}), "c\te\t125\nc\td\t130\n");
  EXPECT_THAT(Error({"replay", "g", "-"}, events), HasSubstr("pass --after"));

  Text({"create", "copy", "--window", "20"});
  Text({"import", "copy", "-"}, Text({"export", "g"}));
  Text({"apply", "copy", "-"}, "+ x y 110\n@ 145\n");
  EXPECT_THAT(Contents("copy"), ElementsAre("c", "c>d", "d"));
  json stats = Json({"stats", "copy"});
  EXPECT_EQ(stats["time"], 145);
  EXPECT_EQ(stats["expired_edges"], 1);
  EXPECT_EQ(stats["late_events"], 1);

  Create("plain");
  EXPECT_THAT(Text({"replay", "plain", "-", "--points", "2"}, events),
              AllOf(HasSubstr("115  "), HasSubstr("+c")));
  EXPECT_EQ(Contents("plain").size(), 8);
}

TEST_F(ImportTest, CollegeMsgInAWindowIsAtTenPointsTheGraphOfThatWindowAlone) {
  const std::string path = PublicFile("CollegeMsg.txt.gz");
  if (path.empty()) GTEST_SKIP() << kNoPublicData;
  std::string text(4 << 20, '\0');
  gzFile file = gzopen(path.c_str(), "rb");
  text.resize(gzread(file, text.data(), text.size()));
  gzclose(file);
  constexpr int64_t kStart = 1'082'040'960;
  constexpr int64_t kStep = 1'673'619;
  constexpr int64_t kWindow = 14 * 86400;
  Text({"create", "g", "--window", "14d", "--k", "10"});
  for (int64_t until = kStart + kStep; until <= kStart + 10 * kStep; until += kStep) {
    SCOPED_TRACE(until);
    json replayed = Json({"replay", "g", path, "--after", absl::StrCat(until - kStep), "--until",
                          absl::StrCat(until), "--points", "3", "--batch", "200"})["points"]
                        .back();
    std::set<std::string> expected;
    std::string window;
    std::istringstream rows(text);
    std::string source;
    std::string target;
    for (int64_t time = 0; rows >> source >> target >> time;) {
      if (time <= until - kWindow || time > until) continue;
      expected.insert({source, target, absl::StrCat(source, ">", target)});
      absl::StrAppend(&window, source, "\t", target, "\n");
    }
    ASSERT_TRUE(Contents("g") == expected);
    Text({"verify", "g"});
    const std::string alone = absl::StrCat(until);
    Text({"create", alone, "--k", "10"});
    Text({"import", alone, TextFile(window).path()});
    // Each spread has a standard error under 1%.
    const double spread = Json({"seeds", alone})["spread"];
    EXPECT_NEAR(replayed["spread"], spread, 0.05 * spread);
    Text({"drop", alone});
    Stop(until % 2 == 0 ? SIGKILL : SIGTERM);
    Start();
  }
}

}  // namespace
}  // namespace dim::testing
