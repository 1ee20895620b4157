#ifndef CLIENT_FILES_GRAPHS_GRAPH_FILE_H_
#define CLIENT_FILES_GRAPHS_GRAPH_FILE_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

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

  const Reading& reading() const { return reader_.reading; }
  // Such as: column 1 influences column 2. Call after Check.
  std::string Direction() const;

  // Fails at the first row that is bad or could be misread.
  absl::StatusOr<FileCounts> Check(RowSink sink);
  // Call after Check. Returns ABORTED, at the latest at the end, if the file has changed since.
  absl::Status Read(RowSink sink);

 private:
  GraphFile(Source& source, EdgeOptions options, EdgeReader reader)
      : source_(&source),
        options_(std::move(options)),
        reader_(std::move(reader)),
        habits_(std::make_unique<Habits>(IdReader(source))) {}

  // Learns the habits of the file from its first rows.
  void Survey();

  // Returns a hash of all the rows.
  absl::StatusOr<uint64_t> Pass(RowSink once, RowSink each_way);

  Source* source_;
  EdgeOptions options_;
  EdgeReader reader_;
  std::unique_ptr<Habits> habits_;
  uint64_t checked_ = 0;
  bool only_undirected_ = false;
};

}  // namespace dim::files

#endif  // CLIENT_FILES_GRAPHS_GRAPH_FILE_H_
