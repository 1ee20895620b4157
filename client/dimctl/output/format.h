// Numbers and settings as people read them, on the terminal and in the report.

#ifndef CLIENT_DIMCTL_OUTPUT_FORMAT_H_
#define CLIENT_DIMCTL_OUTPUT_FORMAT_H_

#include <cstdint>
#include <string>

#include "absl/strings/str_cat.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {

// Such as 1,234,567.
std::string FormatCount(uint64_t number);
// With two decimals.
std::string FormatAmount(double value);
// Such as 12.5% for 0.125.
std::string FormatPercent(double share);
// A percentage that is rounded down, so that it claims no more than was proven.
std::string FormatGuarantee(double value);

// A spread with its bounds.
template <class Estimate>
std::string FormatSpread(const Estimate& estimate) {
  return absl::StrCat(FormatAmount(estimate.spread()), " (between ",
                      FormatAmount(estimate.spread_lower()), " and ",
                      FormatAmount(estimate.spread_upper()), ")");
}

// The weighting, as --weights takes it.
std::string WeightsOf(const v1::GraphSettings& settings);
std::string DescribeSettings(const v1::GraphSettings& settings);
std::string DescribeBuild(const v1::Build& build);

// A reply's revision, and how old it is if it is stale.
template <class Reply>
std::string FormatRevision(const Reply& reply) {
  if (reply.age_ms() == 0) return absl::StrCat(reply.revision());
  return absl::StrCat(reply.revision(), ", ", FormatCount(reply.age_ms()), " ms old");
}

std::string MethodName(v1::Method method);
// A method's spread as a percentage of that of dimd's seeds.
std::string ShareOfDimdSpread(const v1::MethodScore& score,
                              const v1::CompareSeedsResponse& comparison);

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_OUTPUT_FORMAT_H_
