#include <string>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/request_flags.h"
#include "client/dimctl/output/format.h"
#include "client/dimctl/output/layout.h"
#include "client/dimctl/output/show.h"
#include "client/dimctl/output/terminal.h"
#include "client/files/values/times.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {
namespace {

class StatsCommand : public Command {
  static constexpr double kMebibyte = 1 << 20;

  void AddFlags(Parser& parser) override {
    AddGraph(parser);
    AddStale(parser, stale_);
  }

  absl::Status Run(const Context& context) override {
    return Show(context, context.client.GetStats(context.graph, stale_), Text);
  }

  static std::string Text(const v1::GraphStats& stats) {
    const bool has_seeds = stats.nodes() > 0 && stats.approximation() > 0;
    Rows rows = {
        {"graph", Escaped(stats.graph())},
        {"settings", DescribeSettings(stats.settings())},
        {"revision", absl::StrCat(stats.revision(), " (indexed ", stats.index_revision(),
                                  ", checkpointed ", stats.checkpoint_revision(), ")")},
        {"nodes", FormatCount(stats.nodes())},
        {"edges", FormatCount(stats.edges())},
        {"self-loops ignored", FormatCount(stats.self_loops())},
        {"samples",
         absl::StrCat(FormatCount(stats.samples()), " (", FormatCount(stats.selection_samples()),
                      " to select, ", FormatCount(stats.estimation_samples()), " to estimate)")},
        {"sample members", FormatCount(stats.sample_members())},
        {"index size",
         absl::StrFormat("%.1f MiB%s", static_cast<double>(stats.index_bytes()) / kMebibyte,
                         stats.budget_limited() ? " (held down by the memory budget)" : "")},
        {"samples loaded", FormatCount(stats.samples_loaded())},
        {"samples repaired", FormatCount(stats.samples_repaired())},
        {"restarts", FormatCount(stats.restarts())},
        {"rebuilds", FormatCount(stats.rebuilds())},
        {"renewals", FormatCount(stats.renewals())},
        {"approximation", has_seeds ? FormatGuarantee(stats.approximation()) : kNoSeeds}};
    if (stats.has_shard())
      rows.back() = {"shard", ShardName(stats.shard()) + " (the samples are its own)"};
    if (stats.sentinels() > 0) rows.push_back({"sentinels", FormatCount(stats.sentinels())});
    if (stats.unstored_samples() > 0)
      rows.push_back({"samples not stored", FormatCount(stats.unstored_samples())});
    if (stats.settings().has_max_lag()) {
      rows.push_back({"lag", absl::StrCat(FormatCount(stats.lag_ms()), " ms")});
      rows.push_back({"lag overruns", FormatCount(stats.lag_overruns())});
    }
    if (stats.has_build()) rows.push_back({"building", DescribeBuild(stats.build())});
    const bool is_learned = stats.settings().weighting() == v1::WEIGHTING_LEARNED;
    if (is_learned || stats.has_action_time())
      rows.push_back({"actions", absl::StrCat(FormatCount(stats.actions()), " on ",
                                              FormatCount(stats.items()), " items")});
    if (stats.has_action_time())
      rows.push_back({"latest action", files::FormatTime(stats.action_time())});
    if (is_learned) rows.push_back({"weights changed", FormatCount(stats.reweighed_edges())});
    if (stats.has_time()) {
      rows.insert(rows.end(), {{"time", files::FormatTime(stats.time())},
                               {"edges expired", FormatCount(stats.expired_edges())}});
    }
    if (stats.has_time() || stats.late_events() > 0)
      rows.push_back({"late events ignored", FormatCount(stats.late_events())});
    return Table("ll", rows);
  }

  bool stale_ = false;
};

const CommandEntry kStats(Topic::kGraphs, "stats", "Describe a graph and its index",
                          Make<StatsCommand>);

}  // namespace
}  // namespace dim::dimctl
