#ifndef TESTS_E2E_NATS_SERVERS_H_
#define TESTS_E2E_NATS_SERVERS_H_

#include <deque>
#include <memory>
#include <string>
#include <vector>

#include "nlohmann/json.hpp"
#include "tests/e2e/loopback.h"
#include "tests/e2e/process.h"

namespace dim::testing {

// Real nats-server processes with JetStream on loopback: one alone, or a cluster.
class NatsServers {
 public:
  // `settings` is added to each one's configuration.
  explicit NatsServers(size_t count, const std::string& settings = "");

  size_t size() const { return servers_.size(); }
  int port(size_t server) const { return servers_[server].clients.number(); }
  std::vector<std::string> urls() const;
  std::string store(size_t server) const;
  std::string config(size_t server) const { return store(server) + ".conf"; }

  // It does not wait for the server.
  void Start(size_t server);
  void Stop(size_t server, int signal);
  void Signal(size_t server, int signal) const { servers_[server].process->Signal(signal); }

  // Calls $JS.API.STREAM.`verb` on the stream of the default cluster, until that succeeds.
  nlohmann::json Stream(const std::string& verb, const std::string& request = "") const;
  // The server that leads the stream, once each that runs has caught up with it.
  size_t Leader() const;

 private:
  struct Server {
    Port clients;
    Port routes;
    std::unique_ptr<Process> process;
  };

  TempDir folder_;
  std::deque<Server> servers_;
};

}  // namespace dim::testing

#endif  // TESTS_E2E_NATS_SERVERS_H_
