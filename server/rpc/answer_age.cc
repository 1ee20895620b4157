#include "server/rpc/answer_age.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "server/index/warnings.h"

namespace dim {

void WarnOfLag(const LiveGraph& graph, double age_seconds,
               google::protobuf::RepeatedPtrField<v1::Warning>& warnings) {
  const double max_lag = graph.settings().max_lag;
  // The bound does not apply to a load, which has its own warning.
  const auto is_of_load = [](const v1::Warning& warning) { return warning.code() == kIndexBehind; };
  if (max_lag == 0 || age_seconds <= max_lag || std::ranges::any_of(warnings, is_of_load)) return;
  // An answer also ages while a long question is worked on, which is no fault of the index.
  if (graph.Stats().lag_seconds <= max_lag) return;
  v1::Warning& warning = *warnings.Add();
  warning.set_code(kLagExceeded);
  warning.set_message(
      absl::StrFormat("the index is %.3f s behind, and max_lag is %g s; a step of the index, such "
                      "as a rebuild, takes too long for that bound",
                      age_seconds, max_lag));
}

}  // namespace dim
