#include "client/dimctl/input/import_preview.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/dimctl/input/upload_summary.h"
#include "client/dimctl/output/terminal.h"
#include "client/files/values/times.h"
#include "nlohmann/json.hpp"

namespace dim::dimctl {

void ImportPreview::Keep(const files::Row& row) {
  edges_.push_back({std::string(row.source),
                    std::string(row.target),
                    row.weight,
                    row.time,
                    {row.topic_weights.begin(), row.topic_weights.end()}});
}

std::string ImportPreview::Text(const files::GraphFile& file,
                                const files::FileCounts& counts) const {
  std::string text;
  const auto add = [&](const char* label, const std::string& value) {
    if (!value.empty()) absl::StrAppend(&text, label, Escaped(value), "\n");
  };
  add("layout     ", file.reading().layout);
  add("direction  ", file.Direction());
  add("weight     ", file.reading().weight);
  add("time       ", file.reading().time);
  if (!edges_.empty()) text += '\n';
  for (const Edge& edge : edges_) {
    absl::StrAppend(&text, Escaped(edge.source), " influences ", Escaped(edge.target));
    if (edge.weight) absl::StrAppend(&text, ", with weight ", *edge.weight);
    if (!edge.topic_weights.empty())
      absl::StrAppend(&text, " (by topic ", absl::StrJoin(edge.topic_weights, ", "), ")");
    if (edge.time) absl::StrAppend(&text, ", at ", files::FormatTime(*edge.time));
    text += '\n';
  }
  return absl::StrCat(text, "\n", RowsRead(counts), "; nothing was written\n");
}

std::string ImportPreview::Json(const files::GraphFile& file, const files::FileCounts& counts,
                                const files::Source& source) const {
  using Object = nlohmann::ordered_json;
  Object first = Object::array();
  for (const Edge& edge : edges_) {
    Object& object = first.emplace_back(Object{{"source", edge.source}, {"target", edge.target}});
    if (edge.weight) object["weight"] = *edge.weight;
    if (edge.time) object["time"] = *edge.time;
    if (!edge.topic_weights.empty()) object["topic_weights"] = edge.topic_weights;
  }
  const Object preview = {{"dry_run", true},
                          {"layout", file.reading().layout},
                          {"direction", file.Direction()},
                          {"rows", counts.rows},
                          {"repeats", counts.repeats},
                          {"self_loops", counts.self_loops},
                          {"skipped", counts.skipped},
                          {"first_edges", first},
                          {"notes", source.notes()}};
  return preview.dump(-1, ' ', false, Object::error_handler_t::replace) + '\n';
}

}  // namespace dim::dimctl
