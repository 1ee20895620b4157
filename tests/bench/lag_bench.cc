// Graphs with a max_lag, through gRPC with synced writes and the default sizing.

#include <atomic>
#include <deque>
#include <random>
#include <thread>

#include "tests/bench/harness.h"
#include "tests/bench/reference.h"
#include "tests/bench/service.h"
#include "tests/e2e/nats_servers.h"

namespace dim::bench {
namespace {

GraphSettings LagSettings(const Options& options, const Workload& workload) {
  GraphSettings settings = SettingsFor(options, workload, false);
  settings.max_lag = options.max_lag;
  return settings;
}

// Streams batches of 1,000 while another client takes a stale answer every 10 ms.
Json StreamWithLag(const Options& options, const Service& service, const std::vector<Edge>& edges,
                   const Diffusion& diffusion) {
  constexpr size_t kBatchesPerRound = 4;
  constexpr size_t kBatchesInFlight = 16;
  std::mt19937_64 rng(1);
  const std::vector<v1::Batch> batches =
      ToProtos(InBatches(DeleteAndRestore(edges, diffusion, 100, rng), 1000));
  const v1::GraphStats before = Checked(service->GetStats("g"));
  std::vector<double> ages;
  v1::Answer stale;
  std::jthread reader([&](const std::stop_token& stop) {
    const client::Client client(service.address());
    v1::GetSeedsRequest request;
    request.set_graph("g");
    request.mutable_freshness()->set_allow_stale(true);
    for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::milliseconds(10))) {
      stale = Checked(client.GetSeeds(request));
      ages.push_back(static_cast<double>(stale.age_ms()));
    }
  });
  size_t sent = 0;
  const double seconds = Seconds([&] {
    const auto until = std::chrono::steady_clock::now() + std::chrono::seconds(options.seconds);
    const std::unique_ptr<client::UpdateStream> stream =
        service->StreamUpdates("g", kBatchesInFlight);
    while (std::chrono::steady_clock::now() < until || sent % kBatchesPerRound != 0)
      Check(stream->Send(batches[sent++ % batches.size()]));
    Check(stream->Finish());
  });
  reader = {};
  const v1::Answer greedy = service.Seeds(v1::SEED_MODE_GREEDY);
  const v1::GraphStats after = Checked(service->GetStats("g"));
  // Whole rounds leave the graph as it was.
  const Reference reference(edges, diffusion);
  return {{"updates_per_s", Round(1000 * static_cast<double>(sent) / seconds)},
          {"update_us", Round(1e3 * seconds / static_cast<double>(sent))},
          {"age_ms", {Quantile(ages, 0.5), Quantile(ages, 0.99), Quantile(ages, 1)}},
          {"stale_over_greedy", Round(SimulatedSpread(reference, stale, 5000) /
                                      SimulatedSpread(reference, greedy, 5000))},
          {"rebuilds", after.rebuilds() - before.rebuilds()},
          {"resizes", after.restarts() - before.restarts()},
          {"renewals", after.renewals() - before.renewals()},
          {"overruns", after.lag_overruns() - before.lag_overruns()}};
}

// Deletes edges and puts them back, one in each call, and times each call.
class EdgeCaller {
 public:
  EdgeCaller(client::Client client, std::string graph, const std::vector<v1::Batch>& singles,
             size_t first = 0)
      : client_(std::move(client)), graph_(std::move(graph)), singles_(singles), next_(first) {}

  std::vector<double> CallWhile(const std::function<bool()>& go_on) {
    std::vector<double> microseconds;
    do {
      const v1::Batch& one = singles_[next_++ % singles_.size()];
      microseconds.push_back(1e6 * Seconds([&] { Checked(client_.ApplyUpdates(graph_, one)); }));
    } while (go_on());
    return microseconds;
  }

  const client::Client& client() const { return client_; }

 private:
  const client::Client client_;
  const std::string graph_;
  const std::vector<v1::Batch>& singles_;
  size_t next_;
};

// Each edge is put back by the next batch.
std::vector<v1::Batch> SingleEdges(const std::vector<Edge>& edges, const Diffusion& diffusion) {
  std::mt19937_64 rng(2);
  std::vector<Update> updates;
  for (const Edge& edge : PickEdges(Distinct(edges), 12'800, rng))
    updates.insert(updates.end(), {Delete(edge), Put(edge, diffusion)});
  return ToProtos(InBatches(std::move(updates), 1));
}

// Health checks show what gRPC alone allows.
enum class Calls : uint8_t { kWrites, kWritesOnOneConnection, kHealthChecks };

double CallsPerSecond(const Service& service, const std::vector<v1::Batch>& singles, size_t count,
                      Calls kind) {
  const client::Client shared(service.address());
  std::deque<EdgeCaller> callers;
  for (size_t i = 0; i < count; ++i)
    callers.emplace_back(
        kind == Calls::kWritesOnOneConnection ? shared : client::Client(service.address()), "g",
        singles, i * singles.size() / count);
  const auto until = std::chrono::steady_clock::now() + std::chrono::seconds(4);
  const auto go_on = [&] { return std::chrono::steady_clock::now() < until; };
  std::atomic<size_t> calls = 0;
  const double seconds = Seconds([&] {
    std::vector<std::jthread> threads;
    threads.reserve(count);
    for (EdgeCaller& caller : callers) {
      threads.emplace_back([&] {
        if (kind != Calls::kHealthChecks) calls += caller.CallWhile(go_on).size();
        for (; go_on(); ++calls) Check(caller.client().CheckHealth());
      });
    }
  });
  service.Seeds(v1::SEED_MODE_MAINTAINED);
  return static_cast<double>(calls) / seconds;
}

// The acknowledgements of single edges to `graph`: idle, and then while the index of "g" is
// resized. An idle caller pauses between its calls, so that it stays within what the index can
// follow.
Json AcknowledgementsDuringBuilds(const Service& service, const std::string& graph,
                                  const std::vector<v1::Batch>& singles) {
  EdgeCaller caller(client::Client(service.address()), graph, singles);
  const auto pause = [] { std::this_thread::sleep_for(std::chrono::milliseconds(2)); };
  std::vector<double> idle;
  std::vector<double> busy;
  while (busy.size() < 1500) {
    service.Seeds(v1::SEED_MODE_MAINTAINED);
    std::atomic<bool> built = false;
    const std::jthread builder([&] {
      Checked(service->ResampleIndex("g"));
      service.Seeds(v1::SEED_MODE_MAINTAINED);
      built = true;
    });
    const std::vector<double> during = caller.CallWhile([&] {
      pause();
      return !built;
    });
    busy.insert(busy.end(), during.begin(), during.end());
    service.Seeds(v1::SEED_MODE_MAINTAINED);
    size_t calls = 0;
    const std::vector<double> after = caller.CallWhile([&] {
      pause();
      return ++calls < during.size();
    });
    idle.insert(idle.end(), after.begin(), after.end());
  }
  return {{"idle_us", {Round(Quantile(idle, 0.5)), Round(Quantile(idle, 0.99))}},
          {"building_us", {Round(Quantile(busy, 0.5)), Round(Quantile(busy, 0.99))}},
          {"p99_ratio", Round(Quantile(busy, 0.99) / Quantile(idle, 0.99))}};
}

Json OtherGraphDuringBuilds(const Service& service) {
  std::vector<Edge> ring(200);
  for (uint32_t i = 0; i < ring.size(); ++i) ring[i] = {i, (i + 7) % 200};
  v1::GraphSettings settings;
  settings.set_k(2);
  settings.set_weighting(v1::WEIGHTING_CONSTANT);
  settings.set_constant_weight(0.1);
  settings.set_samples(4000);
  Checked(service->CreateGraph("small", settings));
  for (const v1::Batch& batch : ToProtos(Import(ring, {})))
    Checked(service->ApplyUpdates("small", batch));
  const std::vector<Update> updates = {Delete(ring[0]), Put(ring[0], {})};
  return AcknowledgementsDuringBuilds(service, "small", ToProtos(InBatches(updates, 1)));
}

}  // namespace

Json MeasureLag(const Options& options, const Workload& workload) {
  const std::vector<Edge> edges = ReadEdges(options.data_dir, workload);
  const Service service(options, LagSettings(options, workload));
  service.Stream(ToProtos(Import(edges, workload.diffusion)));
  service.Seeds(v1::SEED_MODE_MAINTAINED);
  Json result = StreamWithLag(options, service, edges, workload.diffusion);
  service.Verify();
  return result;
}

Json MeasureCallers(const Options& options, const Workload& workload) {
  const std::vector<Edge> edges = ReadEdges(options.data_dir, workload);
  const std::vector<v1::Batch> import = ToProtos(Import(edges, workload.diffusion));
  const std::vector<v1::Batch> singles = SingleEdges(edges, workload.diffusion);
  Json result;
  {
    const Service service(options, LagSettings(options, workload));
    service.Stream(import);
    service.Seeds(v1::SEED_MODE_MAINTAINED);
    const double one = CallsPerSecond(service, singles, 1, Calls::kWrites);
    const double many = CallsPerSecond(service, singles, 64, Calls::kWrites);
    result = {{"calls_per_s", {Round(one), Round(many)}}, {"64_over_1", Round(many / one)}};
    result["64_on_one_connection_over_1"] =
        Round(CallsPerSecond(service, singles, 64, Calls::kWritesOnOneConnection) / one);
    result["health_checks_per_s"] =
        Round(CallsPerSecond(service, singles, 64, Calls::kHealthChecks));
    result["own_graph"] = AcknowledgementsDuringBuilds(service, "g", singles);
    result["other_graph"] = OtherGraphDuringBuilds(service);
    service.Verify();
  }
  const testing::NatsServers nats(3);
  const Service member(options, SettingsFor(options, workload, false), nats.urls());
  const Service peer(options, SettingsFor(options, workload, false), nats.urls());
  member.Stream(import);
  result["other_graph_in_cluster"] = OtherGraphDuringBuilds(member);
  return result;
}

}  // namespace dim::bench
