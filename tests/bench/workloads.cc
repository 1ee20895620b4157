#include "tests/bench/workloads.h"

#include <zlib.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <memory>
#include <set>
#include <stdexcept>
#include <utility>

#include "absl/strings/str_split.h"

namespace dim::bench {
namespace {

const Diffusion kIcWc{};
const Diffusion kLtWc{.model = Model::kLinearThreshold};
const Diffusion kIcGiven{.weighting = Weighting::kGiven};
const Diffusion kLtGiven{Model::kLinearThreshold, Weighting::kGiven};

Diffusion Ic(double weight) {
  return {.weighting = Weighting::kConstant, .constant_weight = weight};
}

std::vector<double> NumbersIn(const char* line) {
  std::vector<double> numbers;
  for (char* end = nullptr;; line = end + (*end == ',' ? 1 : 0)) {
    const double number = std::strtod(line, &end);
    if (end == line) return numbers;
    numbers.push_back(number);
  }
}

// Each of 200,000 people has, with chance 0.4, one referrer among those before them.
std::vector<Edge> ReferralForest() {
  std::mt19937_64 rng(1);
  std::vector<Edge> edges;
  for (uint32_t person = 0; person < 200'000; ++person) {
    const bool referred = person > 0 && rng() % 5 < 2;
    // A self-loop only adds the person.
    edges.push_back({referred ? static_cast<uint32_t>(rng() % person) : person, person});
  }
  return edges;
}

std::vector<Edge> SeparateEdges() {
  std::vector<Edge> edges(20'000);
  for (uint32_t i = 0; i < edges.size(); ++i) edges[i] = {2 * i, 2 * i + 1};
  return edges;
}

}  // namespace

const std::vector<Workload>& AllWorkloads() {
  constexpr Form kBoth = Form::kUndirected;
  constexpr Form kOne = Form::kDirected;
  static const std::vector<Workload> workloads = {
      {"nethept", "nethept-chen-hep.txt", kBoth, kIcWc, 50, 963.7, 1016631},
      {"nethept-lt", "nethept-chen-hep.txt", kBoth, kLtWc, 50, 1295.6},
      {"nethept-given", "nethept-32235-wc.txt", kOne, kIcGiven, 50, 1296.5},
      {"nethept-given-lt", "nethept-32235-wc.txt", kOne, kLtGiven, 50, 1700.8},
      {"facebook", "facebook_combined.txt.gz", kBoth, kIcWc, 50, 1222, 98550},
      {"facebook-0.1", "facebook_combined.txt.gz", kBoth, Ic(0.1), 50, 3116},
      {"enron", "email-Enron.txt.gz", kOne, Ic(0.02), 50, 2246, 23802},
      {"slashdot", "soc-Slashdot0902.txt.gz", kOne, kIcWc, 50, 17729, 335381},
      {"slashdot-lt", "soc-Slashdot0902.txt.gz", kOne, kLtWc, 50, 30975},
      {"mathoverflow", "sx-mathoverflow.txt.gz", kOne, kIcWc, 50, 10013},
      {"dblp", "com-dblp.ungraph.txt.gz", kBoth, kIcWc, 50, 5186},
      {"cornell", "fb100-cornell.txt.gz", kBoth, Ic(0.01), 10, 5221},
      {"dblp-0.1", "com-dblp.ungraph.txt.gz", kBoth, Ic(0.1)},
      {"slashdot-0.1", "soc-Slashdot0902.txt.gz", kOne, Ic(0.1)},
      {"slashdot-0.02", "soc-Slashdot0902.txt.gz", kOne, Ic(0.02)},
      {"mathoverflow-0.1", "sx-mathoverflow.txt.gz", kOne, Ic(0.1)},
      {"nethept-0.01", "nethept-chen-hep.txt", kBoth, Ic(0.01)},
      {"dblp-0.01", "com-dblp.ungraph.txt.gz", kBoth, Ic(0.01)},
      {"referrals-0.2", "", Form::kReferrals, Ic(0.2)},
      {"pairs", "", Form::kPairs, kIcWc},
      {"nethept-rounds", "nethept-multi-round.txt.gz", kOne, kIcGiven},
      {"twitch", "twitch_PTBR_edges.csv", kBoth, kIcWc, 10},
      {"actor", "actor.dat.gz", Form::kCasts, kIcWc}};
  return workloads;
}

std::vector<Edge> ReadEdges(const std::string& data_dir, const Workload& workload) {
  if (workload.form == Form::kReferrals) return ReferralForest();
  if (workload.form == Form::kPairs) return SeparateEdges();
  const std::string path = data_dir + "/" + workload.file;
  const std::unique_ptr<gzFile_s, int (*)(gzFile)> file(gzopen(path.c_str(), "rb"), gzclose);
  if (file == nullptr) throw std::runtime_error("cannot read " + path);
  std::vector<Edge> edges;
  std::string line(1 << 16, '\0');
  // The NetHEPT files start with their numbers of nodes and edges.
  for (bool skip = workload.file.starts_with("nethept");
       gzgets(file.get(), line.data(), static_cast<int>(line.size())) != nullptr; skip = false) {
    const std::vector<double> numbers = NumbersIn(line.c_str());
    if (skip || numbers.size() < 2) continue;
    const size_t ids = workload.form == Form::kCasts ? numbers.size() : 2;
    for (size_t i = 0; i < ids; ++i) {
      for (size_t j = i + 1; j < ids; ++j) {
        const Edge edge{static_cast<uint32_t>(numbers[i]), static_cast<uint32_t>(numbers[j]),
                        numbers.back()};
        edges.push_back(edge);
        if (workload.form != Form::kDirected)
          edges.push_back({edge.target, edge.source, edge.value});
      }
    }
  }
  return edges;
}

std::vector<Streamer> ReadStreamers(const std::string& data_dir) {
  std::ifstream file(data_dir + "/twitch_PTBR_target.csv");
  std::vector<Streamer> streamers;
  std::string line;
  for (std::getline(file, line); std::getline(file, line);) {
    // id, days, mature, views, partner, new_id
    const std::vector<std::string> cells = absl::StrSplit(line, ',');
    streamers.push_back({static_cast<uint32_t>(std::stoul(cells.at(5))), std::stod(cells[1]),
                         cells[2] == "True", std::stod(cells[3]), cells[4] == "True"});
  }
  return streamers;
}

std::vector<Edge> PickEdges(const std::vector<Edge>& edges, size_t count, std::mt19937_64& rng) {
  std::set<std::pair<uint32_t, uint32_t>> seen;
  std::vector<Edge> picked;
  while (picked.size() < count) {
    const Edge& edge = edges[rng() % edges.size()];
    if (edge.source != edge.target && seen.emplace(edge.source, edge.target).second) {
      picked.push_back(edge);
    }
  }
  return picked;
}

std::vector<Edge> Distinct(std::vector<Edge> edges) {
  const auto ends = [](const Edge& edge) { return std::pair(edge.source, edge.target); };
  std::erase_if(edges, [](const Edge& edge) { return edge.source == edge.target; });
  std::ranges::stable_sort(edges, {}, ends);
  edges.erase(std::ranges::unique(edges, {}, ends).begin(), edges.end());
  return edges;
}

// Rank r has a weight of about r^(-2/3).
uint64_t PowerLawEdges::Rank() {
  const double uniform = static_cast<double>(rng_() >> 11) * 0x1p-53;
  return static_cast<uint64_t>(uniform * uniform * uniform * nodes_);
}

Edge PowerLawEdges::Next() {
  // Multiplying by a prime scatters the hubs over the ids.
  const auto id = [this] { return static_cast<uint32_t>(Rank() * 2654435761 % nodes_); };
  return {id(), id()};
}

Update Put(const Edge& edge, const Diffusion& diffusion) {
  Update update = Update::PutEdge(std::to_string(edge.source), std::to_string(edge.target));
  if (diffusion.weighting == Weighting::kGiven) update.weight = edge.value;
  return update;
}

Update Delete(const Edge& edge) {
  return Update::DeleteEdge(std::to_string(edge.source), std::to_string(edge.target));
}

std::vector<Batch> InBatches(std::vector<Update> updates, size_t size, bool bulk) {
  std::vector<Batch> batches;
  for (size_t i = 0; i < updates.size(); ++i) {
    if (i % size == 0) batches.push_back({.bulk = bulk && i + size < updates.size()});
    batches.back().updates.push_back(std::move(updates[i]));
  }
  return batches;
}

std::vector<Batch> Import(const std::vector<Edge>& edges, const Diffusion& diffusion) {
  std::vector<Update> updates;
  updates.reserve(edges.size());
  for (const Edge& edge : edges) updates.push_back(Put(edge, diffusion));
  return InBatches(std::move(updates), kImportBatch, true);
}

std::vector<Update> DeleteAndRestore(const std::vector<Edge>& edges, const Diffusion& diffusion,
                                     int rounds, std::mt19937_64& rng) {
  const std::vector<Edge> distinct = Distinct(edges);
  std::vector<Update> updates;
  for (int round = 0; round < rounds; ++round) {
    const std::vector<Edge> picked = PickEdges(distinct, 2000, rng);
    for (const Edge& edge : picked) updates.push_back(Delete(edge));
    for (const Edge& edge : picked) updates.push_back(Put(edge, diffusion));
  }
  return updates;
}

}  // namespace dim::bench
