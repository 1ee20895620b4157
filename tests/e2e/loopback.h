// Ports and cables on 127.0.0.1.

#ifndef TESTS_E2E_LOOPBACK_H_
#define TESTS_E2E_LOOPBACK_H_

#include <atomic>
#include <functional>
#include <string>
#include <thread>

namespace dim::testing {

// A free port, which stays reserved while a server that is given it comes and goes.
class Port {
 public:
  Port();
  ~Port();
  Port(const Port&) = delete;
  Port& operator=(const Port&) = delete;

  int number() const { return number_; }
  int socket() const { return socket_; }

 private:
  int socket_;
  int number_ = 0;
};

// Passes each connection to its port on to another. While it is cut, it is as silent as a pulled
// cable: nothing passes, and nothing is closed.
class Cable {
 public:
  // `edit` may change each piece that the target sends, but not its size.
  explicit Cable(int target, std::function<void(std::string&)> edit = nullptr);

  int port() const { return port_.number(); }
  void Cut(bool cut) { cut_ = cut; }

 private:
  void Run(int target, const std::stop_token& stop);

  Port port_;
  const std::function<void(std::string&)> edit_;
  std::atomic<bool> cut_ = false;
  std::jthread thread_;
};

}  // namespace dim::testing

#endif  // TESTS_E2E_LOOPBACK_H_
