// What RR sets are sampled to achieve, both for the maintained index and for a single question.

#ifndef SERVER_INDEX_SIZING_TARGETS_H_
#define SERVER_INDEX_SIZING_TARGETS_H_

#include "server/coverage/certificate.h"

namespace dim {

// The quality of the choice of seeds, as SelectionDemand takes it.
inline constexpr double kSelectionQuality = 35;
// The standard error of a spread, as a share of it.
inline constexpr double kEstimateError = 0.01;
// With fewer covered sets than this, their count says too little of its own error.
inline constexpr double kLeastCoverage = 100;
// An estimate without a wanted error, and a question in which no seed gains anything, stop at this
// many sets.
inline constexpr double kFruitlessSets = 2e6;
// Pools are sampled this much larger than their demand, so that noise rarely forces another try.
inline constexpr double kHeadroom = 1.3;

// The certificate that the default policy aims at, above the one that it guarantees.
inline constexpr double kAimedCertificate = 0.9;
constexpr double GuaranteedCertificate(double epsilon) { return kGreedyRatio - epsilon; }

}  // namespace dim

#endif  // SERVER_INDEX_SIZING_TARGETS_H_
