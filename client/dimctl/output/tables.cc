#include "client/dimctl/output/tables.h"

#include <algorithm>
#include <cmath>
#include <string_view>
#include <unordered_set>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/dimctl/output/format.h"
#include "client/dimctl/output/layout.h"
#include "client/dimctl/output/matches.h"
#include "client/dimctl/output/terminal.h"
#include "client/files/times.h"

namespace dim::dimctl {
namespace {

constexpr size_t kMaxChangesShown = 10;
constexpr uint64_t kHistogramBins = 12;
constexpr uint64_t kLongestBar = 40;
constexpr size_t kSeedsShown = 5;
constexpr double kMebibyte = 1 << 20;

// The seeds of `answer` that `other` lacks, each after `sign`.
std::string Difference(const v1::Answer& answer, const v1::Answer& other, const char* sign) {
  std::unordered_set<std::string_view> known;
  for (const v1::Seed& seed : other.seeds()) known.insert(seed.node());
  std::string text;
  size_t count = 0;
  for (const v1::Seed& seed : answer.seeds()) {
    if (!known.contains(seed.node()) && ++count <= kMaxChangesShown) {
      absl::StrAppend(&text, " ", sign, Escaped(seed.node()));
    }
  }
  if (count > kMaxChangesShown) absl::StrAppend(&text, " (", count - kMaxChangesShown, " more)");
  return text;
}

std::string Joined(const google::protobuf::RepeatedPtrField<v1::Seed>& seeds) {
  return absl::StrJoin(
      seeds, ", ", [](std::string* text, const v1::Seed& seed) { *text += Escaped(seed.node()); });
}

std::string ShardName(const v1::Shard& shard) {
  return absl::StrCat(shard.number(), "/", shard.count());
}

template <class Reply>
void NoteMissingShards(const Reply& reply, Rows& rows) {
  if (reply.has_missing_shards())
    rows.push_back(
        {"missing shards", absl::StrCat(reply.missing_shards(), " (the bounds are wider)")});
}

std::string CampaignTable(const v1::Campaign& campaign) {
  Rows rows = {{"round", "k", "expected", "reported", "seeds"}};
  for (int i = 0; i < campaign.settings().seeds_per_round_size(); ++i) {
    rows.push_back({absl::StrCat(i + 1), absl::StrCat(campaign.settings().seeds_per_round(i))});
    if (i >= campaign.rounds_size()) continue;
    const v1::CampaignRound& round = campaign.rounds(i);
    rows.back().insert(rows.back().end(),
                       {Amount(round.answer().spread()),
                        round.reported() ? Grouped(round.activated_size()) : "not yet",
                        Joined(round.answer().seeds())});
  }
  return absl::StrCat(Table("rrrrl", rows), "\n", Grouped(campaign.people_activated()),
                      " people were activated\n");
}

std::string Histogram(const v1::SimulateSpreadResponse& reply) {
  if (reply.outcomes().empty()) return "";
  const uint64_t least = reply.outcomes(0).reached();
  const uint64_t range = reply.outcomes().rbegin()->reached() - least;
  const uint64_t width = range / kHistogramBins + 1;
  std::vector<uint64_t> bins(range / width + 1);
  for (const v1::Outcome& outcome : reply.outcomes())
    bins.at((outcome.reached() - least) / width) += outcome.runs();
  const uint64_t most = std::max<uint64_t>(std::ranges::max(bins), 1);
  Rows rows = {{"reached", "runs", ""}};
  for (size_t i = 0; i < bins.size(); ++i) {
    const uint64_t from = least + i * width;
    rows.push_back({width == 1 ? Grouped(from)
                               : absl::StrCat(Grouped(from), " to ", Grouped(from + width - 1)),
                    Grouped(bins[i]), std::string((bins[i] * kLongestBar + most - 1) / most, '#')});
  }
  return Table("rrl", rows);
}

}  // namespace

std::string ToText(const v1::CreateGraphResponse& reply) {
  return absl::StrCat(reply.created() ? "created" : "exists already", ": ",
                      Describe(reply.settings()), "\n");
}

std::string ToText(const v1::DropGraphResponse& reply) {
  return absl::StrCat("dropped at revision ", reply.revision(), "\n");
}

std::string ToText(const v1::CreateBackupResponse& reply) {
  return absl::StrCat("backed up to ", Escaped(reply.folder()), " (", Grouped(reply.bytes()),
                      " bytes)\n");
}

std::string ToText(const v1::PurgeDeletedResponse& /*reply*/) {
  return "no file of the store holds a deleted id\n";
}

std::string ToText(const v1::ListGraphsResponse& reply) {
  Rows rows = {{"graph", "model", "weights", "k", "revision", "nodes", "edges"}};
  for (const v1::GraphStats& stats : reply.graphs()) {
    rows.push_back({Escaped(stats.graph()), ModelOf(stats.settings()), WeightsOf(stats.settings()),
                    absl::StrCat(stats.settings().k()), absl::StrCat(stats.revision()),
                    Grouped(stats.nodes()), Grouped(stats.edges())});
  }
  return Table("lllrrrr", rows);
}

std::string ToText(const v1::GraphStats& stats) {
  const bool has_seeds = stats.nodes() > 0 && stats.approximation() > 0;
  Rows rows = {{"graph", Escaped(stats.graph())},
               {"settings", Describe(stats.settings())},
               {"revision", absl::StrCat(stats.revision(), " (indexed ", stats.index_revision(),
                                         ", checkpointed ", stats.checkpoint_revision(), ")")},
               {"nodes", Grouped(stats.nodes())},
               {"edges", Grouped(stats.edges())},
               {"self-loops ignored", Grouped(stats.self_loops())},
               {"samples",
                absl::StrCat(Grouped(stats.samples()), " (", Grouped(stats.selection_samples()),
                             " to select, ", Grouped(stats.estimation_samples()), " to estimate)")},
               {"sample members", Grouped(stats.sample_members())},
               {"index size",
                absl::StrFormat("%.1f MiB%s", static_cast<double>(stats.index_bytes()) / kMebibyte,
                                stats.budget_limited() ? " (held down by the memory budget)" : "")},
               {"samples loaded", Grouped(stats.samples_loaded())},
               {"samples repaired", Grouped(stats.samples_repaired())},
               {"restarts", Grouped(stats.restarts())},
               {"rebuilds", Grouped(stats.rebuilds())},
               {"renewals", Grouped(stats.renewals())},
               {"approximation", has_seeds ? Share(stats.approximation()) : kNoSeeds}};
  if (stats.has_shard())
    rows.back() = {"shard", ShardName(stats.shard()) + " (the samples are its own)"};
  if (stats.has_time()) {
    rows.insert(rows.end(), {{"time", files::FormatTime(stats.time())},
                             {"edges expired", Grouped(stats.expired_edges())},
                             {"late events ignored", Grouped(stats.late_events())}});
  }
  return Table("ll", rows);
}

std::string ToText(const v1::Answer& answer) {
  Rows summary = {{"spread", Spread(answer)},
                  {"approximation", Approximation(answer)},
                  {"revision", absl::StrCat(answer.revision(), answer.mode() == v1::SEED_MODE_GREEDY
                                                                   ? " (greedy)"
                                                                   : " (maintained)")}};
  if (answer.has_cost())
    summary.insert(summary.begin() + 1, {"cost", absl::StrFormat("%.10g", answer.cost())});
  if (answer.samples_drawn() > 0)
    summary.push_back({"samples drawn", Grouped(answer.samples_drawn())});
  if (answer.budget_limited()) {
    summary.push_back({"note", kLimited});
  }
  NoteMissingShards(answer, summary);
  return absl::StrCat(SeedTable(answer.seeds()), "\n", Table("ll", summary),
                      MatchTable(answer.matches()));
}

std::string ToText(const v1::EstimateSpreadResponse& reply) {
  Rows rows = {{"spread", Spread(reply)},
               {"standard error", absl::StrFormat("%.*f", reply.standard_error() < 0.1 ? 4 : 2,
                                                  reply.standard_error())},
               {"revision", absl::StrCat(reply.revision())}};
  NoteMissingShards(reply, rows);
  return Table("ll", rows) + MatchTable(reply.matches());
}

std::string ToText(const v1::SimulateSpreadResponse& reply) {
  std::string quantiles;
  for (const v1::Quantile& quantile : reply.quantiles()) {
    absl::StrAppendFormat(&quantiles, "%s%g%%: %s", quantiles.empty() ? "" : "  ",
                          100 * quantile.share(), Grouped(quantile.reached()));
  }
  Rows people = {{"node", "chance"}};
  for (const v1::Reach& person : reply.people())
    people.push_back({Escaped(person.node()), Percent(person.probability())});
  if (const uint64_t rest = reply.people_reached() - reply.people_size(); rest > 0) {
    people.push_back({absl::StrCat("(", Grouped(rest), " more)")});
  }
  return absl::StrCat(
      Table("ll", {{"spread", absl::StrCat(Amount(reply.spread()), " (standard error ",
                                           Amount(reply.standard_error()), ", from ",
                                           Grouped(reply.runs()), " runs)")},
                   {"standard deviation", Amount(reply.standard_deviation())},
                   {"quantiles", quantiles},
                   {"revision", absl::StrCat(reply.revision())}}),
      "\n", Histogram(reply), "\n", Table("lr", people));
}

std::string ToText(const v1::CompareSeedsResponse& reply) {
  Rows rows = {{"method", "spread", "error", "of ours", "first seeds"}};
  for (const v1::MethodScore& score : reply.methods()) {
    std::string seeds;
    for (int i = 0; i < std::min<int>(score.seeds_size(), kSeedsShown); ++i)
      absl::StrAppend(&seeds, i == 0 ? "" : ", ", Escaped(score.seeds(i)));
    rows.push_back({NameOf(score.method()), Amount(score.spread()), Amount(score.standard_error()),
                    ShareOfOurs(score, reply), seeds});
  }
  return absl::StrCat(Table("lrrrl", rows), "\n", reply.answer().seeds_size(), " seeds each, ",
                      Grouped(reply.runs()), " runs, revision ", reply.revision(), "\n");
}

std::string ToText(const v1::Plan& plan) {
  Rows rounds = {{"round", "spread so far", "seeds"}};
  for (const v1::PlannedRound& round : plan.rounds())
    rounds.push_back({absl::StrCat(rounds.size()), Amount(round.spread()), Joined(round.seeds())});
  Rows summary = {{"spread", Spread(plan)}};
  if (plan.has_approximation()) summary.push_back({"approximation", Approximation(plan)});
  summary.push_back({"revision", absl::StrCat(plan.revision())});
  if (plan.budget_limited()) summary.push_back({"note", kLimited});
  return absl::StrCat(Table("rrl", rounds), "\n", Table("ll", summary), MatchTable(plan.matches()));
}

std::string ToText(const v1::CreateCampaignResponse& reply) {
  return absl::StrCat(reply.created() ? "created" : "exists already", ": ",
                      reply.campaign().settings().seeds_per_round_size(), " rounds\n",
                      MatchTable(reply.matches()));
}

std::string ToText(const v1::NextRoundResponse& reply) {
  return absl::StrCat("round ", reply.round(), "\n\n", ToText(reply.answer()));
}

std::string ToText(const v1::ReportRoundResponse& reply) {
  return absl::StrCat(
      Grouped(reply.people_activated()), " people were activated so far",
      reply.unknown_people() > 0
          ? absl::StrCat("; the graph lacks ", Grouped(reply.unknown_people()), " of this report's")
          : "",
      "\n");
}

std::string ToText(const v1::GetCampaignResponse& reply) { return CampaignTable(reply.campaign()); }

std::string ToText(const v1::CloseCampaignResponse& reply) {
  return CampaignTable(reply.campaign());
}

std::string ToText(const v1::ListCampaignsResponse& reply) { return Lines(reply.campaigns()); }

std::string ToText(const v1::VerifyIndexResponse& reply) {
  return Table("ll", {{"samples checked", Grouped(reply.samples_checked())},
                      {"differences", Grouped(reply.differences())},
                      {"revision", absl::StrCat(reply.revision())}});
}

std::string ToText(const v1::ResampleIndexResponse& reply) {
  return absl::StrCat("resampled at revision ", reply.revision(), "\n");
}

std::string ToText(const v1::GetDigestResponse& reply) {
  return Table("ll",
               {{"digest", Escaped(reply.digest())}, {"revision", absl::StrCat(reply.revision())}});
}

std::string ToText(const v1::GetClusterResponse& reply) {
  if (reply.name().empty()) return "a single server, in no cluster\n";
  Rows rows = {{"member", "index", "position", "state"}};
  for (const v1::Member& member : reply.members()) {
    const char* state = member.alive() ? "alive" : "gone";
    rows.push_back({Escaped(member.address()),
                    member.has_shard() ? "shard " + ShardName(member.shard()) : "whole",
                    absl::StrCat(member.position()), member.answering() ? "this one" : state});
  }
  return absl::StrCat("cluster ", Escaped(reply.name()),
                      reply.has_quorum() ? " has a quorum" : " has no quorum", "\n\n",
                      Table("llrl", rows));
}

std::string ChangeLine(const v1::Answer& previous, const v1::Answer& answer) {
  const std::string changes = Difference(answer, previous, "+") + Difference(previous, answer, "-");
  const char* unchanged = answer.seeds().empty() ? " no seeds" : " same seeds";
  return absl::StrFormat("revision %-4d spread %9s %s\n", answer.revision(),
                         Amount(answer.spread()), changes.empty() ? unchanged : changes);
}

}  // namespace dim::dimctl
