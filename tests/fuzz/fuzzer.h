#ifndef TESTS_FUZZ_FUZZER_H_
#define TESTS_FUZZ_FUZZER_H_

#include <cstdio>
#include <cstdlib>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace dim::fuzz {

// Each target defines these two. Run aborts on a fault, and returns whether the input was accepted.
std::vector<std::string> Seeds();
bool Run(absl::string_view input);

inline void Require(bool holds, const char* promise) {
  if (holds) return;
  static_cast<void>(std::fprintf(stderr, "broken promise: %s\n", promise));
  std::abort();
}

}  // namespace dim::fuzz

#endif  // TESTS_FUZZ_FUZZER_H_
