#ifndef TESTS_BENCH_SERVICE_H_
#define TESTS_BENCH_SERVICE_H_

#include <algorithm>
#include <memory>
#include <vector>

#include "client/client.h"
#include "server/rpc/graph_messages.h"
#include "server/rpc/server.h"
#include "tests/bench/harness.h"
#include "tests/bench/reference.h"
#include "tests/support/proto_batch.h"
#include "tests/support/temp_dir.h"

namespace dim::bench {

inline std::vector<v1::Batch> ToProtos(const std::vector<Batch>& batches) {
  std::vector<v1::Batch> protos(batches.size());
  std::ranges::transform(batches, protos.begin(), testing::ToProto);
  return protos;
}

inline double SimulatedSpread(const Reference& reference, const v1::Answer& answer, uint32_t runs) {
  Reference::Names seeds;
  for (const v1::Seed& seed : answer.seeds()) seeds.push_back(seed.node());
  return reference.Simulate({seeds}, runs).spread;
}

// A server with one graph, "g". With `nats` it is a member of the cluster there.
class Service {
 public:
  Service(const Options& options, const GraphSettings& settings,
          const std::vector<std::string>& nats = {}, std::optional<Share> shard = std::nullopt)
      : options_{.catalog = {.data_dir = dir_.path(), .threads = options.threads, .shard = shard},
                 .cluster = {.urls = nats},
                 .listen = "127.0.0.1:0"} {
    Start();
    v1::GraphSettings proto;
    ToProto(settings, proto);
    Checked(client_->CreateGraph("g", proto));
  }

  const client::Client* operator->() const { return client_.get(); }
  const std::string& address() const { return server_->address(); }

  void Start() {
    server_ = Checked(Server::Listen(options_));
    Check(server_->Recover());
    client_ = std::make_unique<client::Client>(server_->address());
  }
  void Stop() { server_.reset(); }

  // Returns the seconds until the last acknowledgement.
  double Stream(std::span<const v1::Batch> batches) const {
    return Seconds([&] {
      const std::unique_ptr<client::UpdateStream> stream = client_->StreamUpdates("g");
      for (const v1::Batch& batch : batches) Check(stream->Send(batch));
      Check(stream->Finish());
    });
  }

  v1::Answer Seeds(v1::SeedMode mode) const {
    v1::GetSeedsRequest request;
    request.set_graph("g");
    request.set_mode(mode);
    return Checked(client_->GetSeeds(request));
  }

  void Verify() const {
    if (Checked(client_->VerifyIndex("g")).differences() != 0)
      Check(absl::InternalError("bad index"));
  }

 private:
  testing::TempDir dir_;
  ServerOptions options_;
  std::unique_ptr<Server> server_;
  std::unique_ptr<client::Client> client_;
};

}  // namespace dim::bench

#endif  // TESTS_BENCH_SERVICE_H_
