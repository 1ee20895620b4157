#include "tests/e2e/loopback.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <chrono>
#include <system_error>
#include <utility>
#include <vector>

namespace dim::testing {
namespace {

constexpr int kOn = 1;
constexpr int kPauseMs = 20;

sockaddr_in Loopback(int port) {
  return {.sin_family = AF_INET,
          .sin_port = htons(static_cast<uint16_t>(port)),
          .sin_addr = {htonl(INADDR_LOOPBACK)}};
}

int NewSocket() { return socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0); }

bool Forward(int from, int to, const std::function<void(std::string&)>& edit) {
  std::array<char, 65536> buffer{};
  const ssize_t count = read(from, buffer.data(), buffer.size());
  if (count <= 0) return false;
  std::string piece(buffer.data(), count);
  if (edit) edit(piece);
  return send(to, piece.data(), count, MSG_NOSIGNAL) == count;
}

}  // namespace

// A server that sets SO_REUSEADDR too can listen on a port that is bound like this.
Port::Port() : socket_(NewSocket()) {
  sockaddr_in address = Loopback(0);
  socklen_t size = sizeof(address);
  auto* generic = reinterpret_cast<sockaddr*>(&address);
  if (bind(socket_, generic, size) != 0 || getsockname(socket_, generic, &size) != 0 ||
      setsockopt(socket_, SOL_SOCKET, SO_REUSEADDR, &kOn, sizeof(kOn)) != 0) {
    throw std::system_error(errno, std::generic_category());
  }
  number_ = ntohs(address.sin_port);
}

Port::~Port() { close(socket_); }

Cable::Cable(int target, std::function<void(std::string&)> edit) : edit_(std::move(edit)) {
  listen(port_.socket(), SOMAXCONN);
  thread_ = std::jthread([this, target](const std::stop_token& stop) { Run(target, stop); });
}

void Cable::Run(int target, const std::stop_token& stop) {
  // Pairs of ends, and last the port.
  std::vector<pollfd> ends = {{port_.socket(), POLLIN}};
  while (!stop.stop_requested()) {
    if (cut_) std::this_thread::sleep_for(std::chrono::milliseconds(kPauseMs));
    if (cut_ || poll(ends.data(), ends.size(), kPauseMs) <= 0 || cut_) continue;
    for (size_t i = 0; i + 1 < ends.size(); ++i) {
      if (ends[i].revents == 0 || ends[i].fd < 0 ||
          Forward(ends[i].fd, ends[i ^ 1].fd, i % 2 == 1 ? edit_ : nullptr))
        continue;
      for (const size_t end : {i, i ^ 1}) close(std::exchange(ends[end].fd, -1));
    }
    if (ends.back().revents == 0) continue;
    const std::array pair = {accept4(port_.socket(), nullptr, nullptr, SOCK_CLOEXEC), NewSocket()};
    const sockaddr_in address = Loopback(target);
    if (connect(pair[1], reinterpret_cast<const sockaddr*>(&address), sizeof(address)) != 0)
      shutdown(pair[0], SHUT_RDWR);
    for (const int end : pair) {
      setsockopt(end, IPPROTO_TCP, TCP_NODELAY, &kOn, sizeof(kOn));
      ends.insert(ends.end() - 1, {end, POLLIN});
    }
  }
  ends.pop_back();
  for (const pollfd& end : ends) close(end.fd);
}

}  // namespace dim::testing
