#include <string>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/output/layout.h"
#include "client/dimctl/output/show.h"
#include "client/dimctl/output/terminal.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {
namespace {

class ClusterCommand : public Command {
  absl::Status Run(const Context& context) override {
    return Show(context, context.client.GetCluster(), Text);
  }

  static std::string Text(const v1::GetClusterResponse& reply) {
    if (reply.name().empty()) return "a single server, in no cluster\n";
    Rows rows = {{"member", "index", "position", "state"}};
    for (const v1::Member& member : reply.members()) {
      const char* state = member.alive() ? "alive" : "gone";
      if (member.alive() && member.has_hash_agrees() && !member.hash_agrees()) state = "differs";
      rows.push_back({Escaped(member.address()),
                      member.has_shard() ? "shard " + ShardName(member.shard()) : "whole",
                      absl::StrCat(member.position()), member.answering() ? "this one" : state});
    }
    return absl::StrCat("cluster ", Escaped(reply.name()),
                        reply.has_quorum() ? " has a quorum" : " has no quorum", "\n\n",
                        Table("llrl", rows));
  }
};

const CommandEntry kCluster(Topic::kServer, "cluster", "List the members of the server's cluster",
                            Make<ClusterCommand>);

}  // namespace
}  // namespace dim::dimctl
