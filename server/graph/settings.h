// What is fixed when a graph is created. dim.v1.GraphSettings explains each field. The values of
// the enums are stored.

#ifndef SERVER_GRAPH_SETTINGS_H_
#define SERVER_GRAPH_SETTINGS_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "proto/shared/rules.h"
#include "server/graph/model.h"
#include "server/graph/theta.h"

namespace dim {

enum class Weighting : uint8_t {
  kWeightedCascade = 0,
  kConstant = 1,
  kGiven = 2,
  kFeatures = 3,
  kLearned = 4
};
enum class Sizing : uint8_t { kCertified = 0, kPaper = 1, kFixed = 2 };

// How actions count as evidence. The durations are in seconds, and 0 means no limit.
struct Learning {
  bool operator==(const Learning&) const = default;

  double max_delay = 0;
  double half_life = 0;
  double horizon = 0;
  double spontaneous = 0;
};

// What a graph's edges mean.
struct Diffusion {
  bool operator==(const Diffusion&) const = default;

  Model model = Model::kIndependentCascade;
  Weighting weighting = Weighting::kWeightedCascade;
  double constant_weight = 0;  // Read under kConstant only.
  double window = 0;           // How long an edge lasts. 0 means for ever.
  uint32_t topics = 0;         // How many weights an edge may have beside its plain one.
  Theta center;                // Read under kFeatures only.
  Learning learning;
};

// What is known of theta: that each coordinate is within `radius` of the center's.
struct ThetaBox {
  bool operator==(const ThetaBox&) const = default;

  double radius = 0;
  uint32_t thetas = 0;  // The number of sampled thetas. 0 unless weights come from features.
  uint32_t rounds = 0;  // The number of rounds of multiplicative weights.
};

struct GraphSettings {
  bool operator==(const GraphSettings&) const = default;

  Diffusion diffusion;
  uint32_t k = 50;
  double epsilon = 0.1;
  double delta = 0.001;
  uint64_t rng_seed = 0;
  Sizing sizing = Sizing::kCertified;
  uint64_t samples = 0;                  // Read under kFixed only.
  double paper_constant = 1;             // Read under kPaper only.
  std::vector<std::string> topic_names;  // One for each of diffusion.topics.
  ThetaBox box;
  // The seconds by which the index may follow the graph. With 0 a write waits for the index.
  double max_lag = 0;
};

// INVALID_ARGUMENT, naming the setting and its value, unless each is in its range.
absl::Status CheckSettings(const GraphSettings& settings);

}  // namespace dim

#endif  // SERVER_GRAPH_SETTINGS_H_
