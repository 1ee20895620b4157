#include "server/service/maintenance.h"

#include "proto/shared/status.h"
#include "server/base/log.h"
#include "server/cluster/cluster.h"
#include "server/planning/campaigns/campaign_codec.h"
#include "server/planning/surveys/survey_codec.h"
#include "server/service/backup_folder.h"

namespace dim {
namespace {

Revisions RevisionsOf(const Catalog& catalog) {
  Revisions revisions;
  for (const std::shared_ptr<LiveGraph>& graph : catalog.List())
    revisions[graph->name()] = graph->Stats().revision;
  return revisions;
}

}  // namespace

absl::StatusOr<Backup> BackUp(const CallContext& context, Catalog& catalog,
                              const std::string& folder, const std::string& working_directory) {
  DIM_RETURN_IF_ERROR(context.call.Occupy(CallAdmission::Slot::kHeavyQuery));
  DIM_RETURN_IF_ERROR(catalog.AwaitLoaded(context.interrupt));
  Backup backup;
  DIM_ASSIGN_OR_RETURN(backup.folder,
                       ResolveBackupFolder(context.options, folder, working_directory));
  context.call.NoteForAudit({"folder", backup.folder});
  backup.revisions = RevisionsOf(catalog);
  DIM_ASSIGN_OR_RETURN(backup.bytes, catalog.Backup(backup.folder, context.interrupt));
  Log(Severity::kInfo, "wrote a backup", {{"folder", backup.folder}, {"bytes", backup.bytes}});

  return backup;
}

absl::StatusOr<Revisions> EraseDeleted(const CallContext& context, Catalog& catalog) {
  DIM_RETURN_IF_ERROR(context.call.Occupy(CallAdmission::Slot::kHeavyQuery));
  DIM_RETURN_IF_ERROR(catalog.AwaitLoaded(context.interrupt));
  Revisions revisions = RevisionsOf(catalog);
  for (const std::shared_ptr<LiveGraph>& graph : catalog.List()) {
    DIM_RETURN_IF_ERROR(CampaignStore(*graph, context.interrupt).ForgetDeleted());
    DIM_RETURN_IF_ERROR(SurveyStore(*graph, context.interrupt).ForgetDeleted());
  }
  Cluster* cluster = context.call.cluster();
  DIM_RETURN_IF_ERROR(cluster != nullptr ? cluster->Purge(context.interrupt)
                                         : catalog.Purge(context.interrupt));
  return revisions;
}

}  // namespace dim
