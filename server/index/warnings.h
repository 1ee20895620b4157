// The warnings of replies. docs/api.md lists the codes, which never change.

#ifndef SERVER_INDEX_WARNINGS_H_
#define SERVER_INDEX_WARNINGS_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "server/index/results.h"
#include "server/sampling/pool.h"

namespace dim {

inline constexpr const char* kAccuracyNotReached = "accuracy_not_reached";
inline constexpr const char* kBudgetLimited = "budget_limited";
inline constexpr const char* kExclusionsPurged = "exclusions_purged";
inline constexpr const char* kExplored = "explored";
inline constexpr const char* kFewAdoptions = "few_adoptions";
inline constexpr const char* kHighWeights = "high_weights";
inline constexpr const char* kIndexBehind = "index_behind";
inline constexpr const char* kLagExceeded = "lag_exceeded";
inline constexpr const char* kLittleInfluence = "little_influence";
inline constexpr const char* kMissingShards = "missing_shards";
inline constexpr const char* kNearMatch = "near_match";
inline constexpr const char* kNoMatch = "no_match";
inline constexpr const char* kUnknownIds = "unknown_ids";
inline constexpr const char* kWideBounds = "wide_bounds";

bool HasWarning(const Estimate& estimate, const char* code);

// The warnings in the estimate's notes, and those that its figures call for.
std::vector<Warning> WarningsOf(const Estimate& estimate);

// Adds the warning that a load has gone on since the answer's revision. An answer without seeds
// then proves nothing, so its approximation becomes 0.
void MarkBehind(Answer& answer);

// Copies the maintained answer's warnings, which are about the graph and its index, to another
// answer from the same index.
void InheritWarnings(const Answer& maintained, Estimate& estimate);
void InheritWarnings(const Answer& maintained, Answer& answer);

// A warning if k random people would spread nearly as far as the best, who cover `coverage` sets of
// H_cv. `pool` is H_cv or a shard's part of it. It reads some thousands of sets at most, and draws
// a few of the cut ones whole.
std::optional<Warning> WarnOfHighWeights(const InEdges& edges, const Pool& pool, uint32_t k,
                                         uint64_t coverage);

}  // namespace dim

#endif  // SERVER_INDEX_WARNINGS_H_
