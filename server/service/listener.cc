#include "server/service/listener.h"

#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <cstring>
#include <set>
#include <system_error>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "server/base/log.h"

namespace dim {
namespace {

uint16_t& PortOf(sockaddr_storage& address) {
  return address.ss_family == AF_INET6 ? reinterpret_cast<sockaddr_in6&>(address).sin6_port
                                       : reinterpret_cast<sockaddr_in&>(address).sin_port;
}

// Returns the socket, or -1 with errno set. A `port` of 0 becomes the one that was picked.
int ListenOn(const addrinfo& found, int& port) {
  const int socket = ::socket(found.ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (socket < 0) return -1;
  const int on = 1;
  const int off = 0;
  setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
  if (found.ai_family == AF_INET6) setsockopt(socket, IPPROTO_IPV6, IPV6_V6ONLY, &off, sizeof off);
  sockaddr_storage address = {};
  std::memcpy(&address, found.ai_addr, found.ai_addrlen);
  PortOf(address) = htons(static_cast<uint16_t>(port));
  socklen_t size = found.ai_addrlen;
  auto* generic = reinterpret_cast<sockaddr*>(&address);
  if (bind(socket, generic, size) != 0 || listen(socket, SOMAXCONN) != 0 ||
      getsockname(socket, generic, &size) != 0) {
    const int error = errno;
    close(socket);
    errno = error;
    return -1;
  }
  port = ntohs(PortOf(address));
  return socket;
}

}  // namespace

uint64_t DescriptorLimit() {
  rlimit limit = {};
  return getrlimit(RLIMIT_NOFILE, &limit) == 0 ? limit.rlim_cur : 0;
}

void RaiseDescriptorLimit() {
  constexpr rlim_t kEnough = 1 << 20;
  rlimit limit = {};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = std::max(limit.rlim_cur, std::min(limit.rlim_max, kEnough));
  setrlimit(RLIMIT_NOFILE, &limit);
}

absl::StatusOr<std::unique_ptr<Listener>> Listener::Bind(const std::string& address,
                                                         bool any_takes_ipv6) {
  const auto failure = [&](absl::string_view cause) {
    return absl::FailedPreconditionError(absl::StrCat("cannot listen on ", address, ": ", cause));
  };
  std::unique_ptr<Listener> listener(new Listener());
  const size_t colon = address.rfind(':');
  if (colon == std::string::npos || !absl::SimpleAtoi(address.substr(colon + 1), &listener->port_))
    return failure("it must be HOST:PORT");
  std::string host = address.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  // A machine may lack IPv6. Where it has it, that wildcard takes IPv4 too.
  const bool is_wildcard = (host == "0.0.0.0" && any_takes_ipv6) || host == "::";
  int error = 0;
  for (const std::string& name :
       is_wildcard ? std::vector<std::string>{"::", "0.0.0.0"} : std::vector{host}) {
    const addrinfo hints = {.ai_socktype = SOCK_STREAM};
    addrinfo* first = nullptr;
    if (const int code = getaddrinfo(name.c_str(), nullptr, &hints, &first); code != 0)
      return failure(gai_strerror(code));
    const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(first, freeaddrinfo);
    std::set<std::string> seen;  // A hosts file may give an address twice.
    for (const addrinfo* found = first; found != nullptr; found = found->ai_next) {
      if (!seen.emplace(reinterpret_cast<const char*>(found->ai_addr), found->ai_addrlen).second)
        continue;
      const int socket = ListenOn(*found, listener->port_);
      if (socket >= 0) listener->sockets_.push_back(socket);
      if (socket < 0) error = errno;
      // A second server on the port must fail, and not take a share of the calls.
      if (error == EADDRINUSE) return failure("the port is taken");
    }
    if (!listener->sockets_.empty()) break;
  }
  if (listener->sockets_.empty())
    return failure(error == EADDRNOTAVAIL ? "the address is not this machine's"
                                          : std::generic_category().message(error));
  listener->stop_ = eventfd(0, EFD_CLOEXEC);
  if (listener->stop_ < 0) return failure(std::generic_category().message(errno));
  return listener;
}

Listener::~Listener() {
  if (thread_.joinable()) {
    eventfd_write(stop_, 1);
    thread_.join();
  }
  for (const int socket : sockets_) close(socket);
  if (stop_ >= 0) close(stop_);
}

void Listener::Start(double reserved_share, Handler handle) {
  thread_ = std::thread(
      [this, reserved_share, handle = std::move(handle)] { Run(reserved_share, handle); });
}

void Listener::Run(double reserved_share, const Handler& handle) {
  using Clock = std::chrono::steady_clock;
  constexpr std::chrono::milliseconds kPause{20};
  constexpr std::chrono::minutes kWarningPeriod{1};
  std::vector<pollfd> polled = {{stop_, POLLIN}};
  polled.reserve(sockets_.size() + 1);
  for (const int socket : sockets_) polled.push_back({socket, POLLIN});
  Clock::time_point next_warning;
  while (poll(polled.data(), polled.size(), -1) < 0 || polled[0].revents == 0) {
    for (const int socket : sockets_) {
      const int connection = accept4(socket, nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC);
      if (connection < 0 && (errno == EAGAIN || errno == EINTR || errno == ECONNABORTED)) continue;
      // A new descriptor has the lowest free number, so all below it are in use.
      const uint64_t limit = DescriptorLimit();
      if (connection >= 0 && connection < (1 - reserved_share) * static_cast<double>(limit)) {
        // A load balancer's check may have reset it already, which gRPC would log each time.
        sockaddr_storage peer = {};
        socklen_t size = sizeof peer;
        if (getpeername(connection, reinterpret_cast<sockaddr*>(&peer), &size) != 0) {
          close(connection);
          continue;
        }
        const int on = 1;
        setsockopt(connection, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
        handle(connection);
        continue;
      }
      if (Clock::now() >= next_warning) {
        next_warning = Clock::now() + kWarningPeriod;
        Log(Severity::kWarning, "file descriptors are running out, so new connections are refused",
            {{"limit", limit}});
      }
      if (connection < 0) {
        std::this_thread::sleep_for(kPause);
      } else {
        close(connection);
      }
    }
  }
}

}  // namespace dim
