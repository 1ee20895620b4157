#include "client/files/update_list.h"

#include <string_view>

#include "absl/strings/str_cat.h"
#include "client/files/fields.h"
#include "client/files/line_reader.h"
#include "server/base/status.h"

namespace dim::files {
namespace {

absl::StatusOr<Row> ParseUpdate(uint64_t line, std::string_view text, bool weighted,
                                size_t max_id_bytes, Fields& fields) {
  const auto malformed = [&] {
    return BadLine(
        line, absl::StrCat(Excerpt(text), " is not one of `+ u v [w]`, `- u v`, `+ u` and `- u`"));
  };
  text.remove_prefix(text.find_first_not_of(" \t"));
  const bool put = text.starts_with('+');
  if (!(put || text.starts_with('-')) || text.find_first_of(" \t") != 1) return malformed();
  DIM_RETURN_IF_ERROR(fields.Split(line, text.substr(2)));
  if (fields.size() == 0 || fields.size() > (put ? 3 : 2)) return malformed();
  // Passing over it could turn the deletion of an edge into that of a node.
  if (fields.has_gap()) return BadLine(line, "a field between two tabs is empty");
  DIM_RETURN_IF_ERROR(fields.CheckId(0, max_id_bytes));
  if (fields.size() == 1) {
    return Row{line, put ? Row::Kind::kPutNode : Row::Kind::kDeleteNode, fields[0]};
  }
  DIM_RETURN_IF_ERROR(fields.CheckId(1, max_id_bytes));
  Row row{line, put ? Row::Kind::kPutEdge : Row::Kind::kDeleteEdge, fields[0], fields[1]};
  if (fields.size() == 3) {
    DIM_ASSIGN_OR_RETURN(row.weight, fields.Weight(2));
    if (!weighted) return BadLine(line, "the edge has a weight, and this graph computes its own");
  } else if (put && weighted && row.source != row.target) {
    return BadLine(line, "the edge has no weight, and this graph's weights are given");
  }
  return row;
}

}  // namespace

absl::Status ReadUpdateList(Input& input, bool weighted, RowSink sink, size_t max_id_bytes) {
  Fields fields;
  return ReadLines(input, [&](uint64_t line, std::string_view text) {
    DIM_ASSIGN_OR_RETURN(const Row row, ParseUpdate(line, text, weighted, max_id_bytes, fields));
    return sink(row);
  });
}

}  // namespace dim::files
