#include "server/service/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/cluster/cluster.h"
#include "server/service/backup_schedule.h"
#include "server/service/metrics_page.h"

namespace dim {
namespace {

using prometheus::MetricFamily;
using prometheus::MetricType;

struct GraphMetric {
  const char* name;
  const char* help;
  MetricType type;
  std::function<double(const GraphStats&)> value;
};

const std::vector<GraphMetric>& GraphMetrics() {
  constexpr MetricType kGauge = MetricType::Gauge;
  constexpr MetricType kCounter = MetricType::Counter;
  using S = GraphStats;
  static const std::vector<GraphMetric> metrics = {
      {"dimd_revision", "The graph's latest revision", kGauge, &S::revision},
      {"dimd_nodes", "Nodes", kGauge, &S::nodes},
      {"dimd_edges", "Edges", kGauge, &S::edges},
      {"dimd_updates_total", "Updates applied", kCounter, &S::updates},
      {"dimd_index_lag_revisions", "Revisions that the index is behind the graph", kGauge,
       [](const S& s) { return s.revision - s.index_revision; }},
      {"dimd_index_lag_seconds", "The age of the maintained answer", kGauge, &S::lag_seconds},
      {"dimd_index_lag_overruns_total", "Steps of the index that came later than max_lag", kCounter,
       &S::lag_overruns},
      {"dimd_index_build_seconds", "How long the running build has taken, or 0", kGauge,
       [](const S& s) { return s.build.value_or(BuildState()).seconds; }},
      {"dimd_index_build_bytes", "Memory of the pools that are being sampled", kGauge,
       [](const S& s) { return s.build.value_or(BuildState()).bytes; }},
      {"dimd_checkpoint_lag_revisions", "Revisions that a start would replay from the log", kGauge,
       [](const S& s) { return s.revision - std::min(s.revision, s.checkpoint_revision); }},
      {"dimd_samples", "RR sets in both pools", kGauge,
       [](const S& s) { return s.selection_samples + s.estimation_samples; }},
      {"dimd_samples_repaired_total", "RR sets repaired in place", kCounter, &S::samples_repaired},
      // This released name counts resizes, not starts of the process.
      {"dimd_index_restarts_total", "Times the pools were sized anew", kCounter, &S::restarts},
      {"dimd_index_renewals_total", "Times the pools were drawn again against feedback", kCounter,
       &S::renewals},
      {"dimd_index_rebuilds_total", "Batches that were cheaper to resample than to repair",
       kCounter, &S::rebuilds},
      {"dimd_index_bytes", "Memory of the index", kGauge, &S::index_bytes},
      {"dimd_graph_bytes", "Memory of the graph", kGauge, &S::graph_bytes},
      {"dimd_approximation", "The maintained answer's certificate", kGauge, &S::approximation},
      {"dimd_budget_limited", "1 if memory holds the pools down", kGauge, &S::budget_limited}};
  return metrics;
}

prometheus::ClientMetric Sample(double value) {
  prometheus::ClientMetric sample;
  sample.gauge.value = sample.counter.value = value;
  return sample;
}

size_t ResidentBytes() {
  size_t pages = 0;
  std::ifstream("/proc/self/statm") >> pages >> pages;
  return pages * sysconf(_SC_PAGESIZE);
}

size_t OpenDescriptors() {
  std::error_code error;
  size_t count = 0;
  for (std::filesystem::directory_iterator entry("/proc/self/fd", error);
       !error && entry != end(entry); entry.increment(error))
    ++count;
  // Listing them takes one too.
  return error ? DescriptorLimit() : count - 1;
}

class LoadCollector : public prometheus::Collectable {
 public:
  explicit LoadCollector(std::function<Metrics::Load()> load) : load_(std::move(load)) {}

  std::vector<MetricFamily> Collect() const override {
    const Metrics::Load load = load_();
    std::vector<MetricFamily> families;
    const auto gauge = [&](const char* name, const char* help, size_t value) {
      families.push_back({name, help, MetricType::Gauge, {Sample(static_cast<double>(value))}});
    };
    gauge("dimd_ready", "0 while recovering or stopping", load.catalog != nullptr ? 1 : 0);
    gauge("dimd_streams", "Open streams and waiting calls", load.read_streams + load.write_streams);
    gauge("dimd_write_streams", "Those of them that write", load.write_streams);
    gauge("dimd_heavy_queries", "Running heavy queries", load.heavy_queries);
    gauge("process_resident_memory_bytes", "Resident memory", ResidentBytes());
    gauge("dimd_machine_memory_bytes", "The memory of the machine or the container",
          MachineMemory());
    gauge("process_open_fds", "Open file descriptors", OpenDescriptors());
    gauge("process_max_fds", "The limit on file descriptors", DescriptorLimit());
    if (load.catalog == nullptr) return families;
    gauge("dimd_memory_used_bytes", "Memory counted against the budget",
          load.catalog->memory().used());
    gauge("dimd_graphs_loading", "Graphs that a start has yet to load",
          std::ranges::count_if(load.catalog->List(),
                                [](const auto& graph) { return !graph->is_loaded(); }));
    gauge("dimd_memory_limit_bytes", "The memory budget", load.catalog->memory().limit());
    gauge("dimd_store_failing", "1 from a failed write until one succeeds",
          load.catalog->is_store_failing() ? 1 : 0);
    if (load.cluster != nullptr) {
      const OrderedLog::Progress progress = load.cluster->log().progress();
      gauge("dimd_cluster_quorum", "1 while the stream takes writes and delivers them",
            progress.has_quorum ? 1 : 0);
      gauge("dimd_cluster_position", "The stream is applied up to this message", progress.position);
      gauge("dimd_cluster_lag_messages", "Messages that are known and not yet applied",
            progress.head - progress.position);
      gauge("dimd_cluster_members", "Members that are alive",
            std::ranges::count_if(load.cluster->members(), &MemberList::Entry::alive));
      gauge("dimd_cluster_differing_members", "Live members whose running hash is not this one's",
            load.cluster->CountDifferingMembers());
    }
    if (load.backups != nullptr) {
      gauge("dimd_backup_overdue_seconds", "For how long a scheduled backup has been due",
            load.backups->overdue_seconds());
      families.push_back({"dimd_backup_failures_total",
                          "Scheduled backups that have failed",
                          MetricType::Counter,
                          {Sample(static_cast<double>(load.backups->failures()))}});
    }
    const size_t first = families.size();
    for (const GraphMetric& metric : GraphMetrics()) {
      families.push_back({metric.name, metric.help, metric.type});
    }
    for (const std::shared_ptr<LiveGraph>& graph : load.catalog->List()) {
      if (!graph->is_loaded()) continue;
      const GraphStats stats = graph->Stats();
      for (size_t i = 0; i < GraphMetrics().size(); ++i) {
        families[first + i].metric.push_back(Sample(GraphMetrics()[i].value(stats)));
        families[first + i].metric.back().label = {{"graph", graph->name()}};
      }
    }
    return families;
  }

 private:
  std::function<Metrics::Load()> load_;
};

}  // namespace

struct Metrics::State {
  std::shared_ptr<LoadCollector> collector;
  std::shared_ptr<prometheus::Registry> registry = std::make_shared<prometheus::Registry>();
  prometheus::Family<prometheus::Counter>& calls = prometheus::BuildCounter()
                                                       .Name("dimd_calls_total")
                                                       .Help("Finished calls")
                                                       .Register(*registry);
  prometheus::Family<prometheus::Histogram>& latencies =
      prometheus::BuildHistogram()
          .Name("dimd_latency_seconds")
          .Help("Time to answer a call, or to acknowledge one batch of a stream")
          .Register(*registry);
  prometheus::Family<prometheus::Counter>& rate_limited =
      prometheus::BuildCounter()
          .Name("dimd_rate_limited_total")
          .Help("Calls that a token's limit has refused, and batches that it has held")
          .Register(*registry);
  std::unique_ptr<MetricsPage> page;
};

Metrics::Metrics(std::function<Load()> load)
    : state_(std::make_unique<State>(std::make_shared<LoadCollector>(std::move(load)))) {}

Metrics::~Metrics() = default;

absl::StatusOr<int> Metrics::Listen(const std::string& address) {
  const auto render = [&state = *state_] {
    std::vector<MetricFamily> families = state.registry->Collect();
    std::ranges::move(state.collector->Collect(), std::back_inserter(families));
    return prometheus::TextSerializer().Serialize(families);
  };
  DIM_ASSIGN_OR_RETURN(state_->page, MetricsPage::Serve(address, render));
  return state_->page->port();
}

void Metrics::CountCall(const char* method, absl::StatusCode code) {
  if (state_->page == nullptr) return;
  state_->calls.Add({{"method", method}, {"code", absl::StatusCodeToString(code)}}).Increment();
}

void Metrics::CountRateLimited(const std::string& token, const char* limit) {
  if (state_->page != nullptr)
    state_->rate_limited.Add({{"token", token}, {"limit", limit}}).Increment();
}

void Metrics::ObserveLatency(const char* method, std::chrono::steady_clock::time_point start) {
  if (state_->page == nullptr) return;
  static const prometheus::Histogram::BucketBoundaries buckets = {
      0.0001, 0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100};
  state_->latencies.Add({{"method", method}}, buckets)
      .Observe(std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
}

}  // namespace dim
