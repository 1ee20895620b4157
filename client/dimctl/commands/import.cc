// The commands that send a file as it is: import, apply and attributes.

#include <optional>
#include <string>

#include "absl/strings/str_cat.h"
#include "client/dimctl/commands.h"
#include "client/dimctl/input/user_file.h"
#include "client/dimctl/output/format.h"
#include "client/dimctl/output/json.h"
#include "client/dimctl/output/terminal.h"
#include "client/files/attribute_file.h"
#include "client/files/graph_file.h"
#include "client/files/update_list.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

using files::Row;
using files::RowSink;

constexpr size_t kImportBatch = 50'000;
// The ids of a batch stay below half of the server's default limit for a message.
constexpr size_t kImportBatchIdBytes = 32 << 20;

constexpr size_t kAttributeBatchBytes = 2 << 20;

v1::PutNode ToProto(const files::Person& person) {
  v1::PutNode node;
  node.set_node(person.node);
  v1::Attributes& attributes = *node.mutable_attributes();
  if (person.tags)
    attributes.mutable_tags()->mutable_values()->Add(person.tags->begin(), person.tags->end());
  if (person.interests)
    attributes.mutable_interests()->mutable_values()->insert(person.interests->begin(),
                                                             person.interests->end());
  if (person.location) {
    attributes.mutable_location()->set_latitude(person.location->first);
    attributes.mutable_location()->set_longitude(person.location->second);
  }
  if (person.value) attributes.set_value(*person.value);
  if (person.cost) attributes.set_cost(*person.cost);
  if (person.features)
    attributes.mutable_features()->mutable_values()->Add(person.features->begin(),
                                                         person.features->end());
  return node;
}

// `counts` has only `skipped` unless the file is one of edges.
absl::Status Summarize(const Context& context, const Uploader& uploader,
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
  std::string text =
      edges ? absl::StrCat("read ", Grouped(counts.rows), " rows, with ", Grouped(counts.repeats),
                           " repeats and ", Grouped(counts.self_loops), " self-loops")
            : absl::StrCat("applied ", Grouped(uploader.updates()), " updates");
  if (counts.skipped > 0)
    absl::StrAppend(&text, ", and skipped ", Grouped(counts.skipped), " bad rows");
  return Print(absl::StrCat(text, "; revision ", revision, " has ", Grouped(stats.nodes()),
                            " nodes and ", Grouped(stats.edges()), " edges\n"));
}

}  // namespace

absl::Status Import(const Context& context, const ImportOptions& options) {
  DIM_ASSIGN_OR_RETURN(const v1::GraphStats graph, context.client.GetStats(context.graph));
  const v1::GraphSettings& settings = graph.settings();
  DIM_ASSIGN_OR_RETURN(const files::EdgeOptions edge_options,
                       EdgeOptionsFor(settings, options.edges, options.weighing));
  DIM_ASSIGN_OR_RETURN(UserFile file, UserFile::Open(options.file, context, graph));
  files::WeighingOptions weighing = options.weighing;
  // Under a window the edges of a file need never be there all at once.
  weighing.check_sums = settings.model() == v1::MODEL_LINEAR_THRESHOLD && !settings.has_window() &&
                        settings.weighting() != v1::WEIGHTING_WEIGHTED_CASCADE;
  weighing.constant_weight = settings.constant_weight();
  files::Weigher weigher(weighing);

  absl::StatusOr<files::GraphFile> edges;
  files::FileCounts counts;
  size_t longest = 1;
  const auto check = [&] {
    edges = files::GraphFile::Open(file.source(), edge_options);
    DIM_RETURN_IF_ERROR(edges.status());
    DIM_ASSIGN_OR_RETURN(counts, edges->Check([&](const Row& row) {
      longest =
          std::max(longest, row.source.size() + row.target.size() + row.topic_weights.size_bytes());
      return weighing.is_needed() ? weigher.Add(row) : absl::OkStatus();
    }));
    return weigher.Read(files::IgnoreRow);
  };
  DIM_RETURN_IF_ERROR(file.Check(check));

  Uploader uploader(context.client.StreamUpdates(context.graph),
                    std::clamp<size_t>(kImportBatchIdBytes / longest, 1, kImportBatch),
                    /*bulk=*/true);
  DIM_RETURN_IF_ERROR(file.Upload(
      [&](RowSink sink) { return weighing.is_needed() ? weigher.Read(sink) : edges->Read(sink); },
      uploader));
  return Summarize(context, uploader, counts, true);
}

absl::Status Apply(const Context& context, const ApplyOptions& options) {
  DIM_ASSIGN_OR_RETURN(const v1::GraphStats graph, context.client.GetStats(context.graph));
  DIM_ASSIGN_OR_RETURN(UserFile file, UserFile::Open(options.file, context, graph));
  const files::EdgeFields needs{graph.settings().weighting() == v1::WEIGHTING_GIVEN,
                                graph.settings().has_window(),
                                static_cast<size_t>(graph.settings().topics_size())};
  const auto read = [&](RowSink sink) { return files::ReadUpdateList(file.source(), needs, sink); };
  // A pipe may never end, so it is applied as it comes.
  if (!file.source().is_pipe()) {
    const auto check = [&] {
      DIM_RETURN_IF_ERROR(read(files::IgnoreRow));
      return file.source().Restart();
    };
    DIM_RETURN_IF_ERROR(file.Check(check));
  }
  Uploader uploader(context.client.StreamUpdates(context.graph), options.batch, /*bulk=*/false);
  DIM_RETURN_IF_ERROR(file.Upload(read, uploader));
  return Summarize(context, uploader, {.skipped = file.source().skipped()}, false);
}

absl::Status SetAttributes(const Context& context, const AttributeOptions& options) {
  DIM_ASSIGN_OR_RETURN(const v1::GraphStats graph, context.client.GetStats(context.graph));
  DIM_ASSIGN_OR_RETURN(UserFile file, UserFile::Open(options.file, context, graph));
  files::AttributeFile people(file.source(), options.columns);
  size_t longest = 1;
  const auto check = [&] {
    DIM_RETURN_IF_ERROR(people.Open());
    return people.Read([&](uint64_t, const files::Person& person) {
      longest = std::max(longest, ToProto(person).ByteSizeLong());
      return absl::OkStatus();
    });
  };
  DIM_RETURN_IF_ERROR(file.Check(check));
  Uploader uploader(context.client.StreamUpdates(context.graph),
                    std::clamp<size_t>(kAttributeBatchBytes / longest, 1, kImportBatch),
                    /*bulk=*/false);
  const auto send = [&](RowSink /*sink*/) {
    return people.Read([&](uint64_t line, const files::Person& person) {
      v1::PutNode node = ToProto(person);
      node.set_replace(options.replace);
      return uploader.Add(line, node);
    });
  };
  DIM_RETURN_IF_ERROR(file.Upload(send, uploader));
  DIM_ASSIGN_OR_RETURN(const v1::GraphStats after, context.client.GetStats(context.graph));
  if (graph.nodes() > 0 && after.nodes() > graph.nodes()) {
    Tell(absl::StrCat(
        Grouped(after.nodes() - graph.nodes()),
        " of the file's people were new to the graph; if none should be, check --node-column"));
  }
  return Summarize(context, uploader, {.skipped = file.source().skipped()}, false);
}

}  // namespace dim::dimctl
