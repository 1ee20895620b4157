#include "tests/e2e/fixture.h"

#include <algorithm>
#include <chrono>
#include <filesystem>
#include <fstream>
#include <random>
#include <stdexcept>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "client/batch.h"
#include "google/protobuf/text_format.h"

namespace dim::testing {

void Daemon::Start(const std::vector<std::string>& flags,
                   const std::vector<std::string>& environment, const std::string& listen) {
  std::vector<std::string> command = {"/usr/bin/env"};
  command.insert(command.end(), environment.begin(), environment.end());
  command.insert(command.end(), {DIMD_PATH, "--data-dir", data_dir(), "--listen", listen});
  command.insert(command.end(), flags.begin(), flags.end());
  server_ = std::make_unique<Process>(command);
  const std::string line = server_->ReadLine();
  if (!line.starts_with("listening on 127.0.0.1:")) {
    throw std::runtime_error("dimd did not start: " + server_->Wait().err);
  }
  address_ = line.substr(line.rfind(' ') + 1);
  if (std::ranges::count(flags, "--metrics-listen") > 0) {
    metrics_address_ = server_->ReadLine().substr(sizeof("metrics on"));
  }
  client_ = std::make_unique<client::Client>(
      client::Client(address_).WithTimeout(std::chrono::minutes(2)).WithRetries({}));
}

int Daemon::Stop(int signal) {
  server_->Signal(signal);
  return Wait();
}

int Daemon::Wait() {
  const Process::Result result = server_->Wait();
  log_ = result.err;
  return result.code;
}

std::string Daemon::Scrape() const {
  return Process({"/usr/bin/env", "curl", "-sS", "--noproxy", "*", metrics_address_ + "/metrics"})
      .Wait()
      .out;
}

double Daemon::Metric(const std::string& name) const {
  const std::string page = Scrape();
  const size_t at = page.find("\n" + name + " ");
  if (at == std::string::npos) throw std::runtime_error("there is no metric " + name);
  return std::stod(page.substr(at + name.size() + 2));
}

RawCall Daemon::Open(const std::string& method) const {
  return {address_, "/dim.v1.InfluenceService/" + method};
}

void Daemon::Create(const std::string& graph, const std::string& settings) const {
  EXPECT_TRUE(client_->CreateGraph(graph, Proto<v1::GraphSettings>(settings)).value().created());
}

uint64_t Daemon::Apply(const std::string& graph, const v1::Batch& batch) const {
  return client_->ApplyUpdates(graph, batch).value().revision();
}

uint64_t Daemon::Revision(const std::string& graph) const {
  return client_->GetStats(graph).value().revision();
}

v1::Answer Daemon::Greedy(const std::string& graph, uint32_t k) const {
  v1::GetSeedsRequest request;
  request.set_graph(graph);
  request.set_k(k);
  request.set_mode(v1::SEED_MODE_GREEDY);
  return client_->GetSeeds(request).value();
}

std::set<std::string> Daemon::Contents(const std::string& graph, bool allow_stale) const {
  std::set<std::string> contents;
  const auto add = [&](const v1::ExportGraphResponse& part) {
    contents.insert(part.nodes().begin(), part.nodes().end());
    for (const v1::PutEdge& edge : part.edges()) {
      std::string text = absl::StrCat(edge.source(), ">", edge.target());
      if (edge.has_weight()) absl::StrAppend(&text, ":", edge.weight());
      contents.insert(text);
    }
    return true;
  };
  EXPECT_EQ(client_->ExportGraph(graph, add, allow_stale), absl::OkStatus());
  return contents;
}

void Certify(const std::string& folder, const std::string& name, const std::string& authority) {
  const std::string own = folder + "/" + name;
  std::vector<std::string> command = absl::StrSplit(
      "/usr/bin/env openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes",
      ' ');
  command.insert(command.end(), {"-subj", "/CN=" + name, "-addext", "subjectAltName=DNS:" + name,
                                 "-keyout", own + ".key", "-out", own + ".crt"});
  if (const std::string signer = folder + "/" + authority; !authority.empty())
    command.insert(command.end(), {"-CA", signer + ".crt", "-CAkey", signer + ".key"});
  ASSERT_EQ(Process(command).Wait().code, 0);
}

bool HasText(const std::string& folder, const std::string& text) {
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder)) {
    if (entry.is_directory()) continue;
    std::ifstream file(entry.path(), std::ios::binary);
    if (std::string(std::istreambuf_iterator<char>(file), {}).find(text) != std::string::npos)
      return true;
  }
  return false;
}

void ParseText(const std::string& text, google::protobuf::Message& message) {
  if (!google::protobuf::TextFormat::ParseFromString(text, &message)) {
    throw std::invalid_argument(text);
  }
}

v1::Batch Star(const std::string& hub, int leaves) {
  v1::Batch batch;
  for (int i = 0; i < leaves; ++i) client::PutEdge(batch, hub, absl::StrCat(hub, "/", i));
  return batch;
}

v1::Batch RandomEdges(int nodes, int edges, uint32_t rng_seed) {
  std::mt19937 rng(rng_seed);
  v1::Batch batch;
  for (int i = 0; i < edges; ++i) {
    const auto target = rng() % nodes;
    client::PutEdge(batch, absl::StrCat(rng() % (target + 1)), absl::StrCat(target));
  }
  return batch;
}

std::string WriteBytes(const std::string& graph, const v1::Batch& batch) {
  v1::StreamUpdatesRequest request;
  request.set_graph(graph);
  *request.mutable_batch() = batch;
  return request.SerializeAsString();
}

std::vector<std::string> NodesOf(const v1::Answer& answer) {
  std::vector<std::string> nodes;
  for (const v1::Seed& seed : answer.seeds()) nodes.push_back(seed.node());
  return nodes;
}

::testing::AssertionResult HasError(const absl::Status& status, absl::StatusCode code,
                                    const std::string& text) {
  if (status.code() == code && absl::StrContains(status.message(), text)) {
    return ::testing::AssertionSuccess();
  }
  return ::testing::AssertionFailure() << "got " << status << "; expected " << code << ": " << text;
}

}  // namespace dim::testing
