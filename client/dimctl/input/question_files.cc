#include "client/dimctl/input/question_files.h"

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/dimctl/input/user_file.h"
#include "client/files/people/node_file.h"
#include "client/files/people/node_list.h"
#include "client/files/values/cells.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

using Nodes = google::protobuf::RepeatedPtrField<std::string>;
using Values = google::protobuf::Map<std::string, double>;

absl::Status AppendNodesOfFile(UserFile& file, const std::string& column, Nodes& nodes) {
  DIM_ASSIGN_OR_RETURN(const files::NodeList list,
                       file.Checked(files::ReadNodeList(file.source(), column)));
  nodes.Add(list.ids.begin(), list.ids.end());
  return absl::OkStatus();
}

absl::Status AddValues(UserFile& file, const files::ValueOptions& options, Values& values) {
  DIM_ASSIGN_OR_RETURN(const files::NodeValues read,
                       file.Checked(files::ReadValues(file.source(), options)));
  values.insert(read.begin(), read.end());
  return absl::OkStatus();
}

// Whether the graph has every id. False also if the call fails for another reason.
bool GraphHasAll(const Context& context, const std::vector<std::string>& ids) {
  v1::EstimateSpreadRequest request;
  request.set_graph(context.graph);
  request.mutable_nodes()->Add(ids.begin(), ids.end());
  request.mutable_freshness()->set_allow_stale(true);
  return context.client.EstimateSpread(request).ok();
}

// Reads --exclude. A misread file gives ids that the graph lacks, which the server refuses. Under
// --ignore-unknown it does not, so then the ids of every possible reading are excluded.
absl::Status ReadExclusion(const Context& context, const QuestionFiles& paths, bool ignore_unknown,
                           Nodes& nodes) {
  DIM_ASSIGN_OR_RETURN(UserFile file, UserFile::Open(paths.exclude, context));
  absl::StatusOr<files::NodeList> read =
      files::ReadNodeList(file.source(), paths.node_column, files::ListUse::kExclusion);
  DIM_ASSIGN_OR_RETURN(const files::NodeList list, file.Checked(std::move(read)));
  nodes.Add(list.ids.begin(), list.ids.end());
  if (!ignore_unknown || list.alternatives.empty() || GraphHasAll(context, list.ids))
    return absl::OkStatus();
  nodes.Add(list.alternatives.begin(), list.alternatives.end());
  file.Note(absl::StrCat(
      "to be safe, what its other columns or the parts of its lines hold is excluded too: ",
      files::Excerpt(list.alternatives[0]),
      list.alternatives.size() > 1 ? absl::StrCat(" and ", list.alternatives.size() - 1, " more")
                                   : ""));
  return absl::OkStatus();
}

// Without --cost-column, --value-column chooses the column of --costs too. But if there is also a
// file of values, a column of costs with a usual name goes first.
files::ValueOptions CostOptions(const QuestionFiles& paths) {
  const bool has_values = !(paths.values + paths.audience).empty();
  return {
      .costs = true,
      .node_column = paths.node_column,
      .column = paths.cost_column.empty() && !has_values ? paths.value_column : paths.cost_column,
      .fallback_column = paths.value_column};
}

absl::Status ReadAudience(const Context& context, const QuestionFiles& paths,
                          v1::Audience& audience) {
  const files::ValueOptions options{.node_column = paths.node_column, .column = paths.value_column};
  if (!paths.values.empty()) {
    DIM_ASSIGN_OR_RETURN(UserFile file, UserFile::Open(paths.values, context));
    DIM_RETURN_IF_ERROR(AddValues(file, options, *audience.mutable_values()->mutable_values()));
  }
  if (paths.audience.empty()) return absl::OkStatus();
  DIM_ASSIGN_OR_RETURN(UserFile file, UserFile::Open(paths.audience, context));
  if (paths.values.empty() && files::HasValues(file.source(), paths.node_column).value_or(false)) {
    return AddValues(file, options, *audience.mutable_values()->mutable_values());
  }
  return AppendNodesOfFile(file, paths.node_column,
                           *audience.mutable_filter()->mutable_nodes()->mutable_values());
}

}  // namespace

absl::Status ReadNodeFile(const Context& context, const std::string& path,
                          const std::string& column, Nodes& nodes) {
  DIM_ASSIGN_OR_RETURN(UserFile file, UserFile::Open(path, context));
  return AppendNodesOfFile(file, column, nodes);
}

absl::Status ReadQuestion(const Context& context, const QuestionFiles& files,
                          v1::Scenario& scenario, v1::Constraints& constraints) {
  const std::array paths = {files.audience,   files.values,  files.given, files.rival,
                            files.candidates, files.exclude, files.costs, files.seeds};
  if (std::ranges::count(paths, "-") > 1)
    return absl::InvalidArgumentError("only one file can be standard input");
  const auto read = [&](const std::string& path, Nodes& nodes) {
    return ReadNodeFile(context, path, files.node_column, nodes);
  };
  if (!(files.audience + files.values).empty())
    DIM_RETURN_IF_ERROR(ReadAudience(context, files, *scenario.mutable_audience()));
  if (!files.given.empty()) DIM_RETURN_IF_ERROR(read(files.given, *scenario.mutable_given()));
  if (!files.rival.empty())
    DIM_RETURN_IF_ERROR(read(files.rival, *scenario.mutable_rival()->mutable_nodes()));
  if (!files.exclude.empty()) {
    DIM_RETURN_IF_ERROR(
        ReadExclusion(context, files, scenario.ignore_unknown(), *constraints.mutable_exclude()));
  }
  if (!files.candidates.empty()) {
    DIM_RETURN_IF_ERROR(read(files.candidates,
                             *constraints.mutable_candidates()->mutable_nodes()->mutable_values()));
  }
  if (files.costs.empty()) return absl::OkStatus();
  DIM_ASSIGN_OR_RETURN(UserFile file, UserFile::Open(files.costs, context));
  return AddValues(file, CostOptions(files), *constraints.mutable_costs()->mutable_values());
}

absl::Status ReadQuestion(const Context& context, const QuestionFiles& files,
                          v1::Scenario& scenario) {
  v1::Constraints unused;
  return ReadQuestion(context, files, scenario, unused);
}

}  // namespace dim::dimctl
