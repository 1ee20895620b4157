// Numbers and settings as people read them, on the terminal and in the report.

#ifndef CLIENT_DIMCTL_OUTPUT_FORMAT_H_
#define CLIENT_DIMCTL_OUTPUT_FORMAT_H_

#include <cstdint>
#include <string>

#include "absl/strings/str_cat.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {

// Such as 1,234,567.
std::string Grouped(uint64_t number);
std::string Amount(double value);
std::string Percent(double share);
// A guarantee is rounded down.
std::string Share(double value);

template <class Estimate>
std::string Spread(const Estimate& estimate) {
  return absl::StrCat(Amount(estimate.spread()), " (between ", Amount(estimate.spread_lower()),
                      " and ", Amount(estimate.spread_upper()), ")");
}

std::string WeightsOf(const v1::GraphSettings& settings);
std::string Describe(const v1::GraphSettings& settings);

std::string NameOf(v1::Method method);
std::string ShareOfOurs(const v1::MethodScore& score, const v1::CompareSeedsResponse& comparison);

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_OUTPUT_FORMAT_H_
