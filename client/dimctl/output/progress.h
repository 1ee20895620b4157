#ifndef CLIENT_DIMCTL_OUTPUT_PROGRESS_H_
#define CLIENT_DIMCTL_OUTPUT_PROGRESS_H_

#include <chrono>
#include <cstdint>

#include "absl/strings/string_view.h"

namespace dim::dimctl {

// One line on standard error that is rewritten in place, if that is a terminal. The destructor
// erases it.
class ProgressLine {
 public:
  ProgressLine();
  ~ProgressLine();
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;

  static bool IsShown();

  // Does nothing if the line was drawn a moment ago. A `fraction` or `updates` of 0 is not shown.
  void Update(absl::string_view activity, double fraction, uint64_t updates);
  // Draws at once.
  void Show(absl::string_view text);

 private:
  const bool enabled_;
  bool drawn_ = false;
  std::chrono::steady_clock::time_point next_draw_;
};

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_OUTPUT_PROGRESS_H_
