#ifndef SERVER_INDEX_ANSWERS_H_
#define SERVER_INDEX_ANSWERS_H_

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/base/interrupt.h"
#include "server/coverage/certificate.h"
#include "server/coverage/greedy.h"
#include "server/index/locked_index_view.h"
#include "server/index/pools.h"
#include "server/index/results.h"

namespace dim {

// The counts in both pools from which a seed set's answer and certificate are computed.
struct Evidence {
  uint32_t k = 0;
  // In H_cv: the seeds' coverage, the last one's gain, and a bound on what any k nodes cover.
  uint64_t coverage = 0;
  uint64_t last_gain = 0;
  uint64_t upper_bound = 0;
  // In H_est: each seed's gain.
  std::span<const uint64_t> gains;
  // In H_cv: each seed's gain. Only sizing reads it.
  std::span<const uint64_t> selection_gains;
};

// The evidence for a greedy selection. `gains` are its seeds' gains in H_est, and both must outlive
// the result.
Evidence EvidenceOf(uint32_t k, const Selection& greedy, std::span<const uint64_t> gains);

Estimate EstimateOf(uint64_t revision, const SpreadBounds& bounds);
// The spread of distinct nodes with these gains in H_est. The revision is left to the caller.
Estimate EstimateOf(const Pools& pools, std::span<const uint64_t> gains, double confidence);

// Predicts the certificate from the counts in H_cv alone. A choice of seeds may depend on the
// result, as that leaves H_est independent of the seeds.
double ExpectedApproximation(const Pools& pools, const Evidence& evidence, double confidence);

// The gains, the spread and the certificate. The seeds' names, the revision and the mode are left
// to the caller.
Answer AnswerOf(const Pools& pools, const Evidence& evidence, double confidence);

// Adds the seeds' names, the revision, the mode and budget_limited to a result of AnswerOf.
Answer Describe(const IndexView& index, std::span<const NodeId> seeds, Answer answer,
                SeedMode mode);
// Whether a greedy selection, with its final bound, can have lost only little by beginning with
// this many sentinels.
bool AffordsSentinels(size_t sentinels, const Selection& greedy);

// Whether H_est gives the spread of these nodes.
bool CanEstimate(const Pool& estimation, std::span<const NodeId> nodes);

// The spread of each prefix of the seeds, the first of which must be H_est's sentinel if it has
// one.
std::vector<Estimate> CurveOf(const Pool& estimation, std::span<const NodeId> seeds,
                              double confidence, uint64_t revision);

// Returns nothing if the pools' sentinels do not suit this k.
absl::StatusOr<std::optional<Answer>> GreedyAnswer(const LockedIndexView& index,
                                                   const GraphSettings& settings, uint32_t k,
                                                   const Interrupt& interrupt);

}  // namespace dim

#endif  // SERVER_INDEX_ANSWERS_H_
