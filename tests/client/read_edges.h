#ifndef TESTS_CLIENT_READ_EDGES_H_
#define TESTS_CLIENT_READ_EDGES_H_

#include <optional>
#include <ostream>
#include <string>
#include <vector>

#include "absl/strings/str_join.h"
#include "client/files/graphs/graph_file.h"
#include "gtest/gtest.h"
#include "tests/client/text_file.h"

namespace dim::testing {

struct Edge {
  bool operator==(const Edge&) const = default;
  friend std::ostream& operator<<(std::ostream& out, const Edge& edge) {
    return out << "<" << edge.source << "|" << edge.target << "|" << edge.weight.value_or(-1) << "|"
               << edge.time.value_or(-1) << ">";
  }

  std::string source;
  std::string target;
  std::optional<double> weight;
  std::optional<double> time;
};
using Edges = std::vector<Edge>;

struct ReadResult {
  Edges edges;
  std::vector<std::string> nodes;  // Those that the file declares.
  files::FileCounts counts;
  std::string notes;
  std::string error;
};

inline const files::EdgeOptions kWeighted{.weights = files::Weights::kProbabilities};

// As import does.
inline ReadResult Read(const std::string& bytes, const files::EdgeOptions& options = {},
                       const files::FileOptions& file_options = {}) {
  const auto source = TextFile(bytes).Open(file_options);
  absl::StatusOr<files::GraphFile> file = files::GraphFile::Open(*source, options);
  const absl::StatusOr<files::FileCounts> counts =
      file.ok() ? file->Check(files::IgnoreRow) : file.status();
  if (!counts.ok()) return {.error = std::string(counts.status().message())};
  ReadResult result{.counts = *counts, .notes = absl::StrJoin(source->notes(), "\n")};
  const absl::Status status = file->Read([&](const files::Row& row) {
    if (row.kind == files::Row::Kind::kPutNode) {
      result.nodes.emplace_back(row.source);
    } else {
      result.edges.push_back(
          {std::string(row.source), std::string(row.target), row.weight, row.time});
    }
    return absl::OkStatus();
  });
  EXPECT_EQ(status, absl::OkStatus());
  return result;
}

}  // namespace dim::testing

#endif  // TESTS_CLIENT_READ_EDGES_H_
