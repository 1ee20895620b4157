// The commands that show what the server answers.

#include "client/dimctl/commands.h"

#include "absl/strings/str_cat.h"
#include "client/dimctl/input/question_files.h"
#include "client/dimctl/output/json.h"
#include "client/dimctl/output/show.h"
#include "client/dimctl/output/tables.h"
#include "client/dimctl/output/terminal.h"
#include "client/dimctl/output/warnings.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

// In a table, beside the seeds.
constexpr uint64_t kPeopleShown = 15;

}  // namespace

absl::Status Create(const Context& context, const v1::GraphSettings& settings) {
  return Show(context, context.client.CreateGraph(context.graph, settings));
}

absl::Status Drop(const Context& context) {
  return Show(context, context.client.DropGraph(context.graph));
}

absl::Status List(const Context& context) {
  return Show(context, context.client.ListGraphs(context.stale));
}

absl::Status Stats(const Context& context) {
  return Show(context, context.client.GetStats(context.graph, context.stale));
}

absl::Status Verify(const Context& context) {
  const auto reply = context.client.VerifyIndex(context.graph);
  DIM_RETURN_IF_ERROR(Show(context, reply));
  if (reply->differences() == 0) return absl::OkStatus();
  return absl::DataLossError(
      absl::StrCat("the index differs from a fresh sample in ", reply->differences(), " places"));
}

absl::Status Resample(const Context& context) {
  return Show(context, context.client.ResampleIndex(context.graph));
}

absl::Status Digest(const Context& context) {
  return Show(context, context.client.GetDigest(context.graph, context.stale));
}

absl::Status Cluster(const Context& context) { return Show(context, context.client.GetCluster()); }

absl::Status Backup(const Context& context, const std::string& folder) {
  return Show(context, context.client.CreateBackup(folder));
}

absl::Status Purge(const Context& context) { return Show(context, context.client.PurgeDeleted()); }

absl::Status Health(const Context& context, bool liveness) {
  DIM_RETURN_IF_ERROR(liveness ? context.client.CheckHealth("liveness")
                               : context.client.CheckHealth());
  return Print(context.json ? "{\"status\":\"serving\"}\n" : "serving\n");
}

absl::Status Seeds(const Context& context, v1::GetSeedsRequest request, const QuestionFiles& files,
                   bool csv) {
  request.set_graph(context.graph);
  DIM_RETURN_IF_ERROR(
      ReadQuestion(context, files, *request.mutable_scenario(), *request.mutable_constraints()));
  return Show(context, context.client.GetSeeds(request), csv);
}

absl::Status Simulate(const Context& context, SimulateOptions options) {
  v1::SimulateSpreadRequest& request = options.request;
  request.set_graph(context.graph);
  if (!options.nodes_file.empty()) {
    DIM_RETURN_IF_ERROR(
        ReadNodeFile(context, options.nodes_file, options.node_column, *request.mutable_nodes()));
  } else if (request.nodes().empty()) {
    v1::GetSeedsRequest ours;
    ours.set_graph(context.graph);
    *ours.mutable_freshness() = request.freshness();
    DIM_ASSIGN_OR_RETURN(const v1::Answer answer, context.client.GetSeeds(ours));
    TellWarningsOf(answer);
    for (const v1::Seed& seed : answer.seeds()) request.add_nodes(seed.node());
  }
  if (!request.has_max_people() && !context.json && !options.csv)
    request.set_max_people(request.nodes_size() + kPeopleShown);
  return Show(context, context.client.SimulateSpread(request), options.csv);
}

absl::Status Compare(const Context& context, v1::CompareSeedsRequest request) {
  request.set_graph(context.graph);
  return Show(context, context.client.CompareSeeds(request));
}

absl::Status Estimate(const Context& context, v1::EstimateSpreadRequest request,
                      const QuestionFiles& files) {
  request.set_graph(context.graph);
  v1::Constraints none;
  DIM_RETURN_IF_ERROR(ReadQuestion(context, files, *request.mutable_scenario(), none));
  if (!files.seeds.empty()) {
    DIM_RETURN_IF_ERROR(
        ReadNodeFile(context, files.seeds, files.node_column, *request.mutable_nodes()));
  }
  return Show(context, context.client.EstimateSpread(request));
}

absl::Status Watch(const Context& context, const WatchOptions& options) {
  v1::WatchSeedsRequest request;
  request.set_graph(context.graph);
  request.set_heartbeat_ms(options.heartbeat_ms);
  v1::Answer previous;
  WarningChanges warnings;
  uint64_t shown = 0;
  absl::Status printed;
  const auto show = [&](const v1::WatchSeedsResponse& message) {
    if (message.heartbeat() && options.heartbeat_ms == 0) return true;
    printed = Print(context.json ? JsonLine(message) : ChangeLine(previous, message.answer()));
    if (!context.json) warnings.Tell(message.answer().warnings());
    previous = message.answer();
    ++shown;
    return printed.ok() && shown != options.count;
  };
  const absl::Status status = context.client.WatchSeeds(request, show);
  // A timeout is one way to say how long to watch.
  return status.ok() || (absl::IsDeadlineExceeded(status) && shown > 0) ? printed : status;
}

}  // namespace dim::dimctl
