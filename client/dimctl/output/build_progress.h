#ifndef CLIENT_DIMCTL_OUTPUT_BUILD_PROGRESS_H_
#define CLIENT_DIMCTL_OUTPUT_BUILD_PROGRESS_H_

#include <thread>

#include "client/dimctl/context.h"

namespace dim::dimctl {

// While it lives, a line of progress on a terminal shows any build of the graph's index.
class BuildProgress {
 public:
  // The context must outlive it.
  explicit BuildProgress(const Context& context);

 private:
  std::jthread poller_;
};

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_OUTPUT_BUILD_PROGRESS_H_
