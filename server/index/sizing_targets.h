// What RR sets are sampled to achieve, both for the maintained index and for a single question.

#ifndef SERVER_INDEX_SIZING_TARGETS_H_
#define SERVER_INDEX_SIZING_TARGETS_H_

#include "server/coverage/certificate.h"

namespace dim {

// The quality of the choice of seeds, as SelectionDemand takes it.
inline constexpr double kSelectionQuality = 35;
// The standard error of a spread, as a share of it.
inline constexpr double kEstimateError = 0.01;
// Pools are sampled this much larger than their demand, so that noise rarely forces another try.
inline constexpr double kHeadroom = 1.3;

// The certificate that the default policy aims at, above the one that it guarantees.
inline constexpr double kAimedCertificate = 0.9;
constexpr double GuaranteedCertificate(double epsilon) { return kGreedyRatio - epsilon; }

}  // namespace dim

#endif  // SERVER_INDEX_SIZING_TARGETS_H_
