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

class ResampleCommand : public Command {
  void AddFlags(Parser& parser) override { AddGraph(parser); }

  absl::Status Run(const Context& context) override {
    return Show(context, context.client.ResampleIndex(context.graph), Text);
  }

  static std::string Text(const v1::ResampleIndexResponse& reply) {
    return absl::StrCat("resampled at revision ", reply.revision(), "\n");
  }
};

const CommandEntry kResample(Topic::kIndex, "resample",
                             "Draw the index again, independently of earlier answers",
                             Make<ResampleCommand>);

}  // namespace
}  // namespace dim::dimctl
