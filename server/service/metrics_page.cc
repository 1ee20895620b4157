#include "server/service/metrics_page.h"

#include <microhttpd.h>
#include <unistd.h>

#include <climits>
#include <string_view>
#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"

namespace dim {
namespace {

constexpr unsigned kMaxScrapers = 64;
constexpr unsigned kScraperIdleSeconds = 10;
// Less than gRPC leaves, so that metrics can be read while calls are refused.
constexpr double kDescriptorsLeftByMetrics = 0.125;

void CountClosed(void* open, MHD_Connection* /*connection*/, void** /*state*/,
                 MHD_ConnectionNotificationCode event) {
  if (event == MHD_CONNECTION_NOTIFY_CLOSED) --*static_cast<std::atomic<unsigned>*>(open);
}

MHD_Result AnswerScrape(void* render, MHD_Connection* connection, const char* url,
                        const char* method, const char* /*version*/, const char* /*upload*/,
                        size_t* /*upload_size*/, void** /*state*/) {
  const bool found = std::string_view(url) == "/metrics" &&
                     (std::string_view(method) == "GET" || std::string_view(method) == "HEAD");
  std::string body = found ? (*static_cast<std::function<std::string()>*>(render))()
                           : "only GET /metrics is served\n";
  MHD_Response* response =
      MHD_create_response_from_buffer(body.size(), body.data(), MHD_RESPMEM_MUST_COPY);
  if (response == nullptr) return MHD_NO;
  MHD_add_response_header(response, "Content-Type", "text/plain; version=0.0.4; charset=utf-8");
  const MHD_Result result =
      MHD_queue_response(connection, found ? MHD_HTTP_OK : MHD_HTTP_NOT_FOUND, response);
  MHD_destroy_response(response);
  return result;
}

}  // namespace

absl::StatusOr<std::unique_ptr<MetricsPage>> MetricsPage::Serve(
    const std::string& address, std::function<std::string()> render) {
  std::unique_ptr<MetricsPage> page(new MetricsPage());
  page->render_ = std::move(render);
  absl::StatusOr<std::unique_ptr<Listener>> listener =
      Listener::Bind(address, /*any_takes_ipv6=*/false);
  if (!listener.ok()) return WithContext(listener.status(), "cannot serve metrics");
  page->listener_ = *std::move(listener);
  page->daemon_ =
      MHD_start_daemon(MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_NO_LISTEN_SOCKET | MHD_USE_ITC, 0,
                       nullptr, nullptr, AnswerScrape, &page->render_, MHD_OPTION_CONNECTION_LIMIT,
                       UINT_MAX, MHD_OPTION_NOTIFY_CONNECTION, CountClosed, &page->open_,
                       MHD_OPTION_CONNECTION_TIMEOUT, kScraperIdleSeconds, MHD_OPTION_END);
  if (page->daemon_ == nullptr)
    return absl::FailedPreconditionError(absl::StrCat("cannot serve metrics on ", address));
  page->listener_->Start(kDescriptorsLeftByMetrics, [daemon = page->daemon_,
                                                     &open = page->open_](int connection) {
    // libmicrohttpd 0.9.75 hangs for good if a connection that it is handed passes its own limit.
    if (open >= kMaxScrapers) {
      close(connection);
      return;
    }
    ++open;
    sockaddr_storage peer = {};
    socklen_t size = sizeof peer;
    getpeername(connection, reinterpret_cast<sockaddr*>(&peer), &size);
    // It closes a connection that it does not take.
    if (MHD_add_connection(daemon, connection, reinterpret_cast<sockaddr*>(&peer), size) != MHD_YES)
      --open;
  });
  return page;
}

MetricsPage::~MetricsPage() {
  listener_.reset();
  if (daemon_ != nullptr) MHD_stop_daemon(daemon_);
}

}  // namespace dim
