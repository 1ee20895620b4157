#include <string>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/output/format.h"
#include "client/dimctl/output/layout.h"
#include "client/dimctl/output/show.h"
#include "dim/v1/influence.pb.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

class VerifyCommand : public Command {
  void AddFlags(Parser& parser) override { AddGraph(parser); }

  absl::Status Run(const Context& context) override {
    const auto reply = context.client.VerifyIndex(context.graph);
    DIM_RETURN_IF_ERROR(Show(context, reply, Text));
    if (reply->differences() == 0) return absl::OkStatus();
    return absl::DataLossError(
        absl::StrCat("the index differs from a fresh sample in ", reply->differences(), " places"));
  }

  static std::string Text(const v1::VerifyIndexResponse& reply) {
    return Table("ll", {{"samples checked", FormatCount(reply.samples_checked())},
                        {"differences", FormatCount(reply.differences())},
                        {"revision", absl::StrCat(reply.revision())}});
  }
};

const CommandEntry kVerify(Topic::kIndex, "verify", "Sample the index afresh and compare",
                           Make<VerifyCommand>);

}  // namespace
}  // namespace dim::dimctl
