#include <string>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/output/show.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {
namespace {

class DropCommand : public Command {
  void AddFlags(Parser& parser) override { AddGraph(parser); }

  absl::Status Run(const Context& context) override {
    return Show(context, context.client.DropGraph(context.graph), Text);
  }

  static std::string Text(const v1::DropGraphResponse& reply) {
    return absl::StrCat("dropped at revision ", reply.revision(), "\n");
  }
};

const CommandEntry kDrop(Topic::kGraphs, "drop", "Delete a graph", Make<DropCommand>);

}  // namespace
}  // namespace dim::dimctl
