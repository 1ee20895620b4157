#ifndef CLIENT_DIMCTL_INPUT_IMPORT_PREVIEW_H_
#define CLIENT_DIMCTL_INPUT_IMPORT_PREVIEW_H_

#include <optional>
#include <string>
#include <vector>

#include "client/files/graphs/graph_file.h"

namespace dim::dimctl {

// What `import --dry-run` shows: how a file was understood, and its first edges.
class ImportPreview {
 public:
  void Add(const files::Row& row) {
    if (edges_.size() < kEdges && row.kind == files::Row::Kind::kPutEdge &&
        row.source != row.target)
      Keep(row);
  }

  std::string Text(const files::GraphFile& file, const files::FileCounts& counts) const;
  std::string Json(const files::GraphFile& file, const files::FileCounts& counts,
                   const files::Source& source) const;

 private:
  static constexpr size_t kEdges = 5;

  struct Edge {
    std::string source;
    std::string target;
    std::optional<double> weight;
    std::optional<double> time;
    std::vector<double> topic_weights;
  };

  void Keep(const files::Row& row);

  std::vector<Edge> edges_;
};

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_INPUT_IMPORT_PREVIEW_H_
