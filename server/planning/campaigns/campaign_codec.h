// The kinds of documents that a graph has.

#ifndef SERVER_PLANNING_CAMPAIGNS_CAMPAIGN_CODEC_H_
#define SERVER_PLANNING_CAMPAIGNS_CAMPAIGN_CODEC_H_

#include <optional>
#include <string>

#include "dim/v1/influence.pb.h"
#include "server/catalog/document_store.h"
#include "server/planning/surveys/survey_codec.h"

namespace dim {

// An adaptive campaign is stored as the message that the API shows.
struct CampaignCodec {
  using Value = v1::Campaign;
  static constexpr DocumentKind kKind = DocumentKind::kCampaign;
  static constexpr const char* kNoun = "campaign";

  static std::string Encode(const v1::Campaign& campaign);
  static std::optional<v1::Campaign> Decode(const std::string& bytes);
  static void KeepKnown(const LockedIndexView& view, v1::Campaign& campaign);
};
using CampaignStore = DocumentStore<CampaignCodec>;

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

#endif  // SERVER_PLANNING_CAMPAIGNS_CAMPAIGN_CODEC_H_
