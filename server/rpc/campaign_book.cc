#include "server/rpc/campaign_book.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>

#include <algorithm>
#include <optional>

#include "absl/strings/str_cat.h"
#include "server/base/status.h"
#include "server/engine/catalog.h"

namespace dim {
namespace {

constexpr size_t kMaxCampaigns = 1000;
constexpr size_t kMaxCampaignBytes = 64 << 20;

// With maps in order, so that the same campaign gives the same bytes.
absl::StatusOr<std::string> Encode(const v1::Campaign& campaign) {
  if (const size_t size = campaign.ByteSizeLong(); size > kMaxCampaignBytes) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "the campaign would have ", size, " bytes, and the limit is ", kMaxCampaignBytes));
  }
  std::string bytes;
  {
    google::protobuf::io::StringOutputStream stream(&bytes);
    google::protobuf::io::CodedOutputStream output(&stream);
    output.SetSerializationDeterministic(true);
    campaign.SerializeToCodedStream(&output);
  }
  return bytes;
}

void KeepKnown(const Graph& graph, v1::Campaign& campaign) {
  const auto is_gone = [&](const std::string& node) { return !graph.Find(node); };
  const auto clean = [&](google::protobuf::RepeatedPtrField<std::string>* nodes) {
    nodes->erase(std::remove_if(nodes->begin(), nodes->end(), is_gone), nodes->end());
  };
  v1::Rounds& rounds = *campaign.mutable_settings();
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
  }
}

}  // namespace

absl::StatusOr<v1::Campaign> CampaignBook::Load(const std::string& name, std::string& bytes) const {
  DIM_RETURN_IF_ERROR(CheckName("campaign", name));
  DIM_ASSIGN_OR_RETURN(bytes, graph_.ReadDocument(DocumentKind::kCampaign, name, interrupt_));
  if (bytes.empty())
    return absl::NotFoundError(
        absl::StrCat("graph ", graph_.name(), " has no campaign named ", name));
  v1::Campaign campaign;
  if (campaign.ParseFromString(bytes) &&
      campaign.rounds_size() <= campaign.settings().seeds_per_round_size())
    return campaign;
  return absl::DataLossError(absl::StrCat("the stored campaign ", name, " is malformed"));
}

absl::StatusOr<v1::Campaign> CampaignBook::Get(const std::string& name) const {
  std::string bytes;
  return Load(name, bytes);
}

absl::StatusOr<std::vector<std::string>> CampaignBook::List() const {
  return graph_.ListDocuments(DocumentKind::kCampaign, interrupt_);
}

absl::StatusOr<bool> CampaignBook::Add(const v1::Campaign& campaign) const {
  DIM_RETURN_IF_ERROR(CheckName("campaign", campaign.name()));
  DIM_ASSIGN_OR_RETURN(const std::vector<std::string> names, List());
  if (names.size() >= kMaxCampaigns && std::ranges::count(names, campaign.name()) == 0) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "the graph has ", names.size(), " campaigns, and the limit is ", kMaxCampaigns));
  }
  DIM_ASSIGN_OR_RETURN(std::string bytes, Encode(campaign));
  return graph_.SwapDocument({DocumentKind::kCampaign, campaign.name(), "", std::move(bytes)},
                             interrupt_);
}

absl::StatusOr<v1::Campaign> CampaignBook::Change(
    const std::string& name, absl::FunctionRef<absl::Status(v1::Campaign&)> change) const {
  while (true) {
    DocumentSwap swap{DocumentKind::kCampaign, name};
    DIM_ASSIGN_OR_RETURN(v1::Campaign campaign, Load(name, swap.before));
    DIM_RETURN_IF_ERROR(change(campaign));
    DIM_ASSIGN_OR_RETURN(swap.after, Encode(campaign));
    if (swap.after == swap.before) return campaign;
    DIM_ASSIGN_OR_RETURN(const bool swapped, graph_.SwapDocument(std::move(swap), interrupt_));
    if (swapped) return campaign;
  }
}

absl::StatusOr<v1::Campaign> CampaignBook::Remove(const std::string& name) const {
  while (true) {
    DocumentSwap swap{DocumentKind::kCampaign, name};
    DIM_ASSIGN_OR_RETURN(v1::Campaign campaign, Load(name, swap.before));
    DIM_ASSIGN_OR_RETURN(const bool swapped, graph_.SwapDocument(std::move(swap), interrupt_));
    if (swapped) return campaign;
  }
}

absl::Status CampaignBook::ForgetDeleted() const {
  const auto forget = [&](v1::Campaign& campaign) {
    DIM_ASSIGN_OR_RETURN(const std::unique_ptr<Reading> reading, graph_.Read(interrupt_));
    KeepKnown(reading->graph, campaign);
    return absl::OkStatus();
  };
  // A graph or a campaign may go meanwhile, and is then scrubbed whole.
  const absl::StatusOr<std::vector<std::string>> names = List();
  if (!names.ok()) return absl::IsNotFound(names.status()) ? absl::OkStatus() : names.status();
  for (const std::string& name : *names) {
    absl::Status status = Change(name, forget).status();
    if (!status.ok() && !absl::IsNotFound(status)) return status;
  }
  return absl::OkStatus();
}

}  // namespace dim
