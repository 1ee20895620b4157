#include <cstddef>
#include <string>

#include "absl/status/status.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/file_flags.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/values.h"
#include "client/dimctl/input/upload_summary.h"
#include "client/dimctl/input/uploader.h"
#include "client/dimctl/input/user_file.h"
#include "client/files/graphs/update_list.h"
#include "client/files/row.h"
#include "dim/v1/influence.pb.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

constexpr size_t kApplyBatch = 1000;

class ApplyCommand : public Command {
  void AddFlags(Parser& parser) override {
    AddGraph(parser);
    AddArgument(
        parser, "FILE", file_,
        "Lines of `+ u v [w]`, `- u v`, `+ u`, `- u`, `! u item time`, or of JSON; - is stdin");
    AddUint64(parser, "--batch", 1, Into(batch_),
              "The updates in each atomic batch (default 1000, or what a slow pipe has sent)");
    AddTextOptions(parser, file_options_);
  }

  absl::Status Run(const Context& context) override {
    DIM_ASSIGN_OR_RETURN(const v1::GraphStats graph, context.client.GetStats(context.graph));
    DIM_ASSIGN_OR_RETURN(UserFile file, UserFile::Open(file_, context, graph));
    const files::EdgeFields needs{graph.settings().weighting() == v1::WEIGHTING_GIVEN,
                                  graph.settings().has_window(),
                                  static_cast<size_t>(graph.settings().topics_size()),
                                  graph.settings().weighting() == v1::WEIGHTING_LEARNED};
    const auto read = [&](files::RowSink sink) {
      return files::ReadUpdateList(file.source(), needs, sink);
    };
    // A pipe may never end, so it is applied as it comes.
    if (!file.source().is_pipe()) {
      const auto check = [&] {
        DIM_RETURN_IF_ERROR(read(files::IgnoreRow));
        return file.source().Restart();
      };
      DIM_RETURN_IF_ERROR(file.Check(check));
    }
    Uploader uploader(context.client.StreamUpdates(context.graph),
                      ChosenOrFittedBatch(batch_, graph, kApplyBatch), /*bulk=*/false);
    if (!batch_) file.source().OnSlowPipe([&] { return uploader.Drain(); });
    DIM_RETURN_IF_ERROR(file.Upload(read, uploader));
    return PrintUploadSummary(context, uploader, {.skipped = file.source().skipped()},
                              /*edges=*/false);
  }

  std::string file_;
  std::optional<size_t> batch_;
};

const CommandEntry kApply(Topic::kFiles, "apply", "Apply the updates of a file",
                          Make<ApplyCommand>);

}  // namespace
}  // namespace dim::dimctl
