

#include "absl/status/status.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/output/terminal.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

class HealthCommand : public Command {
  void AddFlags(Parser& parser) override {
    parser.AddSwitch("--liveness", liveness_, "Succeed while it recovers, too");
  }

  absl::Status Run(const Context& context) override {
    DIM_RETURN_IF_ERROR(liveness_ ? context.client.CheckHealth("liveness")
                                  : context.client.CheckHealth());
    return Print(context.json ? "{\"status\":\"serving\"}\n" : "serving\n");
  }

  bool liveness_ = false;
};

const CommandEntry kHealth(Topic::kServer, "health", "Succeed if the server is ready",
                           Make<HealthCommand>);

}  // namespace
}  // namespace dim::dimctl
