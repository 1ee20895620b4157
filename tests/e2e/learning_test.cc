// Learned weights, as their users see them.

#include <algorithm>
#include <cmath>
#include <csignal>
#include <map>
#include <random>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/batch.h"
#include "client/files/graphs/action_file.h"
#include "tests/e2e/cluster_fixture.h"
#include "tests/e2e/dimctl_fixture.h"
#include "tests/support/learning_oracle.h"

namespace dim::testing {
namespace {

using ::testing::HasSubstr;

EdgeWeights ExportedWeights(const client::Client& client, const std::string& graph) {
  EdgeWeights weights;
  EXPECT_OK(client.ExportGraph(graph, [&](const v1::ExportGraphResponse& part) {
    for (const v1::PutEdge& edge : part.edges())
      weights[{edge.source(), edge.target()}] = edge.weight();
    return true;
  }));
  return weights;
}

// Twenty leaders have ten fans each. Each item starts at one leader, and each fan then adopts it
// with a chance that grows with the leader's number; or without `influence`, as many random people
// do.
struct FanLog {
  explicit FanLog(bool influence, int items = 1000) {
    std::mt19937_64 rng(1);
    for (int fan = 0; fan < 200; ++fan) absl::StrAppend(&edges, "L", fan / 10, " f", fan, "\n");
    for (int item = 0; item < items; ++item) {
      const uint64_t leader = rng() % 20;
      absl::StrAppend(&actions, "L", leader, " i", item, " ", item, "\n");
      for (uint64_t fan = 10 * leader; fan < 10 * leader + 10; ++fan) {
        if (rng() % 25 < leader)
          absl::StrAppend(&actions, "f", influence ? fan : rng() % 200, " i", item, " ", item + 1,
                          "\n");
      }
    }
  }

  std::string edges;
  std::string actions;
};

class LearningCommandTest : public DimctlTest {
 protected:
  void Learn(const FanLog& log, const std::string& weights = "learned",
             const std::string& model = "ic") {
    Text({"create", "g", "--k", "1", "--weights", weights, "--model", model});
    Text({"import", "g", "-"}, log.edges);
    Text({"actions", "g", "-"}, log.actions);
  }
};

TEST_F(LearningCommandTest, TheSeedIsWhomPeopleFollow) {
  Learn(FanLog(true));
  EXPECT_THAT(Json({"seeds", "g"})["seeds"][0]["node"], ::testing::AnyOf("L18", "L19"));
  const json edge = Json({"export", "g", "--confidence", "0.9"})["edges"][199];
  EXPECT_NEAR(edge["weight"], 0.76, 0.15);
  EXPECT_LT(edge["lower"], edge["weight"]);
  EXPECT_GT(edge["upper"], edge["weight"]);
  const double spread = Json({"estimate", "g", "L19"})["spread"];
  const json usual = Json({"robust", "g", "L19"})["cases"];
  EXPECT_LT(usual[0]["spread"], spread - 0.5);
  EXPECT_GT(usual[1]["spread"], spread + 0.5);
  EXPECT_LT(Json({"robust", "g", "L19", "--confidence", "0.9999"})["spread"], usual[0]["spread"]);
  EXPECT_THAT(Error({"robust", "g", "--confidence", "1"}), HasSubstr("above 0 and below 1"));

  // The actions go to another graph, before its edges.
  Text({"create", "h", "--weights", "learned"});
  Text({"apply", "h", "-"}, "+ x y\n! x i0 0\n");
  Text({"actions", "h", "-"}, Text({"export", "g", "--actions"}));
  Text({"import", "h", "-"}, FanLog(true).edges);
  Text({"apply", "h", "-"}, "- x\n- y\n");
  EXPECT_LE(WorstError(ExportedWeights(client(), "h"), ExportedWeights(client(), "g")), 0.25);
}

TEST_F(LearningCommandTest, ABadRowAppliesNothing) {
  Text({"create", "g", "--weights", "learned", "--half-life", "30d"});
  EXPECT_THAT(Error({"actions", "g", "-", "--batch", "1"}, "a i 1\nb i 2\nc i later\n"),
              HasSubstr("line 3"));
  EXPECT_THAT(Error({"actions", "g", "-", "--batch", "1"}, "a i 2024-03-01\nb i 2904-03-01\n"),
              HasSubstr("line 2: the action's time is over a day in the future"));
  EXPECT_THAT(Error({"apply", "g", "-"}, "! a i 2024-03-01\n! b i 2904-03-01\n"),
              HasSubstr("line 2: the action's time is over a day in the future"));
  EXPECT_THAT(Error({"backtest", "g"}), HasSubstr("has no actions"));
  const json stats = Json({"stats", "g"});
  EXPECT_EQ(stats["revision"], 0);
  EXPECT_EQ(stats["settings"]["learning"]["horizon"], 300 * 86400);
  EXPECT_THAT(Error({"create", "h", "--spontaneous", "1"}), HasSubstr("in [0, 1)"));
}

TEST_F(LearningCommandTest, ABacktestScoresGuessedWeightsToo) {
  Learn(FanLog(true), "0.01");
  for (const char* holdout : {"name", "time", "random"}) {
    const json result = Json({"backtest", "g", "--holdout", holdout});
    EXPECT_EQ(result["held_out_items"], 200);
    EXPECT_EQ(result["cases"], 2000);
    EXPECT_EQ(result["warnings"], json::array());
    EXPECT_NEAR(result["constant_weight"], 0.38, 0.03);
    const json& learned = result["methods"][0];
    const json& current = result["methods"][4];
    EXPECT_GT(learned["auc"], 0.74);
    EXPECT_NEAR(learned["predicted"].get<double>() / learned["actual"].get<double>(), 1, 0.1);
    EXPECT_LT(learned["cascade_error"], 1.5);
    EXPECT_EQ(current["method"], "current");
    EXPECT_EQ(current["auc"], 0.5);
    EXPECT_NEAR(current["predicted"], 20, 1e-3);
    const double share = current["actual"].get<double>() / 2000;
    EXPECT_NEAR(current["log_loss"], -share * std::log(0.01) - (1 - share) * std::log(0.99), 1e-6);
    EXPECT_GT(current["cascade_error"], 3);
    EXPECT_LT(result["shuffled_methods"][0]["actual"], learned["actual"].get<double>() / 5);
  }
  EXPECT_THAT(Error({"export", "g", "--confidence", "0.9"}), HasSubstr("not learned"));
  EXPECT_THAT(Error({"campaign", "create", "g", "c", "--rounds", "2", "--explore"}),
              HasSubstr("only if"));
}

TEST_F(LearningCommandTest, ABacktestAndTheReportSayWhenThereIsLittleInfluence) {
  FanLog log(false);
  log.actions += "L1 <b>&x 1\n";
  Learn(log, "learned", "lt");
  const json result = Json({"backtest", "g"});
  EXPECT_NEAR(result["lift"], 1, 0.5);
  EXPECT_THAT(result["warnings"].dump(), HasSubstr("little_influence"));
  const std::string page = Text({"report", "g", "-o", "-", "--holdout-share", "0.1"});
  EXPECT_THAT(page, HasSubstr("does not prove influence"));
  EXPECT_THAT(page, HasSubstr("little_influence"));
  EXPECT_THAT(page, HasSubstr("aria-label=\"Calibration\""));
  Text({"create", "h"});
  Text({"apply", "h", "-"}, "+ a b\n! a 0 1\n! a <b>& 1\n");
  EXPECT_THAT(Text({"report", "h", "-o", "-"}), HasSubstr("There is no backtest"));
  EXPECT_THAT(Text({"report", "h", "-o", "-", "--holdout-share", "0.5"}),
              HasSubstr("<title>&lt;b&gt;&amp;: "));
}

TEST_F(LearningCommandTest, APurgeErasesADeletedPersonsActions) {
  const std::string gone = "Qz7xWv3KpL9mRt5";
  const std::string item = "Hb4nYs8DcJ2fGu6";
  Text({"create", "g", "--weights", "learned"});
  Text({"apply", "g", "-"}, "+ a b\n+ " + gone + " b\n! a i 1\n! " + gone + " i 1\n! b i 2\n! " +
                                gone + " " + item + " 3\n");
  Stop(SIGTERM);
  EXPECT_TRUE(HasText(data_dir(), item));
  Start();
  const double shared = ExportedWeights(client(), "g").at({"a", "b"});
  Text({"apply", "g", "-"}, "- " + gone + "\n");
  EXPECT_GT(ExportedWeights(client(), "g").at({"a", "b"}), shared);
  Text({"purge"});
  EXPECT_EQ(Json({"stats", "g"})["actions"], 2);
  Stop(SIGKILL);
  EXPECT_FALSE(HasText(data_dir(), gone));
  EXPECT_FALSE(HasText(data_dir(), item));
}

TEST_F(LearningCommandTest, ACampaignsReportIsEvidenceOnce) {
  Text({"create", "g", "--weights", "learned", "--k", "1"});
  Text({"import", "g", "-"}, "s a\ns b\na c\nc a\n");
  const TextFile seed("s\n");
  Text({"campaign", "create", "g", "c", "--rounds", "2", "--candidates", seed.path()});
  Text({"campaign", "next", "g", "c"});
  const Arguments report = {"campaign", "report", "g", "c", "-", "--round", "1"};
  Text(report, "a\nc\ns\nstranger\n");
  const json stats = Json({"stats", "g"});
  EXPECT_EQ(stats["actions"], 3);
  EXPECT_EQ(stats["nodes"], 4);
  const EdgeWeights weights = ExportedWeights(client(), "g");
  EXPECT_GT(weights.at({"s", "a"}), 1.5 * weights.at({"s", "b"}));
  EXPECT_GT(weights.at({"a", "c"}), 1.5 * weights.at({"c", "a"}));
  Text(report, "a\nc\ns\nstranger\n");
  EXPECT_EQ(Json({"stats", "g"})["revision"], stats["revision"]);
}

TEST_F(LearningCommandTest, AReportCountsOnEdgesWithTimesAndALaterSeedIsNobodysSuccess) {
  Text({"create", "g", "--weights", "learned", "--k", "1"});
  Text({"import", "g", "-", "--time-column", "3"},
       "s a 1700000000\ns b 1700000000\ns t 1700000000\nt c 1700000000\n");
  const TextFile seeds("s\nt\n");
  Text({"campaign", "create", "g", "c", "--rounds", "2", "--distinct", "--candidates",
        seeds.path()});
  ASSERT_EQ(Json({"campaign", "next", "g", "c"})["seeds"][0]["node"], "s");
  Text({"campaign", "report", "g", "c", "-", "--round", "1"}, "s\na\n");
  Text({"campaign", "next", "g", "c"});
  Text({"campaign", "report", "g", "c", "-", "--round", "2"}, "s\na\nt\n");
  const EdgeWeights weights = ExportedWeights(client(), "g");
  EXPECT_GT(weights.at({"s", "a"}), 1.5 * weights.at({"s", "b"}));
  EXPECT_DOUBLE_EQ(weights.at({"s", "t"}), weights.at({"s", "b"}));
  EXPECT_EQ(Json({"stats", "g"})["actions"], 3);
}

// "known" has a sure weight of 0.3, and nothing is known of the edges of "new".
TEST_F(LearningCommandTest, OnlyACampaignThatExploresTriesTheUnknown) {
  Text({"create", "g", "--weights", "learned", "--k", "1"});
  std::string updates = "+ known a\n+ new b\n+ other c\n";
  for (int item = 0; item < 1000; ++item) {
    absl::StrAppend(&updates, "! known k", item, " 1\n! other o", item, " 1\n");
    if (item % 10 < 3) absl::StrAppend(&updates, "! a k", item, " 2\n");
    if (item % 10 < 2) absl::StrAppend(&updates, "! c o", item, " 2\n");
  }
  Text({"apply", "g", "-"}, updates);
  const TextFile candidates("known\nnew\n");
  std::map<std::string, int> seeded;
  for (int i = 0; i < 24; ++i) {
    const std::string name = absl::StrCat("c", i);
    Text({"campaign", "create", "g", name, "--rounds", "1", "--explore", "--candidates",
          candidates.path()});
    const json round = Json({"campaign", "next", "g", name});
    EXPECT_THAT(round["warnings"].dump(), HasSubstr("explored"));
    ++seeded[round["seeds"][0]["node"]];
  }
  EXPECT_GE(seeded["new"], 2);
  EXPECT_GE(seeded["known"], 10);
}

struct PublicLog {
  const char* name;
  double least_auc;
  double most_loss;
  double in_degree_auc;  // As an independent script finds it.
};

class PublicLogTest : public DimctlTest, public ::testing::WithParamInterface<PublicLog> {
 protected:
  void SetUp() override {
    if (edges_.empty() || actions_.empty()) GTEST_SKIP() << kNoPublicData;
    Start();
    Text({"create", "g", "--weights", "learned"});
    Text({"import", "g", edges_});
    Text({"actions", "g", actions_, "--batch", "100000"});
  }

  const std::string edges_ = PublicFile(absl::StrCat(GetParam().name, "-edges.txt.gz"));
  const std::string actions_ = PublicFile(absl::StrCat(GetParam().name, "-actions.txt.gz"));
};

TEST_P(PublicLogTest, TheLearnedWeightsPredictIt) {
  const json methods = Json({"backtest", "g"})["methods"];
  EXPECT_GE(methods[0]["auc"], GetParam().least_auc);
  EXPECT_LE(methods[0]["log_loss"], GetParam().most_loss);
  EXPECT_NEAR(methods[0]["predicted"].get<double>() / methods[0]["actual"].get<double>(), 1, 0.25);
  EXPECT_NEAR(methods[1]["auc"], GetParam().in_degree_auc, 0.001);
}

TEST_P(PublicLogTest, AShuffledStreamWithKillsLearnsTheSameWeights) {
  std::vector<v1::Batch> rows;
  const auto source = files::Source::Open(actions_, {}).value();
  ASSERT_OK(files::ActionFile::Open(*source, {}).value().Read([&](const files::Row& row) {
    client::PutAction(rows.emplace_back(), row.source, row.target, row.time.value_or(0));
    return absl::OkStatus();
  }));
  std::mt19937_64 rng(1);
  std::ranges::shuffle(rows, rng);
  Text({"create", "h", "--weights", "learned", "--samples", "2000"});
  Text({"import", "h", edges_});
  for (size_t next = 0, batches = 0; next < rows.size();) {
    v1::Batch batch;
    for (size_t left = size_t{1} << rng() % 11; left > 0 && next < rows.size(); --left)
      batch.MergeFrom(rows[next++]);
    Apply("h", batch);
    if (++batches % 50 != 0) continue;
    Stop(batches % 100 == 0 ? SIGTERM : SIGKILL);
    Start();
    Apply("h", batch);
  }
  const double error = WorstError(ExportedWeights(client(), "h"), ExportedWeights(client(), "g"));
  RecordProperty("worst_error", absl::StrCat(error));
  EXPECT_LE(error, 0.25);
  EXPECT_EQ(Json({"verify", "h"})["differences"], 0);
}

INSTANTIATE_TEST_SUITE_P(Logs, PublicLogTest,
                         ::testing::Values(PublicLog{"lastfm", 0.90, 0.057, 0.576},
                                           PublicLog{"android", 0.80, 0.079, 0.250}),
                         [](const auto& each) { return each.param.name; });

class LearningClusterTest : public ClusterTest, public ::testing::WithParamInterface<bool> {
 protected:
  void JoinMember(size_t member) {
    Join(member, GetParam() ? Flags{"--shard", absl::StrCat(member + 1, "/3")} : Flags{});
  }
};

TEST_P(LearningClusterTest, MembersAgreeToTheBitThroughKillsAndStops) {
  StartNats(1);
  for (size_t member = 0; member < 3; ++member) JoinMember(member);
  members_[0].Create(
      "g", "weighting: WEIGHTING_LEARNED k: 2 samples: 20000 learning { half_life: 200 }");
  members_[0].Apply("g", RandomEdges(100, 600, 1));
  v1::Batch mistyped;
  client::PutAction(mistyped, "1", "i", 3e10);
  EXPECT_TRUE(Fails(members_[0].client().ApplyUpdates("g", mistyped),
                    absl::StatusCode::kInvalidArgument, "in the future"));
  std::mt19937_64 rng(1);
  for (int step = 0; step < 60; ++step) {
    v1::Batch batch = RandomEdges(100, 2, step);
    for (int i = 0; i < 100; ++i) {
      client::PutAction(batch, std::to_string(rng() % 100), std::to_string(step + rng() % 3),
                        40.0 * step + static_cast<double>(rng() % 90));
    }
    if (step % 7 == 0) client::DeleteNode(batch, std::to_string(step));
    ClientOf(3, step % 3).ApplyUpdates("g", batch).value();
    if (step % 20 != 10) continue;
    members_.at(1 + step / 30).Stop(step == 30 ? SIGKILL : SIGTERM);
    JoinMember(1 + step / 30);
  }
  if (!GetParam()) {
    const client::Client& client = members_[1].client();
    client
        .CreateCampaign(Proto<v1::CreateCampaignRequest>(
            "graph: 'g' campaign: 'c' settings { seeds_per_round: 1 explore: true }"))
        .value();
    client.NextRound(Proto<v1::NextRoundRequest>("graph: 'g' campaign: 'c'")).value();
    EXPECT_EQ(client
                  .ReportRound(Proto<v1::ReportRoundRequest>(
                      "graph: 'g' campaign: 'c' round: 1 activated: ['1', '2']"))
                  .value()
                  .revision(),
              62);
  }
  const EdgeWeights weights = ExportedWeights(members_[0].client(), "g");
  EXPECT_GT(members_[0].client().GetStats("g").value().reweighed_edges(), weights.size());
  for (size_t member = 1; member < 3; ++member) {
    const client::Client& client = members_.at(member).client();
    EXPECT_EQ(ExportedWeights(client, "g"), weights);
    EXPECT_EQ(client.GetDigest("g").value().digest(),
              members_[0].client().GetDigest("g").value().digest());
    EXPECT_EQ(client.VerifyIndex("g").value().differences(), 0);
    EXPECT_EQ(ClientOf(3, member).GetSeeds("g").value().seeds_size(), 2);
    EXPECT_EQ(
        client.RunBacktest(Proto<v1::RunBacktestRequest>("graph: 'g'")).value().methods_size(), 4);
  }
}

INSTANTIATE_TEST_SUITE_P(Kinds, LearningClusterTest, ::testing::Bool(),
                         [](const auto& each) { return each.param ? "Shards" : "Replicas"; });

}  // namespace
}  // namespace dim::testing
