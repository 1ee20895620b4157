#include "client/files/graphs/update_list.h"

#include <algorithm>
#include <array>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/files/graphs/action_file.h"
#include "client/files/graphs/update_text.h"
#include "client/files/tables/id_reader.h"
#include "client/files/values/fields.h"
#include "client/files/values/id_spellings.h"
#include "client/files/values/times.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

class UpdateParser {
 public:
  UpdateParser(Source& source, EdgeFields needs) : source_(source), needs_(needs), ids_(source) {}

  const IdReader& ids() const { return ids_; }

  // The row is valid until the next call.
  absl::Status Parse(std::string_view line, Row& row) {
    if (!line.starts_with('{')) {
      DIM_ASSIGN_OR_RETURN(const UpdateText update, Split(line));
      return Convert(update, row);
    }
    DIM_RETURN_IF_ERROR(object_.Parse(line));
    DIM_ASSIGN_OR_RETURN(const UpdateText update, UpdateOfJson(object_));
    return Convert(update, row);
  }

 private:
  absl::StatusOr<UpdateText> Split(std::string_view line) {
    const auto malformed = [&] {
      return absl::InvalidArgumentError(absl::StrCat(
          Excerpt(line), " is not one of `+ u v [w]", needs_.time ? " time`, `@ time" : "",
          "`, `- u v`, `+ u`, `- u`, `! u item time` and a JSON object"));
    };
    if (line.find_first_of(" \t") != 1) return malformed();
    if (line[0] == '@' && needs_.time)
      return UpdateText{.kind = Row::Kind::kAdvanceTime, .time = Trimmed(line.substr(2))};
    if (line[0] != '+' && line[0] != '-' && line[0] != '!') return malformed();
    DIM_RETURN_IF_ERROR(fields_.Split(line.substr(2), kBlanks));
    const size_t size = fields_.size();
    UpdateText update{.source = fields_[0], .target = fields_[1]};
    if (line[0] == '!') {
      if (size != 3) return malformed();
      update.kind = Row::Kind::kPutAction;
      update.time = fields_[2].text;
      return update;
    }
    const bool put = line[0] == '+';
    if (size == 0 || (!put && size > 2)) return malformed();
    // Ignoring an empty field could turn the deletion of an edge into that of a node.
    if (fields_.has_gap()) return absl::InvalidArgumentError("a field between two tabs is empty");
    update.kind = size == 1 ? (put ? Row::Kind::kPutNode : Row::Kind::kDeleteNode)
                            : (put ? Row::Kind::kPutEdge : Row::Kind::kDeleteEdge);
    size_t count = std::min(size, needs_.time ? size_t{4} : 3);
    for (const Cell& cell : fields_.cells().subspan(count)) update.topics.push_back(cell.text);
    if (needs_.time && count > 2) update.time = fields_[--count].text;
    if (count == 3) update.weight = fields_[2].text;
    return update;
  }

  // A deletion may name anyone, such as a person who was made of a missing value.
  absl::StatusOr<std::string_view> ReadId(const Cell& cell, const Row& row, std::string& buffer) {
    if (row.kind != Row::Kind::kDeleteNode && row.kind != Row::Kind::kDeleteEdge)
      return ids_.Read(row.line, cell, buffer);
    DIM_RETURN_IF_ERROR(CheckId(cell, source_.options().max_id_bytes));
    return Respelled(cell, source_.options(), buffer);
  }

  absl::Status Convert(const UpdateText& update, Row& row) {
    row.kind = update.kind;
    if (update.kind == Row::Kind::kAdvanceTime) {
      if (!needs_.time)
        return absl::InvalidArgumentError("it has only a time, and this graph has no window");
      return ReadTime(update.time.value_or(""), row);
    }
    DIM_ASSIGN_OR_RETURN(row.source, ReadId(update.source, row, buffers_[0]));
    if (update.kind == Row::Kind::kPutNode || update.kind == Row::Kind::kDeleteNode)
      return absl::OkStatus();
    if (update.kind == Row::Kind::kPutAction) {
      NoteDigitDate(update.time.value_or(""));
      return ParseAction(update.target, update.time.value_or(""), source_.options(), {}, {}, row);
    }
    DIM_ASSIGN_OR_RETURN(row.target, ReadId(update.target, row, buffers_[1]));
    return update.kind == Row::Kind::kPutEdge ? ReadValues(update, row) : absl::OkStatus();
  }

  // A stream has no column to sample, so its numbers are seconds.
  void NoteDigitDate(std::string_view time) {
    if (std::exchange(has_had_time_, true)) return;
    if (IsDigitDate(time))
      source_.Note("time",
                   "the times are read as seconds; if they are dates, write them as in 2024-01-31");
  }

  absl::Status ReadTime(std::string_view time, Row& row) {
    NoteDigitDate(time);
    DIM_ASSIGN_OR_RETURN(row.time, ParseTime(time));
    return absl::OkStatus();
  }

  absl::Status ReadValues(const UpdateText& update, Row& row) {
    if (!update.topics.empty() && update.topics.size() != needs_.topics) {
      return absl::InvalidArgumentError(
          absl::StrCat("the line has ", update.topics.size(),
                       " more fields than an edge, and the graph has ", needs_.topics, " topics"));
    }
    topic_weights_.clear();
    for (const std::string_view text : update.topics) {
      DIM_ASSIGN_OR_RETURN(topic_weights_.emplace_back(), ParseProbability(text, {}));
    }
    row.topic_weights = topic_weights_;
    if (needs_.time && !update.time)
      return absl::InvalidArgumentError("the edge has no time, and this graph has a window");
    if (update.time && (needs_.time || needs_.may_have_time))
      DIM_RETURN_IF_ERROR(ReadTime(*update.time, row));
    if (update.weight) {
      if (!needs_.weight)
        return absl::InvalidArgumentError("the edge has a weight, and this graph computes its own");
      DIM_ASSIGN_OR_RETURN(row.weight, ParseProbability(*update.weight, {}));
    } else if (needs_.weight && row.source != row.target) {
      return absl::InvalidArgumentError(
          "the edge has no weight, and this graph's weights are given");
    }
    return absl::OkStatus();
  }

  Source& source_;
  const EdgeFields needs_;
  IdReader ids_;
  Fields fields_;
  JsonRow object_;
  std::array<std::string, 2> buffers_;
  std::vector<double> topic_weights_;
  bool has_had_time_ = false;
};

}  // namespace

absl::Status ReadUpdateList(Source& source, EdgeFields needs, RowSink sink) {
  UpdateParser parser(source, needs);
  while (true) {
    DIM_ASSIGN_OR_RETURN(const bool found, source.NextLine());
    if (!found) return absl::OkStatus();
    if (IsComment(source.line())) continue;
    Row row{source.line_number()};
    const absl::Status status = parser.Parse(Trimmed(source.line()), row);
    DIM_RETURN_IF_ERROR(parser.ids().CheckNumerals(row.line));
    DIM_RETURN_IF_ERROR(status.ok() ? sink(row)
                                    : source.FailOrSkipRow(BadLine(row.line, status.message())));
  }
}

}  // namespace dim::files
