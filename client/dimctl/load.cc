// The commands that send a file: import and apply.

#include <memory>
#include <string>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/strings/str_cat.h"
#include "client/dimctl/commands.h"
#include "client/dimctl/json.h"
#include "client/dimctl/progress.h"
#include "client/dimctl/terminal.h"
#include "client/dimctl/uploader.h"
#include "client/files/edge_list.h"
#include "client/files/input.h"
#include "client/files/update_list.h"
#include "server/base/status.h"

namespace dim::dimctl {
namespace {

using files::Input;
using files::Row;
using files::RowSink;

constexpr size_t kImportBatch = 50'000;
constexpr uint64_t kRowsPerDraw = 1000;

std::string AboutFile(const std::string& path, absl::string_view message) {
  return absl::StrCat(path == "-" ? "standard input" : path, ": ", message);
}

absl::Status InFile(const std::string& path, const absl::Status& status) {
  return {status.code(), AboutFile(path, status.message())};
}

absl::Status BeforeAnyWrite(const std::string& path, const absl::Status& status) {
  return InFile(path, {status.code(), absl::StrCat(status.message(), "; nothing was applied")});
}

bool HasGivenWeights(const v1::GraphStats& stats) {
  return stats.settings().weighting() == v1::WEIGHTING_GIVEN;
}

absl::Status Upload(const Input& input, absl::FunctionRef<absl::Status(RowSink)> read,
                    Uploader& uploader) {
  ProgressLine progress;
  uint64_t rows = 0;
  const absl::Status reading = read([&](const Row& row) {
    if (++rows % kRowsPerDraw == 0) progress.Update("sending", input.fraction_read(), rows);
    return uploader.Add(row);
  });
  progress.Show("indexing");
  return uploader.Finish(reading);
}

absl::Status Summarize(const Context& context, const Uploader& uploader) {
  DIM_ASSIGN_OR_RETURN(const v1::GraphStats stats, context.client.GetStats(context.graph));
  const uint64_t revision = uploader.batches() > 0 ? uploader.revision() : stats.revision();
  if (context.json) {
    return Print(JsonLine({{"revision", revision},
                           {"updates", uploader.updates()},
                           {"batches", uploader.batches()},
                           {"nodes", stats.nodes()},
                           {"edges", stats.edges()}}));
  }
  return Print(absl::StrCat("applied ", Grouped(uploader.updates()), " updates; revision ",
                            revision, " has ", Grouped(stats.nodes()), " nodes and ",
                            Grouped(stats.edges()), " edges\n"));
}

}  // namespace

absl::Status Import(const Context& context, const ImportOptions& options) {
  const absl::StatusOr<std::unique_ptr<Input>> opened = Input::Open(options.file);
  if (!opened.ok()) return InFile(options.file, opened.status());
  Input& input = **opened;
  DIM_ASSIGN_OR_RETURN(const v1::GraphStats graph, context.client.GetStats(context.graph));

  const absl::StatusOr<files::EdgeListLayout> layout = [&] {
    ProgressLine progress;
    return files::CheckEdgeList(input,
                                {HasGivenWeights(graph), options.header, graph.max_id_bytes()},
                                [&] { progress.Update("checking", input.fraction_read(), 0); });
  }();
  if (!layout.ok()) return BeforeAnyWrite(options.file, layout.status());
  for (const std::string& note : layout->notes) Tell(AboutFile(options.file, note));

  const auto read = [&](RowSink sink) {
    return files::ReadEdgeList(input, *layout, [&](Row row) {
      if (options.reverse) std::swap(row.source, row.target);
      DIM_RETURN_IF_ERROR(sink(row));
      if (!options.undirected || row.source == row.target) return absl::OkStatus();
      std::swap(row.source, row.target);
      return sink(row);
    });
  };
  Uploader uploader(context.client.StreamUpdates(context.graph), kImportBatch, /*bulk=*/true);
  DIM_RETURN_IF_ERROR(InFile(options.file, Upload(input, read, uploader)));
  return Summarize(context, uploader);
}

absl::Status Apply(const Context& context, const ApplyOptions& options) {
  const absl::StatusOr<std::unique_ptr<Input>> opened = Input::Open(options.file);
  if (!opened.ok()) return InFile(options.file, opened.status());
  Input& input = **opened;
  DIM_ASSIGN_OR_RETURN(const v1::GraphStats graph, context.client.GetStats(context.graph));

  const auto read = [&](RowSink sink) {
    return files::ReadUpdateList(input, HasGivenWeights(graph), sink, graph.max_id_bytes());
  };
  // A pipe may never end, so it is applied as it comes.
  if (input.can_rewind()) {
    absl::Status checked = read([](const Row& /*row*/) { return absl::OkStatus(); });
    if (checked.ok()) checked = input.Rewind();
    if (!checked.ok()) return BeforeAnyWrite(options.file, checked);
  }
  Uploader uploader(context.client.StreamUpdates(context.graph), options.batch, /*bulk=*/false);
  DIM_RETURN_IF_ERROR(InFile(options.file, Upload(input, read, uploader)));
  return Summarize(context, uploader);
}

}  // namespace dim::dimctl
