// The calls that take one request, through the client library.

#include <chrono>
#include <cmath>
#include <future>
#include <string>
#include <utility>
#include <vector>

#include "client/batch.h"
#include "standard_services.pb.h"
#include "tests/e2e/fixture.h"

namespace dim::testing {
namespace {

using enum absl::StatusCode;
using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::IsEmpty;

using RpcTest = ServerTest;

TEST_F(RpcTest, CreatesListsAndDropsGraphs) {
  const v1::CreateGraphResponse created = client().CreateGraph("b").value();
  EXPECT_TRUE(created.created());
  EXPECT_EQ(created.settings().ShortDebugString(),
            "model: MODEL_INDEPENDENT_CASCADE weighting: WEIGHTING_WEIGHTED_CASCADE k: 50 "
            "epsilon: 0.1 delta: 0.001 sizing: SIZING_CERTIFIED");
  EXPECT_FALSE(client().CreateGraph("b", created.settings()).value().created());
  EXPECT_TRUE(Fails(client().CreateGraph("b", Proto<v1::GraphSettings>("k: 3")), kAlreadyExists));

  Create("a");
  Apply("a", Star("hub", 3));
  const v1::ListGraphsResponse list = client().ListGraphs().value();
  ASSERT_EQ(list.graphs_size(), 2);
  EXPECT_EQ(list.graphs(0).graph(), "a");
  EXPECT_EQ(list.graphs(0).edges(), 3);

  EXPECT_EQ(client().DropGraph("a").value().revision(), 1);
  Create("a");
  EXPECT_THAT(Contents("a"), IsEmpty());
}

TEST_F(RpcTest, RefusesBadSettingsAndNames) {
  for (const char* settings :
       {"model: 9", "weighting: 9", "sizing: 9", "k: 0", "epsilon: 0", "epsilon: nan",
        "epsilon: 0.7", "delta: 1", "constant_weight: 0.5", "weighting: WEIGHTING_CONSTANT",
        "weighting: WEIGHTING_CONSTANT constant_weight: 1.5", "sizing: SIZING_FIXED", "samples: 1",
        "sizing: SIZING_PAPER samples: 10", "sizing: SIZING_CERTIFIED samples: 10",
        "paper_constant: 1", "sizing: SIZING_PAPER paper_constant: 0"}) {
    EXPECT_TRUE(
        Fails(client().CreateGraph("g", Proto<v1::GraphSettings>(settings)), kInvalidArgument))
        << settings;
  }
  for (const std::string& name : {std::string(), std::string("a/b"), std::string(129, 'x')}) {
    EXPECT_TRUE(Fails(client().CreateGraph(name), kInvalidArgument)) << name;
  }
  EXPECT_TRUE(Fails(client().CreateGraph("g", Proto<v1::GraphSettings>("k: 4000000000")),
                    kResourceExhausted));
  EXPECT_EQ(client().ListGraphs().value().graphs_size(), 0);
}

TEST_F(RpcTest, AnUnknownGraphIsNotFoundByEveryMethod) {
  for (const char* method : {"DropGraph", "GetStats", "ApplyUpdates", "StreamUpdates", "GetSeeds",
                             "EstimateSpread", "WatchSeeds", "ExportGraph", "VerifyIndex"}) {
    RawCall call = Open(method);
    // The graph is field 1 of every request.
    call.Write(Proto<v1::GetStatsRequest>("graph: 'none'").SerializeAsString());
    call.WritesDone();
    EXPECT_TRUE(Fails(call.Finish(), kNotFound, "none")) << method;
  }
}

TEST_F(RpcTest, AppliesABatchInOrder) {
  Create("g", "weighting: WEIGHTING_GIVEN samples: 1000");
  v1::Batch batch;
  client::PutEdge(batch, "007", "7", 0.25);
  client::PutEdge(batch, "007", "7", 0.5);
  client::PutEdge(batch, "7", "gone", 1);
  client::DeleteNode(batch, "gone");
  client::PutEdge(batch, "loop", "loop", 1);
  client::DeleteEdge(batch, "never", "there");
  client::PutNode(batch, "zoë");
  EXPECT_EQ(Apply("g", batch), 1);
  EXPECT_EQ(Apply("g", {}), 2);
  EXPECT_THAT(Contents("g"), ElementsAre("007", "007>7:0.5", "7", "loop", "zoë"));
  EXPECT_EQ(client().GetStats("g").value().self_loops(), 1);
}

TEST_F(RpcTest, ABadUpdateRejectsItsBatchAndIsNamed) {
  Create("g", "model: MODEL_LINEAR_THRESHOLD weighting: WEIGHTING_GIVEN samples: 1000");
  std::vector<v1::Batch> batches;
  const auto next = [&]() -> v1::Batch& {
    client::PutEdge(batches.emplace_back(), "a", "b", 0.6);
    return batches.back();
  };
  client::PutEdge(next(), "c", "d", std::nan(""));
  client::PutEdge(next(), "c", "d", 1.4);
  client::PutEdge(next(), "c", "d", -0.1);
  client::PutEdge(next(), "c", "d");
  client::PutEdge(next(), "c", "b", 0.6);
  client::PutNode(next(), "");
  client::DeleteNode(next(), std::string(257, 'x'));
  client::DeleteEdge(next(), "c", "\xFF");
  next().add_updates();
  for (v1::Batch& batch : batches) {
    client::PutNode(batch, "last");
    EXPECT_TRUE(Fails(client().ApplyUpdates("g", batch), kInvalidArgument, "update 2: "));
    const auto stream = client().StreamUpdates("g");
    stream->Send(batch).IgnoreError();
    EXPECT_TRUE(Fails(stream->Finish(), kInvalidArgument, "update 2: "));
  }
  for (const char* batch : {"writer_id: 'w'", "sequence: 1"}) {
    EXPECT_TRUE(Fails(client().ApplyUpdates("g", Proto<v1::Batch>(batch)), kInvalidArgument));
  }
  EXPECT_EQ(Revision("g"), 0);
  EXPECT_THAT(Contents("g"), IsEmpty());

  Create("computed");
  EXPECT_TRUE(Fails(client().ApplyUpdates("computed", batches[0]), kInvalidArgument, "update 1: "));
}

TEST_F(RpcTest, AWriteThatDoesNotParseIsInvalid) {
  for (const char* method : {"ApplyUpdates", "StreamUpdates"}) {
    RawCall call = Open(method);
    call.Write("\xFF\xFF\xFF");
    call.WritesDone();
    EXPECT_TRUE(Fails(call.Finish(), kInvalidArgument)) << method;
  }
}

TEST_F(RpcTest, AReadWithAnIdThatIsNotUtf8IsInvalid) {
  Create("g");
  auto request = Proto<v1::EstimateSpreadRequest>("graph: 'g'");
  request.add_nodes("\xFF");
  EXPECT_TRUE(Fails(client().EstimateSpread(request), kInvalidArgument));
}

TEST_F(RpcTest, TakesMessagesUpToTheLimit) {
  Create("g");
  v1::Batch batch;
  const auto grow = [&](int updates) {
    const std::string id(256, 'x');
    for (int i = 0; i < updates; ++i) client::DeleteEdge(batch, id, id);
  };
  grow(20'000);
  EXPECT_EQ(Apply("g", batch), 1);
  grow(120'000);
  EXPECT_TRUE(Fails(client().ApplyUpdates("g", batch), kResourceExhausted));
  EXPECT_EQ(Revision("g"), 1);
}

TEST_F(RpcTest, ALateRetryIsADuplicate) {
  Create("g");
  const auto put =
      Proto<v1::Batch>("writer_id: 'w' sequence: 1 updates { put_node { node: 'a' } }");
  EXPECT_FALSE(client().ApplyUpdates("g", put).value().duplicate());
  Apply("g", Proto<v1::Batch>("updates { delete_node { node: 'a' } }"));
  EXPECT_TRUE(client().ApplyUpdates("g", put).value().duplicate());
  const auto stream = client().StreamUpdates("g");
  EXPECT_EQ(stream->Send(put), absl::OkStatus());
  EXPECT_EQ(stream->Finish(), absl::OkStatus());
  EXPECT_EQ(stream->progress().duplicates, 1);
  EXPECT_EQ(Revision("g"), 2);
  EXPECT_THAT(Contents("g"), IsEmpty());
}

TEST_F(RpcTest, AnswersWithSeedsAndTheirCertificate) {
  Create("g", "k: 2");
  EXPECT_EQ(client().GetSeeds("g").value().seeds_size(), 0);
  // A leaf has one edge in, of weight 1, so a hub reaches exactly its star.
  Apply("g", Star("big", 29));
  Apply("g", Star("middle", 14));
  Apply("g", Star("small", 4));
  const v1::Answer answer = client().GetSeeds("g").value();
  ASSERT_THAT(NodesOf(answer), ElementsAre("big", "middle"));
  EXPECT_EQ(answer.revision(), 3);
  EXPECT_EQ(answer.mode(), v1::SEED_MODE_MAINTAINED);
  EXPECT_NEAR(answer.seeds(0).gain() + answer.seeds(1).gain(), answer.spread(), 1e-9);
  EXPECT_LE(answer.spread_lower(), 45);
  EXPECT_GE(answer.spread_upper(), 45);
  EXPECT_GE(answer.optimum_upper(), 45);
  EXPECT_GE(answer.approximation(), 1 - std::exp(-1) - 0.1);

  EXPECT_THAT(NodesOf(Greedy("g", 3)), ElementsAre("big", "middle", "small"));
  EXPECT_EQ(Greedy("g", 1000).seeds_size(), 50);

  const auto request = Proto<v1::EstimateSpreadRequest>("graph: 'g' nodes: ['small', 'small']");
  const v1::EstimateSpreadResponse estimate = client().EstimateSpread(request).value();
  EXPECT_EQ(estimate.revision(), 3);
  EXPECT_LE(estimate.spread_lower(), 5);
  EXPECT_GE(estimate.spread_upper(), 5);
  EXPECT_LT(estimate.spread_upper(), 15);

  const v1::VerifyIndexResponse verification = client().VerifyIndex("g").value();
  EXPECT_EQ(verification.samples_checked(), client().GetStats("g").value().samples());
  EXPECT_EQ(verification.differences(), 0);
}

TEST_F(RpcTest, RefusesBadQuestions) {
  Create("g");
  for (const std::string fields : {"k: 0", "mode: 9", "k: 3 mode: SEED_MODE_MAINTAINED"}) {
    EXPECT_TRUE(Fails(client().GetSeeds(Proto<v1::GetSeedsRequest>("graph: 'g' " + fields)),
                      kInvalidArgument))
        << fields;
  }
  using Request = v1::EstimateSpreadRequest;
  EXPECT_TRUE(Fails(client().EstimateSpread(Proto<Request>("graph: 'g' nodes: 'x'")), kNotFound));
  EXPECT_TRUE(
      Fails(client().EstimateSpread(Proto<Request>("graph: 'g' nodes: ''")), kInvalidArgument));
  EXPECT_TRUE(Fails(client().WatchSeeds(Proto<v1::WatchSeedsRequest>("graph: 'g' heartbeat_ms: 1"),
                                        [](const auto& /*message*/) { return false; }),
                    kInvalidArgument));
}

TEST_F(RpcTest, MinRevisionWaitsUntilTheDeadline) {
  Create("g");
  const auto request = Proto<v1::GetSeedsRequest>("graph: 'g' freshness { min_revision: 1 }");
  auto waiting = std::async(std::launch::async, [&] { return client().GetSeeds(request); });
  EXPECT_TRUE(Fails(client().WithTimeout(std::chrono::milliseconds(100)).GetSeeds(request),
                    kDeadlineExceeded));
  Apply("g", Star("hub", 3));
  EXPECT_EQ(waiting.get().value().revision(), 1);
}

TEST_F(RpcTest, OnlyAStaleReadMayMissABulkBatch) {
  Create("g");
  v1::Batch batch = Star("hub", 3);
  batch.set_bulk(true);
  Apply("g", batch);
  const v1::Answer stale =
      client()
          .GetSeeds(Proto<v1::GetSeedsRequest>("graph: 'g' freshness { allow_stale: true }"))
          .value();
  EXPECT_EQ(stale.seeds_size(), stale.revision() == 0 ? 0 : 2);
  const v1::Answer fresh = client().GetSeeds("g").value();
  EXPECT_EQ(fresh.revision(), 1);
  EXPECT_THAT(NodesOf(fresh), Contains("hub"));
}

TEST_F(RpcTest, ReportsItsHealth) {
  for (const char* service : {"", "dim.v1.InfluenceService"}) {
    HealthCheckRequest request;
    request.set_service(service);
    RawCall call(address(), "/grpc.health.v1.Health/Check");
    call.Write(request.SerializeAsString());
    call.WritesDone();
    HealthCheckResponse response;
    ASSERT_TRUE(response.ParseFromString(call.Read().value_or("")));
    EXPECT_EQ(response.status(), HealthCheckResponse::SERVING) << service;
  }
}

TEST_F(RpcTest, ReflectionDescribesEveryServiceThatItLists) {
  for (const std::string version : {"v1", "v1alpha"}) {
    RawCall call(address(),
                 "/grpc.reflection." + version + ".ServerReflection/ServerReflectionInfo");
    const auto ask = [&](const ServerReflectionRequest& request) {
      ServerReflectionResponse response;
      call.Write(request.SerializeAsString());
      EXPECT_TRUE(response.ParseFromString(call.Read().value_or("")));
      return response;
    };
    const std::string listed = ask(Proto<ServerReflectionRequest>("list_services: ''")).services();
    for (const auto& [service, message] :
         {std::pair("dim.v1.InfluenceService", "GetSeedsRequest"),
          {"grpc.health.v1.Health", "HealthCheckRequest"},
          {"grpc.reflection.v1.ServerReflection", "ListServiceResponse"}}) {
      EXPECT_THAT(listed, ::testing::HasSubstr(service)) << version;
      ServerReflectionRequest request;
      request.set_file_containing_symbol(service);
      EXPECT_THAT(ask(request).files(), ::testing::HasSubstr(message)) << version;
    }
  }
}

}  // namespace
}  // namespace dim::testing
