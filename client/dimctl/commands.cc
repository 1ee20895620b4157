// The commands that are one call each.

#include "client/dimctl/commands.h"

#include "absl/strings/str_cat.h"
#include "client/dimctl/json.h"
#include "client/dimctl/tables.h"
#include "client/dimctl/terminal.h"
#include "server/base/status.h"

namespace dim::dimctl {
namespace {

template <class Message>
absl::Status Show(const Context& context, const absl::StatusOr<Message>& reply) {
  DIM_RETURN_IF_ERROR(reply.status());
  return Print(context.json ? JsonLine(*reply) : ToText(*reply));
}

}  // namespace

absl::Status Create(const Context& context, const v1::GraphSettings& settings) {
  return Show(context, context.client.CreateGraph(context.graph, settings));
}

absl::Status Drop(const Context& context) {
  return Show(context, context.client.DropGraph(context.graph));
}

absl::Status List(const Context& context) { return Show(context, context.client.ListGraphs()); }

absl::Status Stats(const Context& context) {
  return Show(context, context.client.GetStats(context.graph));
}

absl::Status Verify(const Context& context) {
  const auto reply = context.client.VerifyIndex(context.graph);
  DIM_RETURN_IF_ERROR(Show(context, reply));
  if (reply->differences() == 0) return absl::OkStatus();
  return absl::DataLossError(
      absl::StrCat("the index differs from a fresh sample in ", reply->differences(), " places"));
}

absl::Status Backup(const Context& context, const std::string& folder) {
  return Show(context, context.client.CreateBackup(folder));
}

absl::Status Purge(const Context& context) { return Show(context, context.client.PurgeDeleted()); }

absl::Status Health(const Context& context, bool liveness) {
  DIM_RETURN_IF_ERROR(liveness ? context.client.CheckHealth("liveness")
                               : context.client.CheckHealth());
  return Print(context.json ? "{\"status\":\"serving\"}\n" : "serving\n");
}

absl::Status Seeds(const Context& context, v1::GetSeedsRequest request) {
  request.set_graph(context.graph);
  return Show(context, context.client.GetSeeds(request));
}

absl::Status Estimate(const Context& context, v1::EstimateSpreadRequest request) {
  request.set_graph(context.graph);
  return Show(context, context.client.EstimateSpread(request));
}

absl::Status Watch(const Context& context, const WatchOptions& options) {
  v1::WatchSeedsRequest request;
  request.set_graph(context.graph);
  request.set_heartbeat_ms(options.heartbeat_ms);
  v1::Answer previous;
  uint64_t shown = 0;
  absl::Status printed;
  const auto show = [&](const v1::WatchSeedsResponse& message) {
    if (message.heartbeat() && options.heartbeat_ms == 0) return true;
    printed = Print(context.json ? JsonLine(message) : ChangeLine(previous, message.answer()));
    previous = message.answer();
    ++shown;
    return printed.ok() && shown != options.count;
  };
  const absl::Status status = context.client.WatchSeeds(request, show);
  // A timeout is one way to say how long to watch.
  return status.ok() || (absl::IsDeadlineExceeded(status) && shown > 0) ? printed : status;
}

}  // namespace dim::dimctl
