// What reads return. The messages of the same names in dim.v1 explain each field.

#ifndef SERVER_INDEX_RESULTS_H_
#define SERVER_INDEX_RESULTS_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace dim {

enum class SeedMode : uint8_t { kAuto, kMaintained, kGreedy };

// How a question for seeds is answered. `is_maintained` says whether the index keeps the answer to
// this very question. Returns nothing if the caller insists on a maintained answer and there is
// none.
constexpr std::optional<SeedMode> ResolveMode(SeedMode asked, bool is_maintained) {
  if (asked == SeedMode::kGreedy) return SeedMode::kGreedy;
  if (is_maintained) return SeedMode::kMaintained;
  return asked == SeedMode::kAuto ? std::optional(SeedMode::kGreedy) : std::nullopt;
}

struct Seed {
  bool operator==(const Seed&) const = default;

  std::string node;
  double gain = 0;
};

struct Warning {
  bool operator==(const Warning&) const = default;

  std::string code;
  std::string message;
};

struct Match {
  std::string field;
  std::optional<std::string> tag;
  std::optional<uint64_t> listed;
  std::optional<uint64_t> unknown;
  uint64_t people = 0;
  uint64_t near_matches = 0;
};

// What a reply says beside its figures. warnings.h adds the warnings that follow from those.
struct Notes {
  std::vector<Warning> warnings;
  std::vector<Match> matches;
};

struct Estimate {
  uint64_t revision = 0;
  double spread = 0;
  double spread_lower = 0;
  double spread_upper = 0;
  double standard_error = 0;
  uint32_t missing_shards = 0;
  bool budget_limited = false;
  Notes notes;
};

struct Answer : Estimate {
  std::vector<Seed> seeds;
  double optimum_upper = 0;
  double approximation = 1;
  SeedMode mode = SeedMode::kMaintained;
  // Set only for a question with options.
  std::optional<double> cost;
  std::optional<double> guarantee;
  std::optional<uint64_t> samples_drawn;
};

// The stats that do not depend on the index.
struct GraphFigures {
  uint64_t revision = 0;
  uint64_t nodes = 0;
  uint64_t edges = 0;
  uint64_t self_loops = 0;
  uint64_t expired_edges = 0;
  uint64_t late_events = 0;
  std::optional<double> time;
  uint64_t actions = 0;
  uint64_t items = 0;
  uint64_t reweighed_edges = 0;
  std::optional<double> action_time;
  uint64_t graph_bytes = 0;
  uint64_t updates = 0;  // Applied since the process started.
};

struct BuildState {
  double seconds = 0;
  uint64_t samples = 0;
  uint64_t expected_samples = 0;
  uint64_t bytes = 0;
};

struct GraphStats : GraphFigures {
  uint64_t index_revision = 0;
  uint64_t selection_samples = 0;
  uint64_t estimation_samples = 0;
  uint64_t unstored_samples = 0;
  uint64_t sample_members = 0;
  uint32_t sentinels = 0;
  uint64_t index_bytes = 0;
  uint64_t samples_loaded = 0;
  uint64_t samples_repaired = 0;
  // Counts resizes, which the paper calls restarts. It does not count restarts of the process.
  uint64_t restarts = 0;
  uint64_t rebuilds = 0;
  uint64_t renewals = 0;
  double approximation = 1;
  bool budget_limited = false;
  uint64_t checkpoint_revision = 0;
  double lag_seconds = 0;
  uint64_t lag_overruns = 0;
  std::optional<BuildState> build;
};

struct Verification {
  uint64_t revision = 0;
  uint64_t samples_checked = 0;
  uint64_t differences = 0;
};

}  // namespace dim

#endif  // SERVER_INDEX_RESULTS_H_
