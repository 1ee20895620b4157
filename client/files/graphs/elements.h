// GraphML, GML, GEXF and Pajek: files that declare nodes and edges, each with attributes.

#ifndef CLIENT_FILES_GRAPHS_ELEMENTS_H_
#define CLIENT_FILES_GRAPHS_ELEMENTS_H_

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "client/files/graphs/edge_builder.h"

namespace dim::files {

struct Element {
  uint64_t line = 0;
  bool is_edge = false;
  std::string id;  // Or the edge's source.
  std::string target;
  bool undirected = false;
  std::vector<std::pair<std::string, std::string>> attributes;  // A repeated name is ignored.
  bool is_numbered = false;  // A node's id is one that the file's writer made up.
};

// An error from the sink stops the reader, which returns it.
using ElementSink = absl::FunctionRef<absl::Status(const Element&)>;

// Bounds the memory of one element. Later attributes are passed over.
inline constexpr size_t kMaxAttributes = 256;

// Each reads the whole file. GML may say whether it is directed after its edges, so `directed` must
// be kept from an earlier pass; it starts as false.
absl::Status ReadGraphMl(Source& source, ElementSink sink);
absl::Status ReadGexf(Source& source, ElementSink sink);
absl::Status ReadPajek(Source& source, ElementSink sink);
absl::Status ReadGml(Source& source, bool& directed, ElementSink sink);

// `format` is one of those four.
absl::StatusOr<EdgeReader> OpenElements(Source& source, Format format, const EdgeOptions& options);

}  // namespace dim::files

#endif  // CLIENT_FILES_GRAPHS_ELEMENTS_H_
