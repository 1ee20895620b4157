#include <cstdint>
#include <optional>

#include "absl/status/status.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/values.h"
#include "client/dimctl/output/answer_text.h"
#include "client/dimctl/output/json.h"
#include "client/dimctl/output/terminal.h"
#include "client/dimctl/output/warnings.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {
namespace {

class WatchCommand : public Command {
  void AddFlags(Parser& parser) override {
    AddGraph(parser);
    AddUint64(parser, "--count", 1, Into(count_), "Stop after N answers");
    AddUint32(parser, "--heartbeat-ms", 1, Into(heartbeat_ms_),
              "Repeat the answer after this long without a change");
  }

  absl::Status Run(const Context& context) override {
    v1::WatchSeedsRequest request;
    request.set_graph(context.graph);
    request.set_heartbeat_ms(heartbeat_ms_);
    v1::Answer previous;
    WarningChanges warnings;
    uint64_t shown = 0;
    absl::Status printed;
    const auto show = [&](const v1::WatchSeedsResponse& message) {
      if (message.heartbeat() && heartbeat_ms_ == 0) return true;
      printed = Print(context.json ? JsonLine(message) : ChangeLine(previous, message.answer()));
      if (!context.json) warnings.Update(message.answer().warnings());
      previous = message.answer();
      ++shown;
      return printed.ok() && shown != count_;
    };
    const absl::Status status = context.client.WatchSeeds(request, show);
    // A timeout is one way to say how long to watch.
    return status.ok() || (absl::IsDeadlineExceeded(status) && shown > 0) ? printed : status;
  }

  std::optional<uint64_t> count_;
  uint32_t heartbeat_ms_ = 0;  // If 0, the server's heartbeats are not printed.
};

const CommandEntry kWatch(Topic::kSeeds, "watch", "Show the seeds as they change",
                          Make<WatchCommand>);

}  // namespace
}  // namespace dim::dimctl
