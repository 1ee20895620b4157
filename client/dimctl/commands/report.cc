// The report command.

#include <cerrno>
#include <fstream>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/dimctl/commands.h"
#include "client/dimctl/input/user_file.h"
#include "client/dimctl/output/json.h"
#include "client/dimctl/output/terminal.h"
#include "client/dimctl/output/warnings.h"
#include "client/dimctl/report/page.h"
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

}  // namespace

absl::Status Report(const Context& context, ReportOptions options) {
  DIM_ASSIGN_OR_RETURN(v1::GraphStats graph, context.client.GetStats(context.graph));
  std::vector<ReplayPoint> replay;
  if (!options.replay_file.empty()) {
    DIM_ASSIGN_OR_RETURN(UserFile file, UserFile::Open(options.replay_file, context, graph));
    DIM_ASSIGN_OR_RETURN(replay, file.Checked(ReadReplay(file.source())));
  }
  options.request.set_graph(context.graph);
  DIM_ASSIGN_OR_RETURN(const v1::CompareSeedsResponse comparison,
                       context.client.CompareSeeds(options.request));
  // The graph may have changed since.
  graph.set_nodes(comparison.nodes());
  graph.set_edges(comparison.edges());
  const std::string page = ReportPage(graph, comparison, replay);
  if (!context.json) TellWarningsOf(comparison);
  if (options.output == "-") return Print(page);

  const std::string path = options.output.empty() ? context.graph + ".html" : options.output;
  std::ofstream out(path, std::ios::binary);
  out << page;
  out.close();
  if (!out) return absl::ErrnoToStatus(errno, absl::StrCat("cannot write ", path));
  if (!context.json) return Print(absl::StrCat("wrote ", Escaped(path), "\n"));
  return Print(ReportLine(comparison, path));
}

}  // namespace dim::dimctl
