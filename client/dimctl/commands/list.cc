#include <string>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/request_flags.h"
#include "client/dimctl/models.h"
#include "client/dimctl/output/format.h"
#include "client/dimctl/output/layout.h"
#include "client/dimctl/output/show.h"
#include "client/dimctl/output/terminal.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {
namespace {

class ListCommand : public Command {
  void AddFlags(Parser& parser) override { AddStale(parser, stale_); }

  absl::Status Run(const Context& context) override {
    return Show(context, context.client.ListGraphs(stale_), Text);
  }

  static std::string Text(const v1::ListGraphsResponse& reply) {
    Rows rows = {{"graph", "model", "weights", "k", "revision", "nodes", "edges"}};
    for (const v1::GraphStats& stats : reply.graphs()) {
      rows.push_back({Escaped(stats.graph()), ModelName(stats.settings().model()),
                      WeightsOf(stats.settings()), absl::StrCat(stats.settings().k()),
                      absl::StrCat(stats.revision()), FormatCount(stats.nodes()),
                      FormatCount(stats.edges())});
    }
    return Table("lllrrrr", rows);
  }

  bool stale_ = false;
};

const CommandEntry kList(Topic::kGraphs, "list", "List the graphs", Make<ListCommand>);

}  // namespace
}  // namespace dim::dimctl
