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
    return Show(context, context.client.PurgeDeleted(), Text);
  }

  static std::string Text(const v1::PurgeDeletedResponse& /*reply*/) {
    return "no file of the store holds a deleted id\n";
  }
};

const CommandEntry kPurge(Topic::kServer, "purge", "Remove deleted ids from the server's files",
                          Make<PurgeCommand>);

}  // namespace
}  // namespace dim::dimctl
