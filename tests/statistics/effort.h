#ifndef TESTS_STATISTICS_EFFORT_H_
#define TESTS_STATISTICS_EFFORT_H_

#include <cstdlib>
#include <string>

namespace dim::testing {

// The number in an environment variable, which makes a test longer than its share in CI.
inline double Effort(const char* variable, double in_ci) {
  const char* text = std::getenv(variable);  // NOLINT(concurrency-mt-unsafe): no test sets any.
  return text == nullptr ? in_ci : std::stod(text);
}

}  // namespace dim::testing

#endif  // TESTS_STATISTICS_EFFORT_H_
