#ifndef CLIENT_DIMCTL_OUTPUT_REPLAY_POINT_H_
#define CLIENT_DIMCTL_OUTPUT_REPLAY_POINT_H_

#include <cstdint>

#include "dim/v1/influence.pb.h"

namespace dim::dimctl {

// A graph and its seeds once every event up to `time` is applied.
struct ReplayPoint {
  double time = 0;
  uint64_t nodes = 0;
  uint64_t edges = 0;
  v1::Answer answer;
};

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_OUTPUT_REPLAY_POINT_H_
