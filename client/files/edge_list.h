// Edge lists: one `source target [weight] ...` on each line.
//
// Whether the first line is a header can depend on all the others, so a list is read twice: once
// to check it, and once for its edges. Each pass starts by rewinding the input.

#ifndef CLIENT_FILES_EDGE_LIST_H_
#define CLIENT_FILES_EDGE_LIST_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/files/input.h"
#include "client/files/row.h"

namespace dim::files {

// Whether the first line that is not a comment is a header.
enum class Header : uint8_t { kDetect, kPresent, kAbsent };

struct EdgeListOptions {
  bool weighted = false;  // Whether to read the third column.
  Header header = Header::kDetect;
  size_t max_id_bytes = kDefaultMaxIdBytes;
};

struct EdgeListLayout {
  bool weighted = false;
  bool has_header = false;
  uint64_t edges = 0;  // The lines that hold one.
  // What the user should know about how the file is read.
  std::vector<std::string> notes;
};

// Fails at the first line that is bad or could be misread. `tick` is called now and then.
absl::StatusOr<EdgeListLayout> CheckEdgeList(Input& input, const EdgeListOptions& options,
                                             const std::function<void()>& tick = {});
absl::Status ReadEdgeList(Input& input, const EdgeListLayout& layout, RowSink sink);

// Appends a line that reads back as exactly this edge. `first` says that it starts the file.
void AppendEdgeLine(std::string_view source, std::string_view target, std::optional<double> weight,
                    bool first, std::string& text);

}  // namespace dim::files

#endif  // CLIENT_FILES_EDGE_LIST_H_
