#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/file_flags.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/values.h"
#include "client/dimctl/input/upload_summary.h"
#include "client/dimctl/input/uploader.h"
#include "client/dimctl/input/user_file.h"
#include "client/dimctl/output/format.h"
#include "client/dimctl/output/json.h"
#include "client/dimctl/output/terminal.h"
#include "client/files/graphs/action_file.h"
#include "dim/v1/influence.pb.h"
#include "proto/shared/rules.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

class ActionsCommand : public Command {
  void AddFlags(Parser& parser) override {
    AddGraph(parser);
    AddArgument(parser, "FILE", file_, "Rows of a person, an item and a time; - is stdin");
    AddUint64(parser, "--batch", 1, Into(batch_),
              "The actions in each atomic batch (default 50000)");
    AddColumn(parser, "--node-column", options_.node_column, "Who acted");
    AddColumn(parser, "--item-column", options_.item_column, "What they adopted");
    AddTimeColumn(parser, options_.time_column, options_.time);
    AddTableOptions(parser, file_options_);
  }

  absl::Status Run(const Context& context) override {
    DIM_ASSIGN_OR_RETURN(const v1::GraphStats before, context.client.GetStats(context.graph));
    DIM_ASSIGN_OR_RETURN(UserFile file, UserFile::Open(file_, context, before));
    absl::StatusOr<files::ActionFile> actions;
    const auto check = [&] {
      actions = files::ActionFile::Open(file.source(), options_);
      DIM_RETURN_IF_ERROR(actions.status());
      return actions->Read([&](const files::Row& row) {
        if (before.settings().learning().has_horizon() && IsInFuture(row.time.value_or(0)))
          return files::BadLine(row.line, kFutureAction);
        return absl::OkStatus();
      });
    };
    DIM_RETURN_IF_ERROR(file.Check(check));
    Uploader uploader(context.client.StreamUpdates(context.graph),
                      ChosenOrFittedBatch(batch_, before, kMaxBatchUpdates), /*bulk=*/false);
    DIM_RETURN_IF_ERROR(
        file.Upload([&](files::RowSink sink) { return actions->Read(sink); }, uploader));
    DIM_ASSIGN_OR_RETURN(const v1::GraphStats after, StatsAfterUpload(context));
    PrintDoubts(before, after);
    return PrintSummary(context, uploader, file.source().skipped(), after);
  }

  static void PrintDoubts(const v1::GraphStats& before, const v1::GraphStats& after) {
    if (before.edges() > 0) NoteNewPeople(before, after);
    if (after.late_events() > before.late_events()) {
      PrintDiagnostic(absl::StrCat(FormatCount(after.late_events() - before.late_events()),
                                   " actions were older than the horizon, and were ignored"));
    }
    if (after.settings().weighting() != v1::WEIGHTING_LEARNED)
      PrintDiagnostic(
          "the graph was not created with --weights learned, so its actions serve only `dimctl "
          "backtest`");
  }

  static absl::Status PrintSummary(const Context& context, const Uploader& uploader,
                                   uint64_t skipped, const v1::GraphStats& graph) {
    const uint64_t revision = uploader.batches() > 0 ? uploader.revision() : graph.revision();
    if (context.json) {
      return Print(JsonLine(Counts{{"revision", revision},
                                   {"rows", uploader.updates()},
                                   {"batches", uploader.batches()},
                                   {"skipped", skipped},
                                   {"actions", graph.actions()},
                                   {"items", graph.items()}}));
    }
    return Print(absl::StrCat(
        "read ", FormatCount(uploader.updates()), " rows",
        skipped > 0 ? absl::StrCat(", and skipped ", FormatCount(skipped), " bad rows") : "",
        "; revision ", revision, " has ", FormatCount(graph.actions()), " actions on ",
        FormatCount(graph.items()), " items\n"));
  }

  std::string file_;
  files::ActionOptions options_;
  std::optional<size_t> batch_;
};

const CommandEntry kActions(Topic::kFiles, "actions", "Add who adopted what and when, from a table",
                            Make<ActionsCommand>);

}  // namespace
}  // namespace dim::dimctl
