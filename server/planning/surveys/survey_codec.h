// A survey as it is stored.

#ifndef SERVER_PLANNING_SURVEYS_SURVEY_CODEC_H_
#define SERVER_PLANNING_SURVEYS_SURVEY_CODEC_H_

#include <optional>
#include <string>

#include "server/catalog/document_store.h"
#include "server/planning/surveys/survey.h"

namespace dim {

std::string EncodeSurvey(const Survey& survey);
// Accepts any bytes, and returns nothing unless they are a survey that can be played.
std::optional<Survey> DecodeSurvey(const std::string& bytes);

struct SurveyCodec {
  using Value = Survey;
  static constexpr DocumentKind kKind = DocumentKind::kSurvey;
  static constexpr const char* kNoun = "survey";

  static std::string Encode(const Survey& survey) { return EncodeSurvey(survey); }
  static std::optional<Survey> Decode(const std::string& bytes) { return DecodeSurvey(bytes); }
  static void KeepKnown(const LockedIndexView& view, Survey& survey) {
    survey.KeepKnown(view.graph, /*erase=*/true);
  }
};
using SurveyStore = DocumentStore<SurveyCodec>;

}  // namespace dim

#endif  // SERVER_PLANNING_SURVEYS_SURVEY_CODEC_H_
