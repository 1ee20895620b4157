#ifndef CLIENT_DIMCTL_INPUT_EDGE_OPTIONS_H_
#define CLIENT_DIMCTL_INPUT_EDGE_OPTIONS_H_

#include "absl/status/statusor.h"
#include "client/files/graphs/weigher.h"
#include "client/files/options.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {

// Completes the user's options with what the graph's settings decide: whether weights, times and
// topics are read. Refuses the options that the graph has no use for.
absl::StatusOr<files::EdgeOptions> EdgeOptionsFor(const v1::GraphSettings& graph,
                                                  files::EdgeOptions options,
                                                  const files::WeighingOptions& weighing);

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_INPUT_EDGE_OPTIONS_H_
