#include <algorithm>
#include <cstddef>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/file_flags.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/values.h"
#include "client/dimctl/input/edge_options.h"
#include "client/dimctl/input/import_preview.h"
#include "client/dimctl/input/upload_summary.h"
#include "client/dimctl/input/uploader.h"
#include "client/dimctl/input/user_file.h"
#include "client/dimctl/models.h"
#include "client/dimctl/output/terminal.h"
#include "client/files/graphs/graph_file.h"
#include "client/files/graphs/weigher.h"
#include "client/files/options.h"
#include "client/files/row.h"
#include "dim/v1/influence.pb.h"
#include "proto/shared/rules.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

void AddWeighing(Parser& parser, files::WeighingOptions& options) {
  const auto take_rule = [&options](const std::string& text) {
    if (text == "share") {
      options.counts = files::CountRule::kShare;
    } else if (text == "cascade") {
      options.counts = files::CountRule::kCascade;
    } else {
      options.counts = files::CountRule::kChance;
      options.chance = ParseReal(text).value_or(-1);
    }
    return options.chance >= 0 && options.chance <= 1;
  };
  AddChecked(parser, "--counts", "share, cascade or a probability", take_rule,
             "Turn a count c, of d into the target, into c/d, 1-(1-1/d)^c or 1-(1-P)^c")
      .TypeName("share|cascade|P");
  parser.AddSwitch("--normalize", options.normalize,
                   "Scale down the weights into a node that sum to more than 1");
}

class ImportCommand : public Command {
  void AddFlags(Parser& parser) override {
    AddGraph(parser);
    AddEdgeFile(parser, file_, edges_);
    AddWeighing(parser, weighing_);
    parser.AddSwitch("--dry-run", dry_run_, "Show how the file is read, and write nothing");
    AddTableOptions(parser, file_options_);
  }

  absl::Status Run(const Context& context) override {
    DIM_ASSIGN_OR_RETURN(const v1::GraphStats graph, context.client.GetStats(context.graph));
    const v1::GraphSettings& settings = graph.settings();
    DIM_ASSIGN_OR_RETURN(const files::EdgeOptions edge_options,
                         EdgeOptionsFor(settings, edges_, weighing_));
    DIM_ASSIGN_OR_RETURN(UserFile file, UserFile::Open(file_, context, graph));
    const bool is_learned = settings.weighting() == v1::WEIGHTING_LEARNED;
    files::WeighingOptions weighing = weighing_;
    // Under a window a file's edges may never be in the graph together, so sums are not checked.
    weighing.check_sums = LimitsInWeights(settings.model()) && !settings.has_window() &&
                          settings.weighting() != v1::WEIGHTING_WEIGHTED_CASCADE && !is_learned;
    weighing.constant_weight = settings.constant_weight();
    files::Weigher weigher(weighing);

    absl::StatusOr<files::GraphFile> edges;
    files::FileCounts counts;
    ImportPreview preview;
    const auto check = [&] {
      edges = files::GraphFile::Open(file.source(), edge_options);
      DIM_RETURN_IF_ERROR(edges.status());
      DIM_ASSIGN_OR_RETURN(counts, edges->Check([&](const files::Row& row) {
        if (weighing.is_needed()) return weigher.Add(row);
        preview.Add(row);
        return absl::OkStatus();
      }));
      return weigher.Read([&](const files::Row& row) {
        preview.Add(row);
        return absl::OkStatus();
      });
    };
    DIM_RETURN_IF_ERROR(file.Check(check));
    if (dry_run_)
      return Print(context.json ? preview.Json(*edges, counts, file.source())
                                : preview.Text(*edges, counts));

    Uploader uploader(context.client.StreamUpdates(context.graph), FittedBatch(graph),
                      /*bulk=*/true);
    DIM_RETURN_IF_ERROR(file.Upload(
        [&](files::RowSink sink) {
          if (!is_learned || edge_options.timed)
            return weighing.is_needed() ? weigher.Read(sink) : edges->Read(sink);
          // The edges of a file are no new ones, so all the graph's actions count on them.
          return edges->Read([&](files::Row row) {
            row.time = -kMaxTime;
            return sink(row);
          });
        },
        uploader));
    return PrintUploadSummary(context, uploader, counts, /*edges=*/true);
  }

  std::string file_;
  bool dry_run_ = false;
  files::EdgeOptions edges_;
  files::WeighingOptions weighing_;
};

const CommandEntry kImport(Topic::kFiles, "import", "Add the nodes and edges of a file",
                           Make<ImportCommand>);

}  // namespace
}  // namespace dim::dimctl
