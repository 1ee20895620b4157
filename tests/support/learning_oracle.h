#ifndef TESTS_SUPPORT_LEARNING_ORACLE_H_
#define TESTS_SUPPORT_LEARNING_ORACLE_H_

#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "server/graph/settings.h"
#include "server/graph/update.h"

namespace dim::testing {

using EdgeWeights = std::map<std::pair<std::string, std::string>, double>;

// Learned weights as docs/learning.md defines them. It keeps the updates as they came, and works
// each weight out from nothing, trial by trial, in floating point.
class LearningOracle {
 public:
  explicit LearningOracle(const Diffusion& diffusion) : diffusion_(diffusion) {}

  void Apply(const std::vector<Update>& batch);
  EdgeWeights Weights() const;
  size_t CountActions() const;

 private:
  Diffusion diffusion_;
  EdgeWeights starts_;
  std::map<std::string, std::map<std::string, double>> adoptions_;  // By person and item.
  std::optional<double> now_;
};

// The largest share by which a weight differs from the expected one, beyond the least change that
// is published. It is infinite if the edges differ.
double WorstError(const EdgeWeights& found, const EdgeWeights& expected);

}  // namespace dim::testing

#endif  // TESTS_SUPPORT_LEARNING_ORACLE_H_
