// What the tests of a cluster share: real NATS servers, and real members.

#ifndef TESTS_E2E_CLUSTER_FIXTURE_H_
#define TESTS_E2E_CLUSTER_FIXTURE_H_

#include <array>
#include <atomic>
#include <functional>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "tests/e2e/fixture.h"
#include "tests/e2e/nats_servers.h"
#include "tests/support/model_graph.h"

namespace dim::testing {

using Flags = std::vector<std::string>;

class ClusterTest : public ::testing::Test {
 protected:
  void StartNats(size_t servers, const std::string& settings = "");
  // Starts a member, on the port that it had if it has run before. It uses all servers of NATS,
  // unless `flags` name some.
  void Join(size_t member, Flags flags = {});
  // What a member that cannot start says.
  std::string Refusal(size_t member, const Flags& flags = {});

  // A client of the first `members`, which begins at `first`, and retries for two minutes.
  client::Client ClientOf(size_t members, size_t first = 0) const;
  // Expects these members to have the graph "g" as `model` has it, at one revision, which it
  // returns.
  uint64_t ExpectAgreement(const std::vector<size_t>& members, const ModelGraph& model) const;

  std::unique_ptr<NatsServers> nats_;
  std::array<Daemon, 4> members_;
  Flags common_flags_;

 private:
  std::array<Port, 4> ports_;
};

// Waits for a condition, and throws if it does not come within two minutes.
void Eventually(const std::function<bool()>& condition);

// As Daemon::Contents.
std::set<std::string> ContentsOf(const ModelGraph& model);

// Clients that write their ledgers to the graph "g" without a pause, every other one by a stream.
class Load {
 public:
  explicit Load(const std::vector<client::Client>& clients);

  // Waits until each has had this many more batches acknowledged.
  void AwaitMore(uint64_t batches) const;
  // Ends it, and returns how many batches were acknowledged, and the graph that they make.
  std::pair<uint64_t, ModelGraph> Finish();

 private:
  std::deque<std::atomic<uint64_t>> acknowledged_;
  std::vector<std::jthread> threads_;
};

}  // namespace dim::testing

#endif  // TESTS_E2E_CLUSTER_FIXTURE_H_
