#include "client/dimctl/question_files.h"

#include <algorithm>
#include <array>
#include <vector>

#include "client/dimctl/user_file.h"
#include "client/files/node_file.h"
#include "server/base/status.h"

namespace dim::dimctl {
namespace {

using Nodes = google::protobuf::RepeatedPtrField<std::string>;
using Values = google::protobuf::Map<std::string, double>;

absl::StatusOr<UserFile> Open(const Context& context, const std::string& path) {
  DIM_ASSIGN_OR_RETURN(const v1::GraphStats graph, context.client.GetStats(context.graph));
  return UserFile::Open(path, context, graph);
}

absl::Status AddNodes(UserFile& file, const std::string& column, Nodes& nodes) {
  DIM_ASSIGN_OR_RETURN(const std::vector<std::string> read,
                       file.Checked(files::ReadNodes(file.source(), column)));
  nodes.Add(read.begin(), read.end());
  return absl::OkStatus();
}

absl::Status AddValues(UserFile& file, const QuestionFiles& paths, Values& values) {
  DIM_ASSIGN_OR_RETURN(
      const files::NodeValues read,
      file.Checked(files::ReadValues(file.source(), paths.node_column, paths.value_column)));
  values.insert(read.begin(), read.end());
  return absl::OkStatus();
}

absl::Status ReadAudience(const Context& context, const QuestionFiles& paths,
                          v1::Audience& audience) {
  if (!paths.values.empty()) {
    DIM_ASSIGN_OR_RETURN(UserFile file, Open(context, paths.values));
    DIM_RETURN_IF_ERROR(AddValues(file, paths, *audience.mutable_values()->mutable_values()));
  }
  if (paths.audience.empty()) return absl::OkStatus();
  DIM_ASSIGN_OR_RETURN(UserFile file, Open(context, paths.audience));
  if (paths.values.empty() && files::HasValues(file.source(), paths.node_column).value_or(false)) {
    return AddValues(file, paths, *audience.mutable_values()->mutable_values());
  }
  return AddNodes(file, paths.node_column,
                  *audience.mutable_filter()->mutable_nodes()->mutable_values());
}

}  // namespace

absl::Status ReadNodeFile(const Context& context, const std::string& path,
                          const std::string& column, Nodes& nodes) {
  DIM_ASSIGN_OR_RETURN(UserFile file, Open(context, path));
  return AddNodes(file, column, nodes);
}

absl::Status ReadQuestion(const Context& context, const QuestionFiles& files,
                          v1::Scenario& scenario, v1::Constraints& constraints) {
  const std::array paths = {files.audience,   files.values,  files.given, files.rival,
                            files.candidates, files.exclude, files.costs};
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
  if (!files.exclude.empty())
    DIM_RETURN_IF_ERROR(read(files.exclude, *constraints.mutable_exclude()));
  if (!files.candidates.empty()) {
    DIM_RETURN_IF_ERROR(read(files.candidates,
                             *constraints.mutable_candidates()->mutable_nodes()->mutable_values()));
  }
  if (files.costs.empty()) return absl::OkStatus();
  DIM_ASSIGN_OR_RETURN(UserFile file, Open(context, files.costs));
  return AddValues(file, files, *constraints.mutable_costs()->mutable_values());
}

}  // namespace dim::dimctl
