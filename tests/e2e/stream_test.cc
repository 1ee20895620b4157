// The streaming calls.

#include <chrono>
#include <string>
#include <thread>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/batch.h"
#include "tests/e2e/fixture.h"

namespace dim::testing {
namespace {

using enum absl::StatusCode;
using ::testing::Contains;
using ::testing::ElementsAre;

using StreamTest = ServerTest;

// The revision of the next acknowledgement, or 0 at the end.
uint64_t NextRevision(RawCall& call) {
  v1::StreamUpdatesResponse response;
  EXPECT_TRUE(response.ParseFromString(call.Read().value_or("")));
  return response.revision();
}

TEST_F(StreamTest, AppliesAndAcknowledgesInOrder) {
  Create("g");
  RawCall call = Open("StreamUpdates");
  for (int i = 1; i <= 100; ++i) {
    v1::Batch batch;
    client::DeleteNode(batch, absl::StrCat(i - 1));
    client::PutNode(batch, absl::StrCat(i));
    ASSERT_TRUE(call.Write(WriteBytes(i == 1 ? "g" : "", batch)));
  }
  call.WritesDone();
  for (int i = 1; i <= 100; ++i) ASSERT_EQ(NextRevision(call), i);
  EXPECT_EQ(call.Finish(), absl::OkStatus());
  EXPECT_THAT(Contents("g"), ElementsAre("100"));
}

TEST_F(StreamTest, AFailureComesAfterTheEarlierAcknowledgementsAndStopsTheRest) {
  Create("g");
  Create("other");
  // One that the engine rejects, one that does not parse, and one that the stream refuses.
  const std::vector<std::string> failures = {WriteBytes("g", Proto<v1::Batch>("sequence: 1")),
                                             "\xFF\xFF", WriteBytes("other", {})};
  for (const std::string& failure : failures) {
    const uint64_t start = Revision("g");
    RawCall call = Open("StreamUpdates");
    for (int i = 0; i < 20; ++i) call.Write(WriteBytes("g", Star("hub", 1)));
    call.Write(failure);
    for (int i = 0; i < 20; ++i) call.Write(WriteBytes("g", Star("late", 1)));
    for (int i = 1; i <= 20; ++i) ASSERT_EQ(NextRevision(call), start + i);
    EXPECT_EQ(NextRevision(call), 0);
    EXPECT_TRUE(Fails(call.Finish(), kInvalidArgument));
    EXPECT_EQ(Apply("g", {}), start + 21);
  }
  EXPECT_THAT(Contents("g"), ElementsAre("hub", "hub/0", "hub>hub/0"));
  EXPECT_EQ(Revision("other"), 0);
}

TEST_F(StreamTest, StopsReadingFromAClientThatReadsNoAcknowledgements) {
  Create("g");
  constexpr uint64_t kBatches = 20'000;
  RawCall call = Open("StreamUpdates");
  const std::jthread sender([&] {
    const std::string bytes = WriteBytes("g", {});
    for (uint64_t i = 0; i < kBatches; ++i) call.Write(bytes);
    call.WritesDone();
  });
  // A slow machine only ends this wait early, which cannot fail the test.
  uint64_t revision = 0;
  for (uint64_t before = 0; revision == 0 || revision != before; revision = Revision("g")) {
    before = revision;
    std::this_thread::sleep_for(std::chrono::milliseconds(300));
  }
  EXPECT_LT(revision, kBatches);
  uint64_t acknowledged = 0;
  while (NextRevision(call) == acknowledged + 1) ++acknowledged;
  EXPECT_EQ(acknowledged, kBatches);
}

TEST_F(StreamTest, TheClientKeepsWithinItsWindow) {
  Create("g");
  const auto stream = client().StreamUpdates("g", 2);
  for (uint64_t sent = 1; sent <= 50; ++sent) {
    ASSERT_EQ(stream->Send(RandomEdges(100, 20, sent)), absl::OkStatus());
    EXPECT_GE(stream->progress().acknowledged + 2, sent);
  }
  EXPECT_EQ(stream->Finish(), absl::OkStatus());
  EXPECT_EQ(stream->progress().revision, 50);
  EXPECT_TRUE(Fails(stream->Send({}), kFailedPrecondition));
}

TEST_F(StreamTest, AbandonedStreamsLeaveASoundGraph) {
  Create("g");
  for (int round = 0; round < 20; ++round) {
    const auto stream = client().StreamUpdates("g", 4);
    for (int i = 0; i < round; ++i) {
      ASSERT_EQ(stream->Send(RandomEdges(200, 50, i)), absl::OkStatus());
    }
  }
  EXPECT_GT(Apply("g", {}), 1);
  EXPECT_EQ(client().VerifyIndex("g").value().differences(), 0);
}

TEST_F(StreamTest, QueriesSeeEveryAcknowledgedWriteWhileUpdatesStream) {
  Create("g");
  const auto stream = client().StreamUpdates("g", 8);
  std::jthread sender([&](const std::stop_token& stop) {
    for (int i = 0; !stop.stop_requested(); ++i) {
      ASSERT_EQ(stream->Send(RandomEdges(2000, 20, i)), absl::OkStatus());
    }
  });
  for (uint64_t acknowledged = 0, queries = 0; acknowledged < 100 || queries < 20; ++queries) {
    acknowledged = stream->progress().revision;
    ASSERT_GE(client().GetSeeds("g").value().revision(), acknowledged);
    ASSERT_GE(Greedy("g", 5).revision(), acknowledged);
  }
  sender.request_stop();
  sender.join();
  EXPECT_EQ(stream->Finish(), absl::OkStatus());
  EXPECT_EQ(client().VerifyIndex("g").value().differences(), 0);
}

TEST_F(StreamTest, AWatchSendsChangesAndHeartbeats) {
  Create("g");
  Apply("g", Star("old", 3));
  std::vector<v1::WatchSeedsResponse> changes;
  int heartbeats = 0;
  const auto receive = [&](const v1::WatchSeedsResponse& message) {
    if (!message.heartbeat()) {
      changes.push_back(message);
      return changes.size() < 2;
    }
    EXPECT_THAT(NodesOf(message.answer()), Contains("old"));
    if (++heartbeats == 3) Apply("g", Star("new", 30));
    return true;
  };
  ASSERT_EQ(
      client().WatchSeeds(Proto<v1::WatchSeedsRequest>("graph: 'g' heartbeat_ms: 10"), receive),
      absl::OkStatus());
  ASSERT_EQ(changes.size(), 2);
  EXPECT_EQ(changes[0].answer().revision(), 1);
  EXPECT_EQ(changes[1].answer().revision(), 2);
  EXPECT_THAT(NodesOf(changes[1].answer()), ElementsAre("new", "old"));
}

TEST_F(StreamTest, ASlowWatcherSkipsToTheLatest) {
  Create("g", "k: 1 samples: 4000");
  RawCall watch = Open("WatchSeeds");
  watch.Write(Proto<v1::WatchSeedsRequest>("graph: 'g'").SerializeAsString());
  watch.WritesDone();
  ASSERT_TRUE(watch.Read());
  // Each batch replaces the only node, and so the seed.
  constexpr uint64_t kBatches = 500;
  const auto name = [](uint64_t i) { return absl::StrCat(std::string(250, 'x'), i); };
  for (uint64_t i = 1; i <= kBatches; ++i) {
    v1::Batch batch;
    client::DeleteNode(batch, name(i - 1));
    client::PutNode(batch, name(i));
    Apply("g", batch);
  }
  uint64_t messages = 0;
  for (v1::WatchSeedsResponse message; message.answer().revision() < kBatches; ++messages) {
    ASSERT_TRUE(message.ParseFromString(watch.Read().value_or("\xFF")));
  }
  EXPECT_LT(messages, kBatches);
}

TEST_F(StreamTest, DroppingAGraphEndsItsStreams) {
  Create("g");
  RawCall updates = Open("StreamUpdates");
  updates.Write(WriteBytes("g", {}));
  ASSERT_EQ(NextRevision(updates), 1);
  RawCall watch = Open("WatchSeeds");
  watch.Write(Proto<v1::WatchSeedsRequest>("graph: 'g'").SerializeAsString());
  watch.WritesDone();
  ASSERT_TRUE(watch.Read());

  ASSERT_TRUE(client().DropGraph("g").ok());
  Create("g");
  EXPECT_TRUE(Fails(watch.Finish(), kNotFound));
  updates.Write(WriteBytes("g", {}));
  EXPECT_TRUE(Fails(updates.Finish(), kNotFound));
  EXPECT_EQ(Revision("g"), 0);
}

TEST_F(StreamTest, AnExportIsOfOneRevision) {
  Create("g");
  Apply("g", Star("hub", 60'000));
  int parts = 0;
  int edges = 0;
  const auto receive = [&](const v1::ExportGraphResponse& part) {
    if (++parts == 1) Apply("g", Proto<v1::Batch>("updates { delete_node { node: 'hub' } }"));
    EXPECT_EQ(part.revision(), 1);
    edges += part.edges_size();
    return true;
  };
  ASSERT_EQ(client().ExportGraph("g", receive), absl::OkStatus());
  EXPECT_GT(parts, 1);
  EXPECT_EQ(edges, 60'000);
}

}  // namespace
}  // namespace dim::testing
