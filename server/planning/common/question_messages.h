// The options of a question, from their messages. The lists are checked against the limits here,
// and the values by the planner.

#ifndef SERVER_PLANNING_COMMON_QUESTION_MESSAGES_H_
#define SERVER_PLANNING_COMMON_QUESTION_MESSAGES_H_

#include "absl/status/statusor.h"
#include "dim/v1/influence.pb.h"
#include "server/index/limits.h"
#include "server/index/results.h"
#include "server/planning/common/question.h"

namespace dim {

absl::Status UnknownValue(absl::string_view field, int value);
absl::Status CheckListSize(size_t size, const Limits& limits);

absl::StatusOr<SeedMode> FromProto(v1::SeedMode mode);
absl::StatusOr<Names> FromProto(const google::protobuf::RepeatedPtrField<std::string>& nodes,
                                const Limits& limits);
absl::StatusOr<Filter> FromProto(const v1::Filter& proto, const Limits& limits);
absl::StatusOr<Audience> FromProto(const v1::Audience& proto, const Limits& limits);
absl::StatusOr<Scenario> FromProto(const v1::Scenario& proto, const Limits& limits);
absl::StatusOr<Constraints> FromProto(const v1::Constraints& proto, const Limits& limits);

}  // namespace dim

#endif  // SERVER_PLANNING_COMMON_QUESTION_MESSAGES_H_
