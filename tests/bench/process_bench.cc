// What only a dimd in a process of its own can show: its start after a kill, and its memory.

#include <filesystem>
#include <optional>
#include <thread>

#include "tests/bench/harness.h"
#include "tests/bench/service.h"
#include "tests/e2e/process.h"

namespace dim::bench {
namespace {

class ChildServer {
 public:
  ChildServer(const std::string& data_dir, const std::string& memory)
      : process_(
            {DIMD_PATH, "--data-dir", data_dir, "--listen", "127.0.0.1:0", "--memory", memory}),
        client_(process_.ReadLine().substr(std::string("listening on ").size())) {}

  const client::Client* operator->() const { return &client_; }

  void Load(const std::string& graph, const GraphSettings& settings,
            const std::vector<v1::Batch>& batches) const {
    v1::GraphSettings proto;
    ToProto(settings, proto);
    Checked(client_.CreateGraph(graph, proto));
    const std::unique_ptr<client::UpdateStream> stream = client_.StreamUpdates(graph);
    for (const v1::Batch& batch : batches) Check(stream->Send(batch));
    Check(stream->Finish());
  }

  void Ask(const std::string& graph) const {
    v1::GetSeedsRequest request;
    request.set_graph(graph);
    Checked(client_.GetSeeds(request));
  }

  double Megabytes(const std::string& field) const {
    return ProcessMegabytes(field, std::to_string(process_.pid()));
  }

 private:
  const testing::Process process_;
  const client::Client client_;
};

}  // namespace

// Each start is on a new copy of the folder that the kill left.
Json MeasureRestart(const Options& options, const Workload& workload) {
  const std::vector<v1::Batch> import =
      ToProtos(Import(ReadEdges(options.data_dir, workload), workload.diffusion));
  GraphSettings settings = SettingsFor(options, workload, false);
  settings.max_lag = options.max_lag;
  const testing::TempDir folder;
  for (const char* store : {"/alone", "/beside"}) {
    const ChildServer server(folder.path() + store, "8GiB");
    server.Load("small", {.k = 2}, ToProtos(Import({{0, 1}, {0, 2}, {2, 3}}, {})));
    if (store == std::string("/beside")) server.Load("large", settings, import);
  }
  std::array<std::vector<double>, 2> starts;
  double indexed = 0;
  for (int turn = 0; turn < 18; ++turn) {
    const testing::TempDir copy;
    std::filesystem::copy(folder.path() + (turn % 2 == 0 ? "/alone" : "/beside"), copy.path(),
                          std::filesystem::copy_options::recursive);
    std::optional<ChildServer> server;
    starts.at(turn % 2).push_back(
        1e3 * Seconds([&] { server.emplace(copy.path(), "8GiB").Ask("small"); }));
    if (turn == 1 && server) indexed = Seconds([&] { server->Ask("large"); });
  }
  return {{"alone_ms", Round(Quantile(starts[0], 0.5))},
          {"beside_ms", Round(Quantile(starts[1], 0.5))},
          {"ratio", Round(Quantile(starts[1], 0.5) / Quantile(starts[0], 0.5))},
          {"large_graph_indexed_after_s", Round(indexed)}};
}

Json MeasureDrops(const Options& options, const Workload& workload) {
  const std::vector<v1::Batch> import =
      ToProtos(Import(ReadEdges(options.data_dir, workload), workload.diffusion));
  const testing::TempDir folder;
  const ChildServer server(folder.path(), "3GiB");
  const double fresh = server.Megabytes("VmRSS");
  for (int round = 0; round < 20; ++round) {
    server.Load("g", SettingsFor(options, workload, false), import);
    Checked(server->DropGraph("g"));
  }
  std::this_thread::sleep_for(std::chrono::seconds(2));
  return {{"limit_mb", 3072},
          {"peak_mb", server.Megabytes("VmHWM")},
          {"fresh_mb", fresh},
          {"after_mb", server.Megabytes("VmRSS")},
          {"disk_mb", FolderMegabytes(folder.path())}};
}

}  // namespace dim::bench
