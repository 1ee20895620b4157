// Chooses seeds from cascades, whether probed or observed, after Eckles et al. (2021), whom
// survey.h cites in full. Each cascade gives sets of people who reach its starting points, and
// greedy covers as many starting points as it can. Seeds look too good on the cascades that chose
// them, so separate check cascades estimate their spread, and the profit of each number of
// cascades.
//
// The messages of the same names in dim.v1 explain each field.

#ifndef SERVER_PLANNING_SURVEYS_FINDINGS_H_
#define SERVER_PLANNING_SURVEYS_FINDINGS_H_

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/base/interrupt.h"
#include "server/coverage/certificate.h"
#include "server/index/resources.h"
#include "server/index/results.h"
#include "server/planning/surveys/survey.h"

namespace dim {

struct Prices {
  double seed = 0;
  double cascade = 0;
  double query = 0;
  double adopter = 1;
};

struct ProfitPoint {
  uint32_t cascades = 0;
  uint64_t queries = 0;
  uint32_t k = 0;
  double spread = 0;
  double standard_error = 0;
  double profit = 0;
};

struct Findings {
  // Unset unless there is a bound on the optimum.
  std::optional<double> Certificate() const {
    if (!optimum_upper) return std::nullopt;
    return Approximation(checked ? checked->lower : 0, *optimum_upper);
  }
  // The first point of the curve with the highest profit. Null if there is no curve.
  const ProfitPoint* BestProfit() const {
    if (profit_curve.empty()) return nullptr;
    return &*std::ranges::max_element(profit_curve, {}, &ProfitPoint::profit);
  }

  std::vector<Seed> seeds;
  uint32_t cascades = 0;
  uint32_t check_cascades = 0;
  double sample_spread = 0;
  std::optional<SpreadBounds> checked;
  double standard_error = 0;
  std::optional<double> optimum_upper;
  std::vector<ProfitPoint> profit_curve;
  uint32_t cut_cascades = 0;
};

struct CascadeQuery {
  uint32_t k = 1;  // At least 1.
  double delta = 0.001;
  std::optional<Prices> prices;
  Interrupt interrupt;
};

// The paper's SEED: chooses seeds on the finished cascades at a probability up to the survey's.
absl::StatusOr<Findings> SeedSurvey(const Survey& survey, double probability,
                                    const CascadeQuery& query, Resources& resources);

struct Observations {
  std::vector<std::vector<std::string>> cascades;
  std::optional<uint32_t> people;
  uint64_t least_people = 0;  // A lower limit on the number of people if `people` is unset.
  double check_share = 0.2;
  bool fresh_batches = false;
  uint64_t rng_seed = 0;
};

// The paper's INF-SAMPLE: chooses the seeds who together appear in the most observed cascades.
absl::StatusOr<Findings> SeedObservations(const Observations& observations,
                                          const CascadeQuery& query, Resources& resources);

}  // namespace dim

#endif  // SERVER_PLANNING_SURVEYS_FINDINGS_H_
