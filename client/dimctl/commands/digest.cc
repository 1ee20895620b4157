#include <string>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/request_flags.h"
#include "client/dimctl/output/layout.h"
#include "client/dimctl/output/show.h"
#include "client/dimctl/output/terminal.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {
namespace {

class DigestCommand : public Command {
  void AddFlags(Parser& parser) override {
    AddGraph(parser);
    AddStale(parser, stale_);
  }

  absl::Status Run(const Context& context) override {
    return Show(context, context.client.GetDigest(context.graph, stale_), Text);
  }

  static std::string Text(const v1::GetDigestResponse& reply) {
    return Table(
        "ll", {{"digest", Escaped(reply.digest())}, {"revision", absl::StrCat(reply.revision())}});
  }

  bool stale_ = false;
};

const CommandEntry kDigest(Topic::kIndex, "digest", "Sum up a graph, to compare servers",
                           Make<DigestCommand>);

}  // namespace
}  // namespace dim::dimctl
