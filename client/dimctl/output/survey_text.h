// The replies that `survey`, `probe` and `cascades` share.

#ifndef CLIENT_DIMCTL_OUTPUT_SURVEY_TEXT_H_
#define CLIENT_DIMCTL_OUTPUT_SURVEY_TEXT_H_

#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/dimctl/context.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {

std::string SurveyText(const v1::Survey& survey);
std::string CreatedSurveyText(const v1::CreateSurveyResponse& reply);

// Prints the seeds that a survey or past cascades gave, as Show or ShowCsv does.
absl::Status ShowFindings(const Context& context, const absl::StatusOr<v1::Findings>& findings,
                          bool csv);

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_OUTPUT_SURVEY_TEXT_H_
