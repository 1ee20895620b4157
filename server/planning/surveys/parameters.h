#ifndef SERVER_PLANNING_SURVEYS_PARAMETERS_H_
#define SERVER_PLANNING_SURVEYS_PARAMETERS_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "server/planning/surveys/survey.h"

namespace dim {

// Checks the settings for this many people, and works out those that follow from epsilon.
absl::StatusOr<SurveySettings> Resolve(SurveySettings settings, uint64_t people);

// RESOURCE_EXHAUSTED, with the cost, if the cascades are too many to choose seeds on.
absl::Status CheckSurveySize(const SurveySettings& settings, uint64_t people);

// As dim.v1.Survey.query_bound.
double QueryBound(const SurveySettings& settings, uint64_t people);

// Whether `next` differs only in having more cascades or a higher cap.
bool Extends(const SurveySettings& next, const SurveySettings& settings);

}  // namespace dim

#endif  // SERVER_PLANNING_SURVEYS_PARAMETERS_H_
