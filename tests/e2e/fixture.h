// What the end-to-end tests share: a real dimd on a loopback port, and ways to talk to it.

#ifndef TESTS_E2E_FIXTURE_H_
#define TESTS_E2E_FIXTURE_H_

#include <cstdint>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/client.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/e2e/process.h"
#include "tests/e2e/raw_call.h"
#include "tests/support/status.h"
#include "tests/support/temp_dir.h"

namespace dim::testing {

// A dimd with a data folder of its own.
class Daemon {
 public:
  // Throws, with what dimd wrote, if it does not start.
  void Start(const std::vector<std::string>& flags = {},
             const std::vector<std::string>& environment = {},
             const std::string& listen = "127.0.0.1:0");
  void Signal(int signal) const { server_->Signal(signal); }
  // Signals dimd, and returns its exit code.
  int Stop(int signal);
  // The same, for one that stops by itself.
  int Wait();

  // What the last dimd that was stopped wrote to standard error.
  const std::string& log() const { return log_; }
  // The page of metrics, and the value of one without labels. dimd needs --metrics-listen.
  std::string Scrape() const;
  double Metric(const std::string& name) const;

  std::string data_dir() const { return folder_.path() + "/data"; }
  const std::string& address() const { return address_; }
  // It does not retry.
  const client::Client& client() const { return *client_; }
  // Opens a call of a method of InfluenceService.
  RawCall Open(const std::string& method) const;

  // `settings` is in protobuf's text format. These throw if the call fails.
  void Create(const std::string& graph, const std::string& settings = "k: 2 samples: 4000") const;
  uint64_t Apply(const std::string& graph, const v1::Batch& batch) const;
  uint64_t Revision(const std::string& graph) const;
  v1::Answer Greedy(const std::string& graph, uint32_t k) const;
  // The nodes as "u", and the edges as "u>v" or "u>v:w".
  std::set<std::string> Contents(const std::string& graph, bool allow_stale = false) const;

 private:
  TempDir folder_;
  std::unique_ptr<Process> server_;
  std::string address_;
  std::string metrics_address_;
  std::string log_;
  std::unique_ptr<client::Client> client_;
};

class ServerTest : public ::testing::Test, public Daemon {
 protected:
  void SetUp() override { Start(); }
};

// Makes NAME.crt and NAME.key in the folder, signed by `authority`, or by themselves.
void Certify(const std::string& folder, const std::string& name, const std::string& authority = "");

// Whether a file in or below the folder holds this text.
bool HasText(const std::string& folder, const std::string& text);

void ParseText(const std::string& text, google::protobuf::Message& message);

// A message from protobuf's text format.
template <class Message>
Message Proto(const std::string& text) {
  Message message;
  ParseText(text, message);
  return message;
}

// Edges from `hub` to `leaves` nodes of its own.
v1::Batch Star(const std::string& hub, int leaves);
v1::Batch RandomEdges(int nodes, int edges, uint32_t rng_seed);
// The bytes of a request of either write method.
std::string WriteBytes(const std::string& graph, const v1::Batch& batch);
std::vector<std::string> NodesOf(const v1::Answer& answer);

// Whether the call failed with `code`, and with a message that holds `text`.
::testing::AssertionResult HasError(const absl::Status& status, absl::StatusCode code,
                                    const std::string& text);
template <class Result>
::testing::AssertionResult Fails(const Result& result, absl::StatusCode code,
                                 const std::string& text = "") {
  return HasError(StatusOf(result), code, text);
}

}  // namespace dim::testing

#endif  // TESTS_E2E_FIXTURE_H_
