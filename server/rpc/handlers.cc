#include "server/rpc/handlers.h"

#include <chrono>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/cluster/cluster.h"
#include "server/planning/campaigns/campaign_codec.h"
#include "server/planning/common/question_messages.h"
#include "server/planning/targeting/seeds.h"
#include "server/rpc/convert.h"
#include "server/service/backup_folder.h"

namespace dim {
namespace {

using Clock = std::chrono::steady_clock;

constexpr uint32_t kDefaultHeartbeatMs = 10000;
constexpr uint32_t kMinHeartbeatMs = 10;

// Waits for the revision that a read asks for, as a stream and not yet as a heavy query.
absl::Status Await(const CallContext& context, LiveGraph& graph, const v1::Freshness& freshness) {
  const ReadOptions options{freshness.allow_stale(), freshness.min_revision(), context.interrupt};
  if (graph.IsReady(options)) return absl::OkStatus();
  DIM_RETURN_IF_ERROR(context.call.Occupy(CallAdmission::Slot::kStream));
  return graph.Await(options);
}

// An option that is set and empty asks for nothing.
bool HasOptions(const v1::GetSeedsRequest& request) {
  return request.scenario().ByteSizeLong() + request.constraints().ByteSizeLong() > 0;
}

absl::Status HandleWithOptions(const CallContext& context, const v1::GetSeedsRequest& request,
                               v1::GetSeedsResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph,
                       BeginHeavyQuery(context, request.graph(), request.freshness()));
  // A shard has the whole graph, so it can sample for a certificate by itself.
  if (HasOptions(request)) DIM_RETURN_IF_ERROR(graph->CheckWhole());
  DIM_ASSIGN_OR_RETURN(const SeedMode mode, FromProto(request.mode()));
  if (mode == SeedMode::kMaintained)
    return absl::InvalidArgumentError(
        "the maintained answer takes no options; use the greedy mode");
  DIM_ASSIGN_OR_RETURN(const Scenario scenario, FromProto(request.scenario(), graph->limits()));
  DIM_ASSIGN_OR_RETURN(Constraints constraints, FromProto(request.constraints(), graph->limits()));
  if (request.has_k()) constraints.k = request.k();
  if (request.has_certify()) constraints.certify = request.certify();
  DIM_ASSIGN_OR_RETURN(const Answer answer, TargetedSeeds(*graph, scenario, constraints,
                                                          {context.interrupt, context.deadline}));
  ToProto(answer, *response.mutable_answer());
  return absl::OkStatus();
}

void ListRevisions(const Catalog& catalog,
                   google::protobuf::Map<std::string, uint64_t>& revisions) {
  for (const std::shared_ptr<LiveGraph>& graph : catalog.List()) {
    revisions[graph->name()] = graph->Stats().revision;
  }
}

}  // namespace

absl::StatusOr<std::shared_ptr<LiveGraph>> BeginHeavyQuery(const CallContext& context,
                                                           const std::string& graph,
                                                           const v1::Freshness& freshness) {
  DIM_ASSIGN_OR_RETURN(std::shared_ptr<LiveGraph> found, context.call.Graph(Right::kRead, graph));
  DIM_RETURN_IF_ERROR(Await(context, *found, freshness));
  DIM_RETURN_IF_ERROR(context.call.Occupy(CallAdmission::Slot::kHeavyQuery));
  return found;
}

absl::StatusOr<std::shared_ptr<LiveGraph>> BeginIndexQuery(const CallContext& context,
                                                           const std::string& graph,
                                                           const v1::Freshness& freshness) {
  DIM_ASSIGN_OR_RETURN(std::shared_ptr<LiveGraph> found,
                       BeginHeavyQuery(context, graph, freshness));
  DIM_RETURN_IF_ERROR(found->CheckWhole());
  return found;
}

absl::StatusOr<std::shared_ptr<LiveGraph>> BeginStoreCall(const CallContext& context, Right right,
                                                          const std::string& name) {
  DIM_ASSIGN_OR_RETURN(std::shared_ptr<LiveGraph> graph, context.call.Graph(right, name));
  DIM_RETURN_IF_ERROR(context.call.Occupy(CallAdmission::Slot::kHeavyQuery));
  return graph;
}

absl::Status Handle(const CallContext& context, const v1::CreateGraphRequest& request,
                    v1::CreateGraphResponse& response) {
  DIM_ASSIGN_OR_RETURN(Catalog * catalog, context.call.Enter(Right::kAdmin, request.graph()));
  DIM_ASSIGN_OR_RETURN(const GraphSettings settings, FromProto(request.settings()));
  DIM_ASSIGN_OR_RETURN(const Catalog::Created created, catalog->Create(request.graph(), settings));
  response.set_revision(created.revision);
  response.set_created(created.is_new);
  ToProto(settings, *response.mutable_settings());
  return absl::OkStatus();
}

absl::Status Handle(const CallContext& context, const v1::DropGraphRequest& request,
                    v1::DropGraphResponse& response) {
  DIM_ASSIGN_OR_RETURN(Catalog * catalog, context.call.Enter(Right::kAdmin, request.graph()));
  DIM_ASSIGN_OR_RETURN(const uint64_t revision, catalog->Drop(request.graph()));
  response.set_revision(revision);
  return absl::OkStatus();
}

absl::Status Handle(const CallContext& context, const v1::ListGraphsRequest& /*request*/,
                    v1::ListGraphsResponse& response) {
  DIM_ASSIGN_OR_RETURN(const Catalog* catalog, context.call.Enter(Right::kRead, kAllGraphs));
  for (const std::shared_ptr<LiveGraph>& graph : catalog->List()) {
    ToProto(*graph, *response.add_graphs());
  }
  return absl::OkStatus();
}

absl::Status Handle(const CallContext& context, const v1::GetStatsRequest& request,
                    v1::GetStatsResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, context.call.Graph(Right::kRead, request.graph()));
  ToProto(*graph, *response.mutable_stats());
  return absl::OkStatus();
}

absl::Status Handle(const CallContext& context, const v1::GetSeedsRequest& request,
                    v1::GetSeedsResponse& response) {
  if (HasOptions(request) || request.has_certify())
    return HandleWithOptions(context, request, response);
  DIM_ASSIGN_OR_RETURN(const auto graph, context.call.Graph(Right::kRead, request.graph()));
  DIM_ASSIGN_OR_RETURN(const SeedMode mode, FromProto(request.mode()));
  const uint32_t k = request.has_k() ? request.k() : graph->settings().k;
  DIM_RETURN_IF_ERROR(Await(context, *graph, request.freshness()));
  const bool sharded = !graph->CheckWhole().ok() && mode != SeedMode::kMaintained;
  if (sharded || mode == SeedMode::kGreedy || k != graph->settings().k) {
    DIM_RETURN_IF_ERROR(context.call.Occupy(CallAdmission::Slot::kHeavyQuery));
  }
  if (sharded) {
    DIM_ASSIGN_OR_RETURN(const Answer answer, AskShards(context, *graph, k, request));
    ToProto(answer, *response.mutable_answer());
    return absl::OkStatus();
  }
  DIM_ASSIGN_OR_RETURN(
      const std::shared_ptr<const Answer> answer,
      graph->Seeds(k, mode, {.allow_stale = true, .interrupt = context.interrupt}));
  ToProto(*answer, *response.mutable_answer());
  return absl::OkStatus();
}

absl::Status Handle(const CallContext& context, const v1::EstimateSpreadRequest& request,
                    v1::EstimateSpreadResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph,
                       BeginHeavyQuery(context, request.graph(), request.freshness()));
  DIM_ASSIGN_OR_RETURN(const std::vector<std::string> nodes,
                       FromProto(request.nodes(), graph->limits()));
  DIM_ASSIGN_OR_RETURN(const Scenario scenario, FromProto(request.scenario(), graph->limits()));
  const auto ask = [&]() -> absl::StatusOr<Estimate> {
    const bool has_options = request.scenario().ByteSizeLong() > 0;
    if (has_options) DIM_RETURN_IF_ERROR(graph->CheckWhole());
    if (has_options || request.has_relative_error()) {
      return TargetedSpread(
          *graph, scenario, nodes, {context.interrupt, context.deadline},
          request.has_relative_error() ? std::optional(request.relative_error()) : std::nullopt);
    }
    return graph->CheckWhole().ok() ? graph->Spread(nodes, {.allow_stale = true})
                                    : AskShards(context, *graph, nodes, request);
  };
  DIM_ASSIGN_OR_RETURN(const Estimate estimate, ask());
  if (estimate.missing_shards > 0) response.set_missing_shards(estimate.missing_shards);
  response.set_revision(estimate.revision);
  response.set_standard_error(estimate.standard_error);
  SetSpread(estimate, response);
  SetNotes(estimate, response);
  return absl::OkStatus();
}

absl::Status Handle(const CallContext& context, const v1::WatchSeedsRequest& request,
                    const Sender<v1::WatchSeedsResponse>& send) {
  DIM_ASSIGN_OR_RETURN(const auto graph, context.call.Graph(Right::kRead, request.graph()));
  const std::chrono::milliseconds period(request.heartbeat_ms() == 0 ? kDefaultHeartbeatMs
                                                                     : request.heartbeat_ms());
  if (period.count() < kMinHeartbeatMs) {
    return absl::InvalidArgumentError(absl::StrCat("heartbeat_ms is ", period.count(),
                                                   "; it must be 0 or at least ", kMinHeartbeatMs));
  }
  DIM_RETURN_IF_ERROR(context.call.Occupy(CallAdmission::Slot::kStream));
  DIM_ASSIGN_OR_RETURN(
      std::shared_ptr<const Answer> answer,
      graph->Seeds(std::nullopt, SeedMode::kMaintained, {.interrupt = context.interrupt}));
  for (bool heartbeat = false;;) {
    v1::WatchSeedsResponse response;
    ToProto(*answer, *response.mutable_answer());
    response.set_heartbeat(heartbeat);
    DIM_RETURN_IF_ERROR(context.call.Enter(Right::kRead, request.graph()).status());
    DIM_RETURN_IF_ERROR(send(response));
    const std::shared_ptr<const Answer> sent = answer;
    const Clock::time_point until = Clock::now() + period;
    do {
      DIM_ASSIGN_OR_RETURN(answer, graph->NextAnswer(answer->revision, until, context.interrupt));
      heartbeat = answer->seeds == sent->seeds;
    } while (heartbeat && Clock::now() < until);
  }
}

absl::Status Handle(const CallContext& context, const v1::ExportGraphRequest& request,
                    const Sender<v1::ExportGraphResponse>& send) {
  DIM_ASSIGN_OR_RETURN(const auto graph, context.call.Graph(Right::kRead, request.graph()));
  DIM_RETURN_IF_ERROR(context.call.Occupy(CallAdmission::Slot::kHeavyQuery));
  return graph->Export([&](uint64_t revision, std::span<const Update> part) {
    v1::ExportGraphResponse response;
    response.set_revision(revision);
    ToProto(part, response);
    return send(response);
  });
}

absl::Status Handle(const CallContext& context, const v1::VerifyIndexRequest& request,
                    v1::VerifyIndexResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, context.call.Graph(Right::kRead, request.graph()));
  DIM_RETURN_IF_ERROR(context.call.Occupy(CallAdmission::Slot::kHeavyQuery));
  DIM_ASSIGN_OR_RETURN(const Verification verification, graph->Verify(context.interrupt));
  response.set_revision(verification.revision);
  response.set_samples_checked(verification.samples_checked);
  response.set_differences(verification.differences);
  return absl::OkStatus();
}

absl::Status Handle(const CallContext& context, const v1::ResampleIndexRequest& request,
                    v1::ResampleIndexResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto submit, context.call.OpenWrites(request.graph()));
  DIM_RETURN_IF_ERROR(context.call.Occupy(CallAdmission::Slot::kHeavyQuery));
  DIM_ASSIGN_OR_RETURN(const WriteResult result,
                       SubmitAndWait(submit, {.resample = true}, context.interrupt));
  response.set_revision(result.revision);
  return absl::OkStatus();
}

absl::Status Handle(const CallContext& context, const v1::CreateBackupRequest& request,
                    v1::CreateBackupResponse& response) {
  DIM_ASSIGN_OR_RETURN(Catalog * catalog, context.call.Enter(Right::kAdmin, kAllGraphs));
  DIM_RETURN_IF_ERROR(context.call.Occupy(CallAdmission::Slot::kHeavyQuery));
  DIM_ASSIGN_OR_RETURN(
      *response.mutable_folder(),
      ResolveBackupFolder(context.options, request.folder(), request.working_directory()));
  ListRevisions(*catalog, *response.mutable_revisions());
  DIM_ASSIGN_OR_RETURN(const uint64_t bytes, catalog->Backup(response.folder(), context.interrupt));
  response.set_bytes(bytes);
  return absl::OkStatus();
}

absl::Status Handle(const CallContext& context, const v1::PurgeDeletedRequest& /*request*/,
                    v1::PurgeDeletedResponse& response) {
  DIM_ASSIGN_OR_RETURN(Catalog * catalog, context.call.Enter(Right::kAdmin, kAllGraphs));
  DIM_RETURN_IF_ERROR(context.call.Occupy(CallAdmission::Slot::kHeavyQuery));
  ListRevisions(*catalog, *response.mutable_revisions());
  for (const std::shared_ptr<LiveGraph>& graph : catalog->List()) {
    DIM_RETURN_IF_ERROR(CampaignStore(*graph, context.interrupt).ForgetDeleted());
    DIM_RETURN_IF_ERROR(SurveyStore(*graph, context.interrupt).ForgetDeleted());
  }
  Cluster* cluster = context.call.cluster();
  return cluster != nullptr ? cluster->Purge(context.interrupt) : catalog->Purge(context.interrupt);
}

}  // namespace dim
