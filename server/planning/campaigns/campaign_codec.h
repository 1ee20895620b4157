#ifndef SERVER_PLANNING_CAMPAIGNS_CAMPAIGN_CODEC_H_
#define SERVER_PLANNING_CAMPAIGNS_CAMPAIGN_CODEC_H_

#include <optional>
#include <string>

#include "dim/v1/influence.pb.h"
#include "server/catalog/document_store.h"

namespace dim {

// An adaptive campaign is stored as the message that the API shows.
struct CampaignCodec {
  using Value = v1::Campaign;
  static constexpr DocumentKind kKind = DocumentKind::kCampaign;
  static constexpr const char* kNoun = "campaign";

  static std::string Encode(const v1::Campaign& campaign);
  static std::optional<v1::Campaign> Decode(const std::string& bytes);
  // Takes out the ids that the graph lacks.
  static void KeepKnown(const LockedIndexView& view, v1::Campaign& campaign);
};
using CampaignStore = DocumentStore<CampaignCodec>;

}  // namespace dim

#endif  // SERVER_PLANNING_CAMPAIGNS_CAMPAIGN_CODEC_H_
