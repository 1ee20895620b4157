#include <string>
#include <vector>

#include "absl/status/status.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/file_flags.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/request_flags.h"
#include "client/dimctl/flags/survey_flags.h"
#include "client/dimctl/flags/values.h"
#include "client/dimctl/input/user_file.h"
#include "client/dimctl/output/survey_text.h"
#include "client/files/people/survey_file.h"
#include "dim/v1/influence.pb.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

class CascadesCommand : public Command {
  void AddFlags(Parser& parser) override {
    using Request = v1::GetCascadeSeedsRequest;
    AddGraph(parser);
    AddK(parser, request_);
    AddArgument(parser, "FILE", file_,
                "A cascade on each line, or rows of cascade,node; - is stdin");
    parser.AddSwitch("--times", columns_.times, "Each item of a line is an id and a time");
    AddUint32(parser, "--people", 1, Into(request_, &Request::set_people),
              "How many could have begun a cascade");
    AddReal(parser, "--check-share", Into(request_, &Request::set_check_share),
            "Of the cascades, kept to estimate spreads on (default 0.2)");
    parser.AddSwitch(
        "--fresh-batches", [this] { request_.set_fresh_batches(true); },
        "Choose each seed on a batch of its own");
    AddPrices(parser, [this] { return request_.mutable_prices(); });
    AddSeedCsv(parser, csv_);
    AddColumn(parser, "--cascade-column", columns_.cascade_column,
              "The column that names the cascade");
    AddNodeFileOptions(parser, columns_.node_column, file_options_);
  }

  absl::Status Run(const Context& context) override {
    DIM_ASSIGN_OR_RETURN(UserFile file, UserFile::Open(file_, context));
    DIM_ASSIGN_OR_RETURN(const auto cascades,
                         file.Checked(files::ReadCascades(file.source(), columns_)));
    request_.set_graph(context.graph);
    for (const std::vector<std::string>& adopters : cascades)
      request_.add_cascades()->mutable_values()->Add(adopters.begin(), adopters.end());
    return ShowFindings(context, context.client.GetCascadeSeeds(request_), csv_);
  }

  v1::GetCascadeSeedsRequest request_;
  std::string file_;
  files::CascadeOptions columns_;
  bool csv_ = false;
};

const CommandEntry kCascades(Topic::kSurveys, "cascades",
                             "Choose seeds from who adopted in past cascades",
                             Make<CascadesCommand>);

}  // namespace
}  // namespace dim::dimctl
