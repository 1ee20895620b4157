#ifndef SERVER_SERVICE_METRICS_PAGE_H_
#define SERVER_SERVICE_METRICS_PAGE_H_

#include <atomic>
#include <functional>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "server/service/listener.h"

struct MHD_Daemon;

namespace dim {

// Serves /metrics over HTTP, through libmicrohttpd. The server of prometheus-cpp has no IPv6 in
// Debian.
class MetricsPage {
 public:
  // `render` gives the page in Prometheus's text format, on a thread of this object.
  static absl::StatusOr<std::unique_ptr<MetricsPage>> Serve(const std::string& address,
                                                            std::function<std::string()> render);
  ~MetricsPage();
  MetricsPage(const MetricsPage&) = delete;
  MetricsPage& operator=(const MetricsPage&) = delete;

  int port() const { return listener_->port(); }

 private:
  MetricsPage() = default;

  std::function<std::string()> render_;
  std::atomic<unsigned> open_ = 0;  // Connections.
  MHD_Daemon* daemon_ = nullptr;
  std::unique_ptr<Listener> listener_;
};

}  // namespace dim

#endif  // SERVER_SERVICE_METRICS_PAGE_H_
