#ifndef CLIENT_FILES_GRAPHS_GRAPH_FILE_H_
#define CLIENT_FILES_GRAPHS_GRAPH_FILE_H_

#include <cstdint>
#include <optional>

#include "absl/status/statusor.h"
#include "client/files/graphs/edge_builder.h"

namespace dim::files {

struct FileCounts {
  uint64_t rows = 0;     // Rows with an edge.
  uint64_t repeats = 0;  // Rows whose edge an earlier row has, by a 64-bit hash.
  uint64_t self_loops = 0;
  uint64_t skipped = 0;
};

// The nodes and edges of a file in any format, as kPutNode and kPutEdge rows with one for each
// direction. Check and Read each read the whole file.
class GraphFile {
 public:
  // `source` must outlive the object.
  static absl::StatusOr<GraphFile> Open(Source& source, const EdgeOptions& options);

  // Fails at the first row that is bad or could be misread.
  absl::StatusOr<FileCounts> Check(RowSink sink);
  // Call after Check. Returns ABORTED, at the latest at the end, if the file has changed since.
  absl::Status Read(RowSink sink);

 private:
  GraphFile(Source& source, EdgeOptions options, EdgeReader reader)
      : source_(&source), options_(std::move(options)), reader_(std::move(reader)) {}

  // Returns a hash of all the rows.
  absl::StatusOr<uint64_t> Pass(RowSink once, RowSink each_way);

  Source* source_;
  EdgeOptions options_;
  EdgeReader reader_;
  uint64_t checked_ = 0;
};

}  // namespace dim::files

#endif  // CLIENT_FILES_GRAPHS_GRAPH_FILE_H_
