#include <algorithm>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/request_flags.h"
#include "client/dimctl/output/format.h"
#include "client/dimctl/output/layout.h"
#include "client/dimctl/output/show.h"
#include "client/dimctl/output/terminal.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {
namespace {

class CompareCommand : public Command {
  static constexpr int kSeedsShown = 5;

  void AddFlags(Parser& parser) override {
    AddGraph(parser);
    AddComparison(parser, request_);
  }

  absl::Status Run(const Context& context) override {
    request_.set_graph(context.graph);
    return Show(context, context.client.CompareSeeds(request_), Text);
  }

  static std::string Text(const v1::CompareSeedsResponse& reply) {
    Rows rows = {{"method", "spread", "error", "of ours", "first seeds"}};
    for (const v1::MethodScore& score : reply.methods()) {
      std::string seeds;
      for (int i = 0; i < std::min(score.seeds_size(), kSeedsShown); ++i)
        absl::StrAppend(&seeds, i == 0 ? "" : ", ", Escaped(score.seeds(i)));
      rows.push_back({MethodName(score.method()), FormatAmount(score.spread()),
                      FormatAmount(score.standard_error()), ShareOfDimdSpread(score, reply),
                      seeds});
    }
    return absl::StrCat(Table("lrrrl", rows), "\n", reply.answer().seeds_size(), " seeds each, ",
                        FormatCount(reply.runs()), " runs, revision ", reply.revision(), "\n");
  }

  v1::CompareSeedsRequest request_;
};

const CommandEntry kCompare(Topic::kSeeds, "compare", "Score the seeds beside the usual heuristics",
                            Make<CompareCommand>);

}  // namespace
}  // namespace dim::dimctl
