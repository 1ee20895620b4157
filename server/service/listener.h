#ifndef SERVER_SERVICE_LISTENER_H_
#define SERVER_SERVICE_LISTENER_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace dim {

// Accepts TCP connections on a thread of its own. gRPC's own listener stops for good when the
// process runs out of file descriptors, and lets connections take those that the store needs.
class Listener {
 public:
  // It is given a socket that does not block, and owns it from then on.
  using Handler = std::function<void(int connection)>;

  // Binds every address of HOST:PORT. [::] takes IPv4 too. With `any_takes_ipv6`, as in gRPC,
  // 0.0.0.0 means the same.
  static absl::StatusOr<std::unique_ptr<Listener>> Bind(const std::string& address,
                                                        bool any_takes_ipv6);
  ~Listener();
  Listener(const Listener&) = delete;
  Listener& operator=(const Listener&) = delete;

  // The one that was picked, for port 0.
  int port() const { return port_; }

  // Call it once. A connection is closed at once if it would leave less than `reserved_share` of
  // the process's descriptors.
  void Start(double reserved_share, Handler handle);

 private:
  Listener() = default;
  void Run(double reserved_share, const Handler& handle);

  std::vector<int> sockets_;
  int port_ = 0;
  int stop_ = -1;  // An eventfd.
  std::thread thread_;
};

// The limit on the process's file descriptors.
uint64_t DescriptorLimit();
// Raises it as far as the process may.
void RaiseDescriptorLimit();

}  // namespace dim

#endif  // SERVER_SERVICE_LISTENER_H_
