#include "tests/e2e/cluster_fixture.h"

#include <algorithm>
#include <chrono>
#include <stdexcept>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "tests/support/ledger.h"
#include "tests/support/proto_batch.h"

namespace dim::testing {
namespace {

constexpr std::chrono::minutes kPatience{2};

void WriteLedger(const client::Client& client, int writer, std::atomic<uint64_t>& acknowledged,
                 const std::stop_token& stop) {
  const Ledger ledger(writer);
  const auto stream = writer % 2 == 0 ? client.StreamUpdates("g", 4) : nullptr;
  uint64_t sent = 0;
  for (uint64_t revision = 0; !stop.stop_requested();) {
    const v1::Batch batch = ToProto(ledger.BatchAt(++sent));
    if (stream != nullptr) {
      ASSERT_EQ(stream->Send(batch), absl::OkStatus());
      acknowledged = stream->progress().acknowledged;
      continue;
    }
    const absl::StatusOr<v1::ApplyUpdatesResponse> reply = client.ApplyUpdates("g", batch);
    ASSERT_EQ(reply.status(), absl::OkStatus());
    ASSERT_GT(reply->revision(), revision);
    revision = reply->revision();
    acknowledged = sent;
  }
  if (stream != nullptr) {
    ASSERT_EQ(stream->Finish(), absl::OkStatus());
  }
  acknowledged = sent;
}

}  // namespace

void ClusterTest::StartNats(size_t servers, const std::string& settings) {
  nats_ = std::make_unique<NatsServers>(servers, settings);
}

void ClusterTest::Join(size_t member, Flags flags) {
  if (std::ranges::count(flags, "--nats") == 0)
    flags.insert(flags.end(), {"--nats", absl::StrJoin(nats_->urls(), ",")});
  flags.insert(flags.end(), {"--stream-replicas", absl::StrCat(nats_->size()), "--threads", "1"});
  flags.insert(flags.end(), common_flags_.begin(), common_flags_.end());
  members_.at(member).Start(flags, {}, absl::StrCat("127.0.0.1:", ports_.at(member).number()));
}

std::string ClusterTest::Refusal(size_t member, const Flags& flags) {
  try {
    Join(member, flags);
  } catch (const std::runtime_error& error) {
    return error.what();
  }
  return "it started";
}

client::Client ClusterTest::ClientOf(size_t members, size_t first) const {
  std::vector<std::string> addresses(members);
  for (size_t i = 0; i < members; ++i) addresses[i] = members_.at((first + i) % members).address();
  return client::Client(absl::StrJoin(addresses, ",")).WithRetries(kPatience);
}

uint64_t ClusterTest::ExpectAgreement(const std::vector<size_t>& members,
                                      const ModelGraph& model) const {
  std::vector<v1::GetDigestResponse> digests;
  for (const size_t member : members) {
    SCOPED_TRACE(absl::StrCat("member ", member));
    const Daemon& daemon = members_.at(member);
    const client::Client patient = daemon.client().WithRetries(kPatience);
    digests.push_back(patient.GetDigest("g").value());
    EXPECT_EQ(digests.back().DebugString(), digests[0].DebugString());
    EXPECT_TRUE(daemon.Contents("g", /*allow_stale=*/true) == ContentsOf(model));
    EXPECT_EQ(patient.VerifyIndex("g").value().differences(), 0);
  }
  return digests.at(0).revision();
}

void Eventually(const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + kPatience;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) throw std::runtime_error("it never happened");
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
}

std::set<std::string> ContentsOf(const ModelGraph& model) {
  std::set<std::string> contents = model.nodes();
  for (const auto& [ends, weight] : model.edges()) contents.insert(ends.first + ">" + ends.second);
  return contents;
}

Load::Load(const std::vector<client::Client>& clients) : acknowledged_(clients.size()) {
  threads_.reserve(clients.size());
  for (size_t i = 0; i < clients.size(); ++i) {
    threads_.emplace_back([this, i, client = clients[i]](const std::stop_token& stop) {
      WriteLedger(client, static_cast<int>(i), acknowledged_[i], stop);
    });
  }
}

void Load::AwaitMore(uint64_t batches) const {
  const std::vector<uint64_t> before(acknowledged_.begin(), acknowledged_.end());
  for (size_t i = 0; i < before.size(); ++i)
    Eventually(
        [&] { return acknowledged_[i] >= before[i] + batches || ::testing::Test::HasFailure(); });
}

std::pair<uint64_t, ModelGraph> Load::Finish() {
  for (std::jthread& thread : threads_) thread.request_stop();
  threads_.clear();
  std::pair<uint64_t, ModelGraph> made(0, ModelGraph({}));
  for (size_t i = 0; i < acknowledged_.size(); ++i) {
    made.first += acknowledged_[i];
    Ledger(static_cast<int>(i)).Replay(acknowledged_[i], made.second);
  }
  return made;
}

}  // namespace dim::testing
