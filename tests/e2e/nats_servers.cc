#include "tests/e2e/nats_servers.h"

#include <nats/nats.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <stdexcept>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"

namespace dim::testing {
namespace {

constexpr int kTries = 600;
constexpr std::chrono::milliseconds kPause{100};

// Debian's place for it is not on every user's path.
std::string Program() {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing sets any.
  if (const char* other = std::getenv("DIM_TEST_NATS_SERVER")) return other;
  const char* debian = "/usr/sbin/nats-server";
  return std::filesystem::exists(debian) ? debian : "nats-server";
}

std::string Request(const std::string& urls, const std::string& subject, const std::string& body) {
  natsConnection* connection = nullptr;
  natsMsg* reply = nullptr;
  std::string text;
  if (natsConnection_ConnectTo(&connection, urls.c_str()) == NATS_OK &&
      natsConnection_RequestString(&reply, connection, subject.c_str(), body.c_str(), 1000) ==
          NATS_OK) {
    text.assign(natsMsg_GetData(reply), natsMsg_GetDataLength(reply));
  }
  natsMsg_Destroy(reply);
  natsConnection_Destroy(connection);
  return text;
}

}  // namespace

NatsServers::NatsServers(size_t count, const std::string& settings) : servers_(count) {
  std::string routes;
  for (const Server& server : servers_)
    absl::StrAppend(&routes, "\"nats://127.0.0.1:", server.routes.number(), "\"\n");
  for (size_t i = 0; i < count; ++i) {
    std::ofstream file(config(i));
    file << "server_name: n" << i << "\nlisten: \"127.0.0.1:" << port(i) << "\"\n"
         << "jetstream { store_dir: \"" << store(i) << "\", max_file_store: 64GB }\n"
         << settings << '\n';
    if (count > 1) {
      file << "cluster { name: test, listen: \"127.0.0.1:" << servers_[i].routes.number()
           << "\", routes: [" << routes << "] }\n";
    }
    file.close();
    // A member would wait for ever for a server that has refused its settings.
    const Process::Result check =
        Process({"/usr/bin/env", Program(), "-t", "-c", config(i)}).Wait();
    if (check.code != 0) throw std::runtime_error(check.err);
    Start(i);
  }
}

std::vector<std::string> NatsServers::urls() const {
  std::vector<std::string> urls(size());
  for (size_t i = 0; i < size(); ++i) urls[i] = absl::StrCat("nats://127.0.0.1:", port(i));
  return urls;
}

std::string NatsServers::store(size_t server) const {
  return absl::StrCat(folder_.path(), "/n", server);
}

void NatsServers::Start(size_t server) {
  servers_[server].process = std::make_unique<Process>(
      std::vector<std::string>{"/usr/bin/env", Program(), "-c", config(server)});
}

void NatsServers::Stop(size_t server, int signal) {
  Signal(server, signal);
  servers_[server].process->Wait();
  servers_[server].process.reset();
}

nlohmann::json NatsServers::Stream(const std::string& verb, const std::string& request) const {
  std::string text;
  for (int i = 0; i < kTries; ++i, std::this_thread::sleep_for(kPause)) {
    text = Request(absl::StrJoin(urls(), ","), "$JS.API.STREAM." + verb + ".dimd_dimd", request);
    nlohmann::json reply = nlohmann::json::parse(text, nullptr, /*allow_exceptions=*/false);
    if (reply.is_object() && !reply.contains("error")) return reply;
  }
  throw std::runtime_error("NATS does not answer " + verb + ": " + text);
}

size_t NatsServers::Leader() const {
  const auto number = [](const nlohmann::json& name) {
    return std::stoul(name.get<std::string>().substr(1));
  };
  const auto is_behind = [&](const nlohmann::json& replica) {
    // A server that has not been heard from has no name yet.
    const bool named = replica.value("name", "").starts_with('n') &&
                       replica["name"].get<std::string>().size() == 2;
    return !replica.value("current", false) &&
           (!named || servers_.at(number(replica["name"])).process != nullptr);
  };
  for (int i = 0; i < kTries; ++i, std::this_thread::sleep_for(kPause)) {
    nlohmann::json cluster = Stream("INFO")["cluster"];
    if (cluster.contains("leader") &&
        std::none_of(cluster["replicas"].begin(), cluster["replicas"].end(), is_behind))
      return number(cluster["leader"]);
  }
  throw std::runtime_error("the stream does not settle: " + Stream("INFO").dump());
}

}  // namespace dim::testing
