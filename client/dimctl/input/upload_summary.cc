#include "client/dimctl/input/upload_summary.h"

#include <cstdint>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "client/dimctl/context.h"
#include "client/dimctl/input/uploader.h"
#include "client/dimctl/output/format.h"
#include "client/dimctl/output/json.h"
#include "client/dimctl/output/terminal.h"
#include "client/files/graphs/graph_file.h"
#include "dim/v1/influence.pb.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

std::string AndSkipped(const files::FileCounts& counts) {
  return counts.skipped == 0
             ? ""
             : absl::StrCat(", and skipped ", FormatCount(counts.skipped), " bad rows");
}

}  // namespace

std::string RowsRead(const files::FileCounts& counts) {
  return absl::StrCat("read ", FormatCount(counts.rows), " rows, with ",
                      FormatCount(counts.repeats), " repeats and ", FormatCount(counts.self_loops),
                      " self-loops", AndSkipped(counts));
}

absl::StatusOr<v1::GraphStats> StatsAfterUpload(const Context& context) {
  absl::StatusOr<v1::GraphStats> stats = context.client.GetStats(context.graph);
  if (stats.ok()) return stats;
  return WithContext(stats.status(), "the whole file was applied, and only its summary is missing");
}

void NoteNewPeople(const v1::GraphStats& before, const v1::GraphStats& after) {
  if (after.nodes() <= before.nodes()) return;
  PrintDiagnostic(absl::StrCat(
      FormatCount(after.nodes() - before.nodes()),
      " of the file's people were new to the graph; if none should be, check --node-column"));
}

absl::Status PrintUploadSummary(const Context& context, const Uploader& uploader,
                                const files::FileCounts& counts, bool edges) {
  DIM_ASSIGN_OR_RETURN(const v1::GraphStats stats, StatsAfterUpload(context));
  const uint64_t revision = uploader.batches() > 0 ? uploader.revision() : stats.revision();
  if (uploader.unknown_deletions() > 0) {
    PrintDiagnostic(absl::StrCat(FormatCount(uploader.unknown_deletions()),
                                 " of the deletions named an id that the graph lacks, and did "
                                 "nothing; ids are compared exactly"));
  }
  if (context.json) {
    Counts fields = {{"revision", revision},          {"updates", uploader.updates()},
                     {"batches", uploader.batches()}, {"nodes", stats.nodes()},
                     {"edges", stats.edges()},        {"skipped", counts.skipped}};
    if (uploader.unknown_deletions() > 0)
      fields.emplace_back("unknown_deletions", uploader.unknown_deletions());
    if (edges)
      fields.insert(
          fields.end(),
          {{"rows", counts.rows}, {"repeats", counts.repeats}, {"self_loops", counts.self_loops}});
    return Print(JsonLine(fields));
  }
  const std::string text = edges ? RowsRead(counts)
                                 : absl::StrCat("applied ", FormatCount(uploader.updates()),
                                                " updates", AndSkipped(counts));
  return Print(absl::StrCat(text, "; revision ", revision, " has ", FormatCount(stats.nodes()),
                            " nodes and ", FormatCount(stats.edges()), " edges\n"));
}

}  // namespace dim::dimctl
