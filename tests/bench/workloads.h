#ifndef TESTS_BENCH_WORKLOADS_H_
#define TESTS_BENCH_WORKLOADS_H_

#include <cstdint>
#include <random>
#include <string>
#include <vector>

#include "server/graph/settings.h"
#include "server/graph/update.h"

namespace dim::bench {

inline constexpr size_t kImportBatch = 50000;

struct Edge {
  uint32_t source = 0;
  uint32_t target = 0;
  double value = 0;  // The third column: a weight or a time.
};

// The last two are generated, and have no file.
enum class Form : uint8_t { kDirected, kUndirected, kCasts, kReferrals, kPairs };

struct Workload {
  std::string name;
  std::string file;
  Form form = Form::kDirected;
  Diffusion diffusion;
  uint32_t k = 50;
  // The spread of greedy seeds on millions of RR sets, by forward simulation.
  double reference_spread = 0;
  // The RR sets that DIM holds at beta = 32.
  uint64_t peer_sets = 0;
};

const std::vector<Workload>& AllWorkloads();

// The file's edges in order, with repeats and self-loops. Throws if it cannot be read.
std::vector<Edge> ReadEdges(const std::string& data_dir, const Workload& workload);

// A node of Twitch PTBR.
struct Streamer {
  uint32_t node;
  double days;
  bool mature;
  double views;
  bool partner;
};
std::vector<Streamer> ReadStreamers(const std::string& data_dir);

// Without repeats and self-loops.
std::vector<Edge> Distinct(std::vector<Edge> edges);
// `count` distinct edges that are no self-loops, at random.
std::vector<Edge> PickEdges(const std::vector<Edge>& edges, size_t count, std::mt19937_64& rng);

// Edges of a Chung-Lu graph in which both degrees follow a power law with exponent 2.5.
class PowerLawEdges {
 public:
  PowerLawEdges(uint32_t nodes, uint64_t rng_seed) : nodes_(nodes), rng_(rng_seed) {}
  Edge Next();

 private:
  uint64_t Rank();

  uint32_t nodes_;
  std::mt19937_64 rng_;
};

Update Put(const Edge& edge, const Diffusion& diffusion);
Update Delete(const Edge& edge);

// The updates in batches of `size`. With `bulk`, all but the last are marked so.
std::vector<Batch> InBatches(std::vector<Update> updates, size_t size, bool bulk = false);
// The batches with which dimctl imports the edges.
std::vector<Batch> Import(const std::vector<Edge>& edges, const Diffusion& diffusion);
// Deletes 2,000 random edges and puts them back, `rounds` times.
std::vector<Update> DeleteAndRestore(const std::vector<Edge>& edges, const Diffusion& diffusion,
                                     int rounds, std::mt19937_64& rng);

}  // namespace dim::bench

#endif  // TESTS_BENCH_WORKLOADS_H_
