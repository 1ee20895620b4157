#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/file_flags.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/request_flags.h"
#include "client/dimctl/flags/values.h"
#include "client/dimctl/input/question_files.h"
#include "client/dimctl/output/csv.h"
#include "client/dimctl/output/format.h"
#include "client/dimctl/output/layout.h"
#include "client/dimctl/output/show.h"
#include "client/dimctl/output/terminal.h"
#include "client/dimctl/output/warnings.h"
#include "dim/v1/influence.pb.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

class SimulateCommand : public Command {
  // How many people besides the seeds the table lists by default.
  static constexpr uint64_t kPeopleShown = 15;
  static constexpr uint64_t kHistogramBins = 12;
  static constexpr uint64_t kLongestBar = 40;

  void AddFlags(Parser& parser) override {
    AddGraph(parser);
    AddNodesOrFile(parser, *request_.mutable_nodes(), nodes_file_,
                   "By default the graph's own seeds");
    AddCascades(parser, request_);
    AddUint64(parser, "--people", 0, Into(request_, &v1::SimulateSpreadRequest::set_max_people),
              "List only the N people who are likeliest to be reached");
    parser.AddSwitch("--csv", csv_, "Print each person's chance as CSV");
    AddNodeFileOptions(parser, node_column_, file_options_);
  }

  absl::Status Run(const Context& context) override {
    request_.set_graph(context.graph);
    if (!nodes_file_.empty()) {
      DIM_RETURN_IF_ERROR(
          ReadNodeFile(context, nodes_file_, node_column_, *request_.mutable_nodes()));
    } else if (request_.nodes().empty()) {
      v1::GetSeedsRequest seeds_request;
      seeds_request.set_graph(context.graph);
      *seeds_request.mutable_freshness() = request_.freshness();
      DIM_ASSIGN_OR_RETURN(const v1::Answer answer, context.client.GetSeeds(seeds_request));
      PrintWarningsOf(answer);
      for (const v1::Seed& seed : answer.seeds()) request_.add_nodes(seed.node());
    }
    if (!request_.has_max_people() && !context.json && !csv_)
      request_.set_max_people(request_.nodes_size() + kPeopleShown);
    const auto reply = context.client.SimulateSpread(request_);
    return csv_ ? ShowCsv(context, reply, Csv) : Show(context, reply, Text);
  }

  static std::string Text(const v1::SimulateSpreadResponse& reply) {
    std::string quantiles;
    for (const v1::Quantile& quantile : reply.quantiles()) {
      absl::StrAppendFormat(&quantiles, "%s%g%%: %s", quantiles.empty() ? "" : "  ",
                            100 * quantile.share(), FormatCount(quantile.reached()));
    }
    Rows people = {{"node", "chance"}};
    for (const v1::Reach& person : reply.people())
      people.push_back({Escaped(person.node()), FormatPercent(person.probability())});
    if (const uint64_t rest = reply.people_reached() - reply.people_size(); rest > 0) {
      people.push_back({absl::StrCat("(", FormatCount(rest), " more)")});
    }
    return absl::StrCat(
        Table("ll", {{"spread", absl::StrCat(FormatAmount(reply.spread()), " (standard error ",
                                             FormatAmount(reply.standard_error()), ", from ",
                                             FormatCount(reply.runs()), " runs)")},
                     {"standard deviation", FormatAmount(reply.standard_deviation())},
                     {"quantiles", quantiles},
                     {"revision", FormatRevision(reply)}}),
        "\n", Histogram(reply), "\n", Table("lr", people));
  }

  static std::string Histogram(const v1::SimulateSpreadResponse& reply) {
    if (reply.outcomes().empty()) return "";
    const uint64_t least = reply.outcomes(0).reached();
    const uint64_t range = reply.outcomes().rbegin()->reached() - least;
    const uint64_t width = range / kHistogramBins + 1;
    std::vector<uint64_t> bins(range / width + 1);
    for (const v1::Outcome& outcome : reply.outcomes())
      bins.at((outcome.reached() - least) / width) += outcome.runs();
    const uint64_t most = std::max<uint64_t>(std::ranges::max(bins), 1);
    Rows rows = {{"reached", "runs", ""}};
    for (size_t i = 0; i < bins.size(); ++i) {
      const uint64_t from = least + i * width;
      rows.push_back(
          {width == 1 ? FormatCount(from)
                      : absl::StrCat(FormatCount(from), " to ", FormatCount(from + width - 1)),
           FormatCount(bins[i]), std::string((bins[i] * kLongestBar + most - 1) / most, '#')});
    }
    return Table("rrl", rows);
  }

  static std::string Csv(const v1::SimulateSpreadResponse& reply) {
    std::string text = "node,probability\n";
    for (const v1::Reach& person : reply.people()) {
      absl::StrAppendFormat(&text, "%s,%.6f\n", CsvId(person.node()), person.probability());
    }
    return WithByteOrderMark(text);
  }

  v1::SimulateSpreadRequest request_;
  std::string nodes_file_;
  std::string node_column_;
  bool csv_ = false;
};

const CommandEntry kSimulate(Topic::kSeeds, "simulate", "Run cascades from some nodes",
                             Make<SimulateCommand>);

}  // namespace
}  // namespace dim::dimctl
