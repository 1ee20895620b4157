#ifndef CLIENT_DIMCTL_OUTPUT_PLAN_TEXT_H_
#define CLIENT_DIMCTL_OUTPUT_PLAN_TEXT_H_

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/dimctl/context.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {

// Prints the reply of `plan` or `score`, as Show or ShowCsv does.
absl::Status ShowPlan(const Context& context, const absl::StatusOr<v1::Plan>& plan, bool csv);

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_OUTPUT_PLAN_TEXT_H_
