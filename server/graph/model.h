// The models of diffusion. Code that depends on the model asks a function here, or switches over it
// with no default. It never compares with one model, so the compiler names every place that a new
// model needs.

#ifndef SERVER_GRAPH_MODEL_H_
#define SERVER_GRAPH_MODEL_H_

#include <cstdint>

namespace dim {

// The values are stored.
enum class Model : uint8_t { kIndependentCascade = 0, kLinearThreshold = 1 };

// Whether a stored number is that of a model.
constexpr bool IsModel(uint64_t number) {
  switch (static_cast<Model>(number)) {
    case Model::kIndependentCascade:
    case Model::kLinearThreshold:
      return number <= UINT8_MAX;
  }
  return false;
}

// Whether each edge is live or not by itself, whatever the others are. Delays, rivals, weights from
// features and uncertain weights all rest on that.
constexpr bool HasIndependentEdges(Model model) {
  switch (model) {
    case Model::kIndependentCascade:
      return true;
    case Model::kLinearThreshold:
      break;
  }
  return false;
}

// Whether the weights into a node may sum to 1 at most.
constexpr bool LimitsWeightSums(Model model) {
  switch (model) {
    case Model::kIndependentCascade:
      return false;
    case Model::kLinearThreshold:
      break;
  }
  return true;
}

}  // namespace dim

#endif  // SERVER_GRAPH_MODEL_H_
