// A survey as it is stored.

#ifndef SERVER_PLANNING_SURVEYS_SURVEY_CODEC_H_
#define SERVER_PLANNING_SURVEYS_SURVEY_CODEC_H_

#include <optional>
#include <string>

#include "server/planning/surveys/survey.h"

namespace dim {

std::string EncodeSurvey(const Survey& survey);
// Takes any bytes, and gives nothing for those that could not be played.
std::optional<Survey> DecodeSurvey(const std::string& bytes);

}  // namespace dim

#endif  // SERVER_PLANNING_SURVEYS_SURVEY_CODEC_H_
