#ifndef TESTS_SUPPORT_STATUS_H_
#define TESTS_SUPPORT_STATUS_H_

#include "absl/status/statusor.h"
#include "gtest/gtest.h"

#define ASSERT_OK(expression) ASSERT_EQ(::dim::testing::StatusOf(expression), absl::OkStatus())
#define EXPECT_OK(expression) EXPECT_EQ(::dim::testing::StatusOf(expression), absl::OkStatus())

namespace dim::testing {

inline absl::Status StatusOf(const absl::Status& status) { return status; }
template <class T>
absl::Status StatusOf(const absl::StatusOr<T>& result) {
  return result.status();
}

}  // namespace dim::testing

#endif  // TESTS_SUPPORT_STATUS_H_
