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

absl::Status PrintUploadSummary(const Context& context, const Uploader& uploader,
                                const files::FileCounts& counts, bool edges) {
  DIM_ASSIGN_OR_RETURN(const v1::GraphStats stats, context.client.GetStats(context.graph));
  const uint64_t revision = uploader.batches() > 0 ? uploader.revision() : stats.revision();
  if (context.json) {
    Counts fields = {{"revision", revision},          {"updates", uploader.updates()},
                     {"batches", uploader.batches()}, {"nodes", stats.nodes()},
                     {"edges", stats.edges()},        {"skipped", counts.skipped}};
    if (edges)
      fields.insert(
          fields.end(),
          {{"rows", counts.rows}, {"repeats", counts.repeats}, {"self_loops", counts.self_loops}});
    return Print(JsonLine(fields));
  }
  std::string text = edges ? absl::StrCat("read ", FormatCount(counts.rows), " rows, with ",
                                          FormatCount(counts.repeats), " repeats and ",
                                          FormatCount(counts.self_loops), " self-loops")
                           : absl::StrCat("applied ", FormatCount(uploader.updates()), " updates");
  if (counts.skipped > 0)
    absl::StrAppend(&text, ", and skipped ", FormatCount(counts.skipped), " bad rows");
  return Print(absl::StrCat(text, "; revision ", revision, " has ", FormatCount(stats.nodes()),
                            " nodes and ", FormatCount(stats.edges()), " edges\n"));
}

}  // namespace dim::dimctl
