// Streams a few edges to dimd, and prints whom to seed. Usage: seeds [HOST:PORT]

#include <iostream>

#include "client/batch.h"
#include "client/client.h"

namespace {

absl::Status Run(const dim::client::Client& client) {
  dim::v1::GraphSettings settings;
  settings.set_k(1);
  if (auto created = client.CreateGraph("from-cpp", settings); !created.ok())
    return created.status();

  const auto stream = client.StreamUpdates("from-cpp");
  dim::v1::Batch batch;
  dim::client::PutEdge(batch, "ann", "bo");
  dim::client::PutEdge(batch, "ann", "cy");
  if (absl::Status sent = stream->Send(batch); !sent.ok()) return sent;
  if (absl::Status finished = stream->Finish(); !finished.ok()) return finished;

  const auto answer = client.GetSeeds("from-cpp");
  if (!answer.ok()) return answer.status();
  for (const auto& seed : answer->seeds()) std::cout << seed.node() << ' ' << seed.gain() << '\n';
  return absl::OkStatus();
}

}  // namespace

int main(int argc, char** argv) {
  const absl::Status status = Run(dim::client::Client(argc > 1 ? argv[1] : "127.0.0.1:7411"));
  if (!status.ok()) std::cerr << status << '\n';
  return status.ok() ? 0 : 1;
}
