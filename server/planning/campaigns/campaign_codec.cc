#include "server/planning/campaigns/campaign_codec.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>

#include <algorithm>
#include <iterator>
#include <vector>

#include "server/index/warnings.h"
#include "server/planning/targeting/spelling.h"

namespace dim {

// Maps are written in order, so that equal campaigns give equal bytes.
std::string CampaignCodec::Encode(const v1::Campaign& campaign) {
  std::string bytes;
  {
    google::protobuf::io::StringOutputStream stream(&bytes);
    google::protobuf::io::CodedOutputStream output(&stream);
    output.SetSerializationDeterministic(true);
    campaign.SerializeToCodedStream(&output);
  }
  return bytes;
}

std::optional<v1::Campaign> CampaignCodec::Decode(const std::string& bytes) {
  v1::Campaign campaign;
  if (campaign.ParseFromString(bytes) &&
      campaign.rounds_size() <= campaign.settings().seeds_per_round_size())
    return campaign;
  return std::nullopt;
}

void CampaignCodec::KeepKnown(const LockedIndexView& view, v1::Campaign& campaign) {
  const GraphView& graph = view.graph;
  const auto is_gone = [&](const std::string& node) { return !graph.Find(node); };
  const auto clean = [&](google::protobuf::RepeatedPtrField<std::string>* nodes) {
    nodes->erase(std::remove_if(nodes->begin(), nodes->end(), is_gone), nodes->end());
  };
  v1::Rounds& rounds = *campaign.mutable_settings();
  // Those who are excluded as near matches of an id that goes must stay excluded.
  std::vector<std::string> gone;
  std::ranges::copy_if(rounds.exclude(), std::back_inserter(gone), is_gone);
  for (const NearMatch& match : FindNearMatches(graph, gone, view.workers))
    rounds.add_exclude(std::string(graph.Name(match.node)));
  campaign.set_purged_exclusions(campaign.purged_exclusions() + gone.size());
  clean(rounds.mutable_exclude());
  if (rounds.candidates().has_nodes())
    clean(rounds.mutable_candidates()->mutable_nodes()->mutable_values());
  const v1::Audience& audience = rounds.scenario().audience();
  if (audience.filter().has_nodes())
    clean(rounds.mutable_scenario()
              ->mutable_audience()
              ->mutable_filter()
              ->mutable_nodes()
              ->mutable_values());
  if (audience.has_values()) {
    auto& values =
        *rounds.mutable_scenario()->mutable_audience()->mutable_values()->mutable_values();
    for (auto entry = values.begin(); entry != values.end();)
      entry = is_gone(entry->first) ? values.erase(entry) : std::next(entry);
  }
  for (v1::CampaignRound& round : *campaign.mutable_rounds()) {
    clean(round.mutable_activated());
    auto& seeds = *round.mutable_answer()->mutable_seeds();
    seeds.erase(std::remove_if(seeds.begin(), seeds.end(),
                               [&](const v1::Seed& seed) { return is_gone(seed.node()); }),
                seeds.end());
    // Warnings with these codes may quote an id.
    for (v1::Warning& warning : *round.mutable_answer()->mutable_warnings()) {
      if (warning.code() == kNearMatch || warning.code() == kNoMatch ||
          warning.code() == kUnknownIds)
        warning.set_message("a purge has erased the text of this warning; see the matches");
    }
  }
}

}  // namespace dim
