// Shards, beside a single server that gets the same calls.

#include <csignal>

#include "absl/strings/str_cat.h"
#include "client/batch.h"
#include "tests/e2e/cluster_fixture.h"
#include "tests/support/cascade_oracle.h"
#include "tests/support/ledger.h"
#include "tests/support/proto_batch.h"
#include "tests/support/update_generator.h"

namespace dim::testing {
namespace {

using absl::StatusCode;
using ::testing::HasSubstr;

// At the graph's k one server has a bound on the optimum that it maintains, which is a little
// looser.
void ExpectSame(v1::Answer sharded, const v1::Answer& single, bool own_k) {
  if (own_k) {
    EXPECT_NEAR(sharded.optimum_upper(), single.optimum_upper(), 0.05 * single.optimum_upper());
    sharded.set_optimum_upper(single.optimum_upper());
    sharded.set_approximation(single.approximation());
  }
  // A stale answer says how old it is.
  if (sharded.age_ms() > 0) *sharded.mutable_warnings() = single.warnings();
  sharded.clear_age_ms();
  EXPECT_EQ(sharded.DebugString(), single.DebugString());
}

class ShardTest : public ClusterTest {
 protected:
  void StartAll(size_t nats_servers = 1) {
    StartNats(nats_servers);
    single_.Start();
    for (size_t member = 0; member < 3; ++member) JoinAs(member, member);
  }

  void JoinAs(size_t member, size_t shard, Flags flags = {}) {
    flags.insert(flags.end(), {"--shard", absl::StrCat(shard + 1, "/3")});
    Join(member, flags);
  }

  // Only the shards get the lag.
  void Create(const std::string& graph, const std::string& settings, double max_lag = 0) {
    single_.Create(graph, settings);
    ClientOf(1)
        .CreateGraph(graph, Proto<v1::GraphSettings>(settings + LagSetting(max_lag)))
        .value();
  }

  void Apply(const std::string& graph, const Batch& batch) {
    const v1::Batch proto = ToProto(batch);
    ASSERT_EQ(ClientOf(3, turn_++).ApplyUpdates(graph, proto).value().revision(),
              single_.Apply(graph, proto));
  }

  // The seeds, their gains, the bounds and the revision, and the estimate for those seeds.
  void ExpectSameAnswers(const std::string& graph, uint32_t k, size_t member) {
    const v1::Answer answer = single_.Greedy(graph, k);
    ExpectSame(members_.at(member).Greedy(graph, k), answer,
               k == single_.client().GetStats(graph).value().settings().k());
    v1::EstimateSpreadRequest request;
    request.set_graph(graph);
    for (const v1::Seed& seed : answer.seeds()) request.add_nodes(seed.node());
    EXPECT_EQ(members_.at(member).client().EstimateSpread(request).value().DebugString(),
              single_.client().EstimateSpread(request).value().DebugString());
  }

  Daemon single_;
  size_t turn_ = 0;
};

TEST_F(ShardTest, ThreeGiveOneServersSeedsWithAThirdOfTheSetsEach) {
  StartAll(3);
  const std::vector<std::pair<std::string, Diffusion>> cases = {
      {"k: 20 samples: 300000", {}},
      {"k: 20", {}},
      {"k: 20 samples: 300000 model: MODEL_LINEAR_THRESHOLD weighting: WEIGHTING_GIVEN",
       {Model::kLinearThreshold, Weighting::kGiven}}};
  for (size_t i = 0; i < cases.size(); ++i) {
    SCOPED_TRACE(cases[i].first);
    const std::string graph = absl::StrCat("g", i);
    Create(graph, cases[i].first);
    UpdateGenerator updates(cases[i].second, 8000, i);
    Apply(graph, {.updates = updates.Grow(15000), .bulk = true});
    Apply(graph, {updates.Grow(15000)});
    for (size_t member = 0; member < 3; ++member) ExpectSameAnswers(graph, 20, member);
    for (int batch = 0; batch < 20; ++batch) Apply(graph, {updates.Mix(20)});
    for (size_t member = 0; member < 3; ++member) ExpectSameAnswers(graph, 1 + 60 * member, member);

    const v1::GraphStats whole = single_.client().GetStats(graph).value();
    ASSERT_GT(whole.samples_repaired(), 1000);
    std::array<uint64_t, 3> sums = {};
    for (size_t member = 0; member < 3; ++member) {
      const v1::GraphStats part = members_.at(member).client().GetStats(graph).value();
      EXPECT_EQ(part.shard().number(), member + 1);
      EXPECT_LE(part.index_bytes(), 0.4 * whole.index_bytes());
      EXPECT_LE(part.sample_members(), 0.4 * whole.sample_members());
      EXPECT_LE(part.samples_repaired(), 0.4 * whole.samples_repaired());
      EXPECT_EQ(members_.at(member).client().VerifyIndex(graph).value().differences(), 0);
      sums = {sums[0] + part.samples(), sums[1] + part.sample_members(),
              sums[2] + part.samples_repaired()};
    }
    EXPECT_EQ(sums[0], whole.samples());
    EXPECT_EQ(sums[1], whole.sample_members());
    EXPECT_GE(sums[2], 0.9 * whole.samples_repaired());
  }
}

TEST_F(ShardTest, SentinelsAndSinglesGiveOneServersAnswers) {
  StartAll();
  const auto expect_same = [&](const std::string& graph) {
    for (const uint32_t k : {8, 1, 20}) ExpectSameAnswers(graph, k, k % 3);
    v1::EstimateSpreadRequest request;
    request.set_graph(graph);
    request.add_nodes("a100");
    EXPECT_EQ(members_.at(1).client().EstimateSpread(request).value().spread(),
              single_.client().EstimateSpread(request).value().spread());
    const v1::GraphStats whole = single_.client().GetStats(graph).value();
    uint64_t unstored = 0;
    for (size_t member = 0; member < 3; ++member) {
      const v1::GraphStats part = members_.at(member).client().GetStats(graph).value();
      EXPECT_EQ(part.sentinels(), whole.sentinels());
      unstored += part.unstored_samples();
      EXPECT_EQ(members_.at(member).client().VerifyIndex(graph).value().differences(), 0);
    }
    EXPECT_EQ(unstored, whole.unstored_samples());
    return whole;
  };
  for (const auto& [graph, weight] : {std::pair("strong", 0.6), std::pair("weak", 0.015)}) {
    SCOPED_TRACE(graph);
    Create(graph, "k: 8 weighting: WEIGHTING_GIVEN");
    std::vector<Update> edges = Community("a", 600, 6, weight);
    for (const Update& edge : Community("b", 300, 6, weight)) edges.push_back(edge);
    // With so many people on their own, random seeds do badly, and no answer has a warning.
    for (int i = 0; i < 8000; ++i) edges.push_back(Update::PutNode(absl::StrCat(i)));
    Apply(graph, {edges});
    const v1::GraphStats stats = expect_same(graph);
    EXPECT_GT(weight > 0.1 ? stats.sentinels() : stats.unstored_samples(), 1);
    Apply(graph, {{Update::PutEdge("a300", "new", 0.5), Update::DeleteNode("a200")}});
    members_.at(2).Stop(SIGTERM);
    JoinAs(2, 2);
    expect_same(graph);
  }

  const std::string sentinel = single_.Greedy("strong", 8).seeds(0).node();
  Apply("strong", {{Update::DeleteNode(sentinel)}});
  const v1::Answer answer = members_.at(0).Greedy("strong", 8);
  EXPECT_NEAR(answer.spread(), single_.Greedy("strong", 8).spread(), 0.04 * answer.spread());
  EXPECT_GE(answer.approximation(), 0.9);
  EXPECT_EQ(members_.at(0).client().GetStats("strong").value().sentinels(), 2);
}

class ShardLagTest : public ShardTest, public ::testing::WithParamInterface<double> {};
INSTANTIATE_TEST_SUITE_P(Both, ShardLagTest, ::testing::ValuesIn(kFaultLags), LagName);

// Growth and loss bring new rates, new salts and new ids, on which the shards must agree unasked.
TEST_P(ShardLagTest, TheyStayExactThroughPhasesRestartsNewcomersAndANewCount) {
  common_flags_ = {"--checkpoint-ms", "5"};
  StartAll();
  Create("g", "k: 5 samples: 20000", GetParam());
  ExpectSameAnswers("g", 5, 0);
  UpdateGenerator updates({}, 3000, 1);
  for (size_t step = 0; step < 24; ++step) {
    SCOPED_TRACE(step);
    Batch batch{.updates = step % 12 < 6 ? updates.Grow(600) : updates.Shrink(500),
                .bulk = step % 5 == 3};
    if (step == 11) batch.updates = updates.Empty();
    Apply("g", batch);
    if (step % 2 == 0) ExpectSameAnswers("g", step == 4 ? 5000 : 5, step % 3);
    if (step % 4 != 3) continue;
    members_.at(step % 3).Stop(step % 8 == 3 ? SIGTERM : SIGKILL);
    JoinAs(step % 3, step % 3);
  }
  members_[0].client().PurgeDeleted().value();
  single_.client().PurgeDeleted().value();
  JoinAs(3, 1);
  members_[1].Stop(SIGKILL);
  ExpectSameAnswers("g", 5, 0);
  ExpectSameAnswers("g", 5, 3);

  // Two shards take over from the three, on stores that have held thirds.
  Join(1, {"--shard", "1/2"});
  ExpectSameAnswers("g", 5, 0);
  members_[2].Stop(SIGTERM);
  Join(2, {"--shard", "2/2"});
  Apply("g", {updates.Grow(100)});
  ExpectSameAnswers("g", 5, 1);
}

TEST_F(ShardTest, TheSizeThatTheyFoundSurvivesKillsAndFollowsTheGraph) {
  StartAll();
  Create("g", "k: 3");
  Batch batch{UpdateGenerator({}, 2000, 2).Grow(3000)};
  for (int i = 0; i < 2000; ++i)
    batch.updates.push_back(Update::PutEdge("hub", absl::StrCat("leaf", i)));
  Apply("g", batch);
  ExpectSameAnswers("g", 3, 0);
  const uint64_t samples = members_[1].client().GetStats("g").value().samples();
  for (const int signal : {SIGKILL, SIGTERM}) {
    members_[1].Stop(signal);
    JoinAs(1, 1);
    const v1::GraphStats stats = members_[1].client().GetStats("g").value();
    EXPECT_EQ(stats.samples(), samples);
    EXPECT_EQ(stats.samples_loaded(), signal == SIGTERM ? samples : 0);
    ExpectSameAnswers("g", 3, 1);
  }
  Apply("g", {{Update::DeleteNode("hub")}});
  const v1::Answer answer = members_[2].client().GetSeeds("g").value();
  EXPECT_GE(answer.approximation(), 0.53);
  EXPECT_FALSE(answer.budget_limited());
  EXPECT_GT(members_[1].client().GetStats("g").value().samples(), 2 * samples);
}

TEST_P(ShardLagTest, EachAnswerIsOfOneRevisionUnderWrites) {
  StartAll();
  Create("g", "k: 5 samples: 20000", GetParam());
  UpdateGenerator updates({}, 1000, 3);
  std::vector<v1::Batch> batches;
  std::vector<v1::Answer> answers = {single_.Greedy("g", 5)};
  for (int i = 0; i < 150; ++i) {
    batches.push_back(ToProto({i == 0 ? updates.Grow(3000) : updates.Mix(10)}));
    single_.Apply("g", batches.back());
    answers.push_back(single_.Greedy("g", 5));
  }
  const std::jthread writer([&] {
    for (const v1::Batch& batch : batches) members_[0].Apply("g", batch);
  });
  for (uint64_t revision = 0, turn = 0; revision < batches.size(); ++turn) {
    auto request = Proto<v1::GetSeedsRequest>("graph: 'g'");
    request.mutable_freshness()->set_allow_stale(turn % 2 == 0);
    const v1::Answer answer = members_.at(turn % 3).client().GetSeeds(request).value();
    revision = answer.revision();
    ExpectSame(answer, answers.at(revision), true);
  }
}

// With weights of 1 every spread is known. The stars' roots have neighbouring ids, so the shards
// that are left have far more of some than of others.
TEST_F(ShardTest, AMissingShardIsAnErrorOrWidensTheBounds) {
  common_flags_ = {"--nats-timeout-ms", "1000"};
  StartAll();
  Create("g", "k: 2 samples: 40000 weighting: WEIGHTING_CONSTANT constant_weight: 1");
  std::map<std::string, int> reach;
  Batch batch;
  for (int star = 0; star < 100; ++star) {
    const std::string hub = absl::StrCat("hub", star);
    reach[hub] = 50 + 3 * star;
    for (int i = 1; i < reach[hub]; ++i)
      batch.updates.push_back(Update::PutEdge(hub, absl::StrCat(star, "/", i)));
  }
  Apply("g", batch);
  const client::Client& client = members_[0].client();
  const auto partial = Proto<v1::GetSeedsRequest>("graph: 'g' allow_partial: true");
  const v1::Answer whole = client.GetSeeds(partial).value();
  EXPECT_FALSE(whole.has_missing_shards());

  // One that has frozen, and then one that has died.
  for (const uint32_t missing : {1, 2}) {
    members_.at(missing).Signal(missing == 1 ? SIGSTOP : SIGKILL);
    EXPECT_TRUE(Fails(client.GetSeeds("g"), StatusCode::kUnavailable, "shard 2 of 3 is missing"));
    const v1::Answer answer = client.GetSeeds(partial).value();
    EXPECT_EQ(answer.missing_shards(), missing);
    const int truth = reach.at(answer.seeds(0).node()) + reach.at(answer.seeds(1).node());
    EXPECT_LE(answer.spread_lower(), truth);
    EXPECT_GE(answer.spread_upper(), truth);
    EXPECT_GE(answer.optimum_upper(), reach["hub99"] + reach["hub98"]);
    EXPECT_GT(answer.spread_upper() - answer.spread_lower(),
              whole.spread_upper() - whole.spread_lower());
    for (const char* hub : {"hub1", "hub50", "hub99"}) {
      auto request = Proto<v1::EstimateSpreadRequest>("graph: 'g' allow_partial: true");
      request.add_nodes(hub);
      const v1::EstimateSpreadResponse estimate = client.EstimateSpread(request).value();
      EXPECT_EQ(estimate.missing_shards(), missing);
      EXPECT_LE(estimate.spread_lower(), reach[hub]);
      EXPECT_GE(estimate.spread_upper(), reach[hub]);
    }
  }
  EXPECT_EQ(members_[0].Apply("g", {}), 2);
}

// Each question goes to another member, so none of them sees the whole of the feedback.
TEST_F(ShardTest, TheirBoundsSurviveFeedbackAndTheySampleOnRequest) {
  StartAll();
  Create("g", "k: 50 weighting: WEIGHTING_GIVEN");
  std::map<std::string, double> weights;
  Batch batch;
  const auto weigh = [&](const std::string& hub, double weight) {
    weights[hub] = weight;
    for (int i = 0; i < 10; ++i)
      batch.updates.push_back(Update::PutEdge(hub, absl::StrCat(hub, ".", i), weight));
  };
  for (int hub = 0; hub < 1000; ++hub) weigh(absl::StrCat(hub), 0.5);
  for (size_t round = 0; round < 12; ++round) {
    members_[0].Apply("g", ToProto(std::exchange(batch, {})));
    v1::Answer answer = members_.at(round % 3).Greedy("g", 50);
    double truth = 0;
    for (const v1::Seed& seed : answer.seeds()) truth += 1 + 10 * weights.at(seed.node());
    EXPECT_LE(answer.spread_lower(), truth) << round;
    EXPECT_GE(answer.optimum_upper(), 300) << round;
    // The bounds alone are too wide to show a bias every time.
    EXPECT_NEAR(answer.spread(), truth, 0.03 * truth) << round;
    std::ranges::sort(*answer.mutable_seeds(), {}, &v1::Seed::gain);
    for (int i = 0; i < 10; ++i) weigh(answer.seeds(i).node(), 0.25);
  }
  members_[0].Apply("g", ToProto(batch));

  const client::Client& client = members_[1].client();
  const v1::Answer before = members_[2].Greedy("g", 50);
  EXPECT_EQ(client.ResampleIndex("g").value().revision(), before.revision() + 1);
  EXPECT_NE(NodesOf(members_[2].Greedy("g", 50)), NodesOf(before));
  EXPECT_GE(client.GetSeeds(Proto<v1::GetSeedsRequest>("graph: 'g' certify: 0.93"))
                .value()
                .approximation(),
            0.93);
  const auto weak = Proto<v1::EstimateSpreadRequest>("graph: 'g' nodes: '7' relative_error: 0.01");
  EXPECT_NEAR(client.EstimateSpread(weak).value().spread(), 1 + 10 * weights.at("7"), 0.25);
}

TEST_F(ShardTest, StaleAnswersNeedNoNats) {
  StartAll();
  Create("g", "k: 2");
  Apply("g", {UpdateGenerator({}, 500, 4).Grow(1500)});
  v1::Answer answer = members_[0].Greedy("g", 2);
  answer.set_age_ms(0);
  for (size_t member = 0; member < 3; ++member) members_.at(member).Revision("g");
  nats_->Stop(0, SIGKILL);
  // These seeds are new, and the member has yet to find that it cannot note them in the stream.
  EXPECT_OK(members_[2].client().GetSeeds(
      Proto<v1::GetSeedsRequest>("graph: 'g' k: 9 freshness { allow_stale: true }")));
  const client::Client& client = members_[1].client();
  EXPECT_TRUE(Fails(client.GetSeeds("g"), StatusCode::kUnavailable, "no quorum"));
  EXPECT_EQ(
      client.GetSeeds(Proto<v1::GetSeedsRequest>("graph: 'g' freshness { allow_stale: true }"))
          .value()
          .DebugString(),
      answer.DebugString());
}

TEST_F(ShardTest, OneThatIsCutOffAndBehindGivesAStalePartialAnswer) {
  common_flags_ = {"--nats-timeout-ms", "1000"};
  StartNats(1);
  Cable cable(nats_->port(0));
  JoinAs(0, 0);
  JoinAs(1, 1);
  JoinAs(2, 2, {"--nats", absl::StrCat("127.0.0.1:", cable.port())});
  members_[0].Create("g", "k: 1 samples: 10000");
  members_[2].Apply("g", Star("a", 1000));
  cable.Cut(true);
  members_[0].Apply("g", Star("b", 1));
  members_[1].Revision("g");
  const client::Client& client = members_[2].client();
  Eventually([&] { return !client.GetCluster().value().has_quorum(); });
  auto request = Proto<v1::GetSeedsRequest>("graph: 'g' freshness { allow_stale: true }");
  EXPECT_TRUE(Fails(client.GetSeeds(request), StatusCode::kUnavailable, "another revision"));
  request.set_allow_partial(true);
  const v1::Answer answer = client.GetSeeds(request).value();
  EXPECT_EQ(answer.revision(), 1);
  EXPECT_EQ(answer.missing_shards(), 2);
}

TEST_F(ShardTest, TheShardWithTheLeastMemoryHoldsTheRateDown) {
  StartNats(1);
  for (size_t member = 0; member < 3; ++member)
    JoinAs(member, member, {"--index-memory", member == 2 ? "1MiB" : "64MiB"});
  members_[0].Create("g", "k: 2 samples: 1000000");
  members_[0].Apply("g", RandomEdges(1000, 3000, 1));
  for (size_t member = 0; member < 3; ++member) {
    members_.at(member).Apply("g", RandomEdges(1000, 10, member));
    const v1::Answer answer = members_.at(member).Greedy("g", 2);
    EXPECT_TRUE(answer.budget_limited());
    EXPECT_GT(answer.approximation(), 0.3);
  }
  const v1::GraphStats small = members_[2].client().GetStats("g").value();
  EXPECT_LE(small.index_bytes(), 1 << 20);
  EXPECT_NEAR(members_[0].client().GetStats("g").value().samples(), small.samples(), 600);
}

TEST_F(ShardTest, WhatNeedsTheWholeIndexIsRefused) {
  StartAll();
  Create("g", "k: 2");
  Apply("g", {{Update::PutEdge("a", "b")}});
  const client::Client& client = members_[0].client();
  const std::string rounds = "{ seeds_per_round: 1 }";
  for (const absl::Status& status :
       {client.GetSeeds(Proto<v1::GetSeedsRequest>("graph: 'g' mode: SEED_MODE_MAINTAINED"))
            .status(),
        client.GetSeeds(Proto<v1::GetSeedsRequest>("graph: 'g' scenario { max_hops: 1 }")).status(),
        client
            .EstimateSpread(Proto<v1::EstimateSpreadRequest>("graph: 'g' scenario { given: 'a' }"))
            .status(),
        client.WatchSeeds(Proto<v1::WatchSeedsRequest>("graph: 'g'"),
                          [](const auto&) { return false; }),
        client.CompareSeeds(Proto<v1::CompareSeedsRequest>("graph: 'g'")).status(),
        client.PlanRounds(Proto<v1::PlanRoundsRequest>("graph: 'g' rounds " + rounds)).status(),
        client.ScorePlan(Proto<v1::ScorePlanRequest>("graph: 'g' rounds { values: 'a' }")).status(),
        client
            .CreateCampaign(
                Proto<v1::CreateCampaignRequest>("graph: 'g' campaign: 'c' settings " + rounds))
            .status(),
        client.GetRobustSeeds(Proto<v1::GetRobustSeedsRequest>("graph: 'g'")).status(),
        client.EstimateWorstCase(Proto<v1::EstimateWorstCaseRequest>("graph: 'g'")).status()}) {
    EXPECT_TRUE(Fails(status, StatusCode::kFailedPrecondition, "this server is a shard"));
  }
  for (const char* settings : {"sizing: SIZING_PAPER", "feature_model { theta: [1, 1] }"}) {
    EXPECT_TRUE(Fails(client.CreateGraph("h", Proto<v1::GraphSettings>(settings)),
                      StatusCode::kFailedPrecondition, "shards cannot"));
  }
  EXPECT_TRUE(
      Fails(client.EstimateSpread(Proto<v1::EstimateSpreadRequest>("graph: 'g' nodes: 'x'")),
            StatusCode::kNotFound, "no node x"));
  EXPECT_EQ(client.SimulateSpread(Proto<v1::SimulateSpreadRequest>("graph: 'g' nodes: 'a'"))
                .value()
                .spread(),
            2);
  EXPECT_THAT(Refusal(3), HasSubstr("each member needs --shard"));
  EXPECT_THAT(Refusal(3, {"--shard", "4/3"}), HasSubstr("is not I/N"));
}

}  // namespace
}  // namespace dim::testing
