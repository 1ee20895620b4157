#include "client/files/graphs/update_list.h"

#include <algorithm>
#include <string_view>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/files/graphs/action_file.h"
#include "client/files/values/fields.h"
#include "client/files/values/times.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

absl::Status ParseValues(const Fields& fields, EdgeFields needs, std::vector<double>& topic_weights,
                         Row& row) {
  const size_t most = needs.time ? 4 : 3;
  size_t count = std::min(fields.size(), most);
  if (fields.size() > most && fields.size() != most + needs.topics) {
    return absl::InvalidArgumentError(absl::StrCat("the line has ", fields.size() - most,
                                                   " more fields than an edge, and the graph has ",
                                                   needs.topics, " topics"));
  }
  topic_weights.clear();
  for (const Cell& cell : fields.cells().subspan(count)) {
    DIM_ASSIGN_OR_RETURN(topic_weights.emplace_back(), ParseProbability(cell.text, {}));
  }
  row.topic_weights = topic_weights;
  if (needs.time) {
    if (count == 2)
      return absl::InvalidArgumentError("the edge has no time, and this graph has a window");
    DIM_ASSIGN_OR_RETURN(row.time, ParseTime(fields[--count].text));
  }
  if (count == 3) {
    DIM_ASSIGN_OR_RETURN(row.weight, ParseProbability(fields[2].text, {}));
    if (!needs.weight)
      return absl::InvalidArgumentError("the edge has a weight, and this graph computes its own");
  } else if (needs.weight && row.source != row.target) {
    return absl::InvalidArgumentError("the edge has no weight, and this graph's weights are given");
  }
  return absl::OkStatus();
}

absl::Status ParseUpdate(std::string_view text, EdgeFields needs, size_t max_id_bytes,
                         Fields& fields, std::vector<double>& topic_weights, Row& row) {
  const auto malformed = [&] {
    return absl::InvalidArgumentError(absl::StrCat(Excerpt(text), " is not one of `+ u v [w]",
                                                   needs.time ? " time`, `@ time" : "",
                                                   "`, `- u v`, `+ u`, `- u` and `! u item time`"));
  };
  if (text.find_first_of(" \t") != 1) return malformed();
  if (text[0] == '@' && needs.time) {
    row.kind = Row::Kind::kAdvanceTime;
    DIM_ASSIGN_OR_RETURN(row.time, ParseTime(Trimmed(text.substr(2))));
    return absl::OkStatus();
  }
  if (text[0] == '!') {
    DIM_RETURN_IF_ERROR(fields.Split(text.substr(2), kBlanks));
    if (fields.size() != 3) return malformed();
    return ParseAction({fields[0], fields[1], fields[2]}, max_id_bytes, {}, {}, row);
  }
  const bool put = text[0] == '+';
  if (!put && text[0] != '-') return malformed();
  DIM_RETURN_IF_ERROR(fields.Split(text.substr(2), kBlanks));
  if (fields.size() == 0 || (!put && fields.size() > 2)) return malformed();
  // Ignoring an empty field could turn the deletion of an edge into that of a node.
  if (fields.has_gap()) return absl::InvalidArgumentError("a field between two tabs is empty");
  DIM_RETURN_IF_ERROR(CheckId(fields[0], max_id_bytes));
  row.source = fields[0].text;
  row.kind = put ? Row::Kind::kPutNode : Row::Kind::kDeleteNode;
  if (fields.size() == 1) return absl::OkStatus();
  DIM_RETURN_IF_ERROR(CheckId(fields[1], max_id_bytes));
  row.target = fields[1].text;
  row.kind = put ? Row::Kind::kPutEdge : Row::Kind::kDeleteEdge;
  return put ? ParseValues(fields, needs, topic_weights, row) : absl::OkStatus();
}

}  // namespace

absl::Status ReadUpdateList(Source& source, EdgeFields needs, RowSink sink) {
  Fields fields;
  std::vector<double> topic_weights;
  while (true) {
    DIM_ASSIGN_OR_RETURN(const bool found, source.NextLine());
    if (!found) return absl::OkStatus();
    if (IsComment(source.line())) continue;
    Row row{source.line_number()};
    const absl::Status status = ParseUpdate(
        Trimmed(source.line()), needs, source.options().max_id_bytes, fields, topic_weights, row);
    DIM_RETURN_IF_ERROR(status.ok() ? sink(row)
                                    : source.FailOrSkipRow(BadLine(row.line, status.message())));
  }
}

}  // namespace dim::files
