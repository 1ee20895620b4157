#ifndef SERVER_SERVICE_METRICS_H_
#define SERVER_SERVICE_METRICS_H_

#include <chrono>
#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/catalog/catalog.h"

namespace dim {

class BackupSchedule;
class Cluster;

// The server's Prometheus metrics, which docs/operations.md lists. Thread-safe.
class Metrics {
 public:
  // What is read at each scrape.
  struct Load {
    const Catalog* catalog = nullptr;  // Null unless the server is ready.
    const Cluster* cluster = nullptr;
    const BackupSchedule* backups = nullptr;
    size_t read_streams = 0;
    size_t write_streams = 0;
    size_t heavy_queries = 0;
  };

  explicit Metrics(std::function<Load()> load);
  ~Metrics();
  Metrics(const Metrics&) = delete;
  Metrics& operator=(const Metrics&) = delete;

  // Serves /metrics on HOST:PORT, and returns the port.
  absl::StatusOr<int> Listen(const std::string& address);

  // These three do nothing unless Listen has succeeded.
  void CountCall(const char* method, absl::StatusCode code);
  void CountRateLimited(const std::string& token, const char* limit);
  void ObserveLatency(const char* method, std::chrono::steady_clock::time_point start);

 private:
  struct State;

  const std::unique_ptr<State> state_;
};

}  // namespace dim

#endif  // SERVER_SERVICE_METRICS_H_
