#include <cerrno>
#include <fstream>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/request_flags.h"
#include "client/dimctl/flags/values.h"
#include "client/dimctl/input/user_file.h"
#include "client/dimctl/output/json.h"
#include "client/dimctl/output/replay_point.h"
#include "client/dimctl/output/terminal.h"
#include "client/dimctl/output/warnings.h"
#include "client/dimctl/report/backtest_sections.h"
#include "client/dimctl/report/page.h"
#include "client/files/bytes/source.h"
#include "dim/v1/influence.pb.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

absl::StatusOr<std::vector<ReplayPoint>> ReadReplay(files::Source& source) {
  std::string text;
  while (true) {
    DIM_ASSIGN_OR_RETURN(const std::string_view piece, source.NextPiece());
    if (piece.empty()) return ParseReplay(text);
    text += piece;
  }
}

class ReportCommand : public Command {
  void AddFlags(Parser& parser) override {
    AddGraph(parser);
    AddText(parser, "-o,--output", "FILE", output_, "By default GRAPH.html; - is stdout");
    AddText(parser, "--replay", "FILE", replay_file_,
            "Add the seeds over time, from the output of --json replay");
    AddComparison(parser, request_);
    AddHoldout(parser, backtest_);
  }

  absl::Status Run(const Context& context) override {
    DIM_ASSIGN_OR_RETURN(v1::GraphStats graph, context.client.GetStats(context.graph));
    std::vector<ReplayPoint> replay;
    if (!replay_file_.empty()) {
      DIM_ASSIGN_OR_RETURN(UserFile file, UserFile::Open(replay_file_, context, graph));
      DIM_ASSIGN_OR_RETURN(replay, file.Checked(ReadReplay(file.source())));
    }
    request_.set_graph(context.graph);
    DIM_ASSIGN_OR_RETURN(const v1::CompareSeedsResponse comparison,
                         context.client.CompareSeeds(request_));
    // The graph may have changed since its stats were read.
    graph.set_nodes(comparison.nodes());
    graph.set_edges(comparison.edges());
    std::optional<absl::StatusOr<v1::RunBacktestResponse>> backtest;
    if (graph.actions() > 0) {
      backtest_.set_graph(context.graph);
      backtest_.set_rng_seed(request_.rng_seed());
      backtest_.set_allow_stale(request_.freshness().allow_stale());
      backtest = context.client.RunBacktest(backtest_);
      // The page says that the log is too small, or that there is no room to test it.
      const absl::Status& status = backtest->status();
      if (!absl::IsFailedPrecondition(status) && !absl::IsResourceExhausted(status))
        DIM_RETURN_IF_ERROR(status);
    }
    const std::string page =
        ReportPage(graph, comparison, replay, backtest ? BacktestSections(*backtest) : "");
    if (!context.json) PrintWarningsOf(comparison);
    if (output_ == "-") return Print(page);

    const std::string path = output_.empty() ? context.graph + ".html" : output_;
    std::ofstream out(path, std::ios::binary);
    out << page;
    out.close();
    if (!out) return absl::ErrnoToStatus(errno, absl::StrCat("cannot write ", path));
    if (!context.json) return Print(absl::StrCat("wrote ", Escaped(path), "\n"));
    return Print(ReportLine(comparison, path));
  }

  v1::CompareSeedsRequest request_;
  v1::RunBacktestRequest backtest_;
  std::string output_;
  std::string replay_file_;
};

const CommandEntry kReport(Topic::kSeeds, "report", "Write an HTML page about the seeds",
                           Make<ReportCommand>);

}  // namespace
}  // namespace dim::dimctl
