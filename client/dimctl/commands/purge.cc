#include <string>

#include "absl/status/status.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/output/show.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {
namespace {

class PurgeCommand : public Command {
  absl::Status Run(const Context& context) override {
    DIM_RETURN_IF_ERROR(Show(context, context.client.PurgeDeleted(), Text));
    if (const auto cluster = context.client.GetCluster();
        cluster.ok() && cluster->members_size() > 0) {
      PrintDiagnostic(
          "in a cluster, NATS may keep deleted ids in its own files until it has written over "
          "them, and a member that is away keeps them until its next start");
    }
    return absl::OkStatus();
  }

  static std::string Text(const v1::PurgeDeletedResponse& /*reply*/) {
    return "no file of the store holds a deleted id\n";
  }
};

const CommandEntry kPurge(Topic::kServer, "purge", "Remove deleted ids from the server's files",
                          Make<PurgeCommand>);

}  // namespace
}  // namespace dim::dimctl
