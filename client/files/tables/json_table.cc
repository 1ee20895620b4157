#include "client/files/tables/json_table.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "client/files/values/column_roles.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

constexpr uint64_t kJsonSampleRows = 1000;
constexpr size_t kMaxColumns = 10'000;

class JsonTable final : public Table {
 public:
  JsonTable(Source& source, JsonLayout layout)
      : source_(source), rows_(std::move(layout.rows)), has_nodes_(layout.nodes != nullptr) {
    layout_ = std::move(layout.name);
    names_ = std::move(layout.columns);
    number_style_.decimal_mark = source.options().decimal_mark;
    may_have_header_ =
        names_.empty() && !layout.is_adjacency_list && source.options().header != Header::kAbsent;
  }

  // Learns the keys from the first rows, and from more until they name the ids.
  absl::Status CollectKeys(const TableSchema& schema) {
    const bool whole = schema.needs_header || schema.is_list;
    uint64_t rows = 0;
    const absl::Status status = ForEachRow([&](uint64_t line) {
      if (++rows == 1 && row_.is_array && schema.ids.size() > 1) TakeHeader(schema);
      if (!whole && rows % kJsonSampleRows == 0 && (is_ordered_ || KeysNameIds(names_, schema)))
        return absl::CancelledError();
      if (row_.is_array) return absl::OkStatus();
      is_ordered_ = false;
      for (const JsonRow::Item& item : row_.items) {
        if (columns_.try_emplace(item.key, names_.size()).second)
          names_.push_back(ColumnName(item.key));
      }
      return names_.size() <= kMaxColumns
                 ? absl::OkStatus()
                 : BadLine(line, absl::StrCat("the rows have more than ", kMaxColumns, " keys"));
    });
    return absl::IsCancelled(status) ? absl::OkStatus() : status;
  }

  absl::Status Read(RecordSink sink) override {
    std::vector<Cell> cells;
    bool is_header = has_header_row_;
    return ForEachRow([&](uint64_t line) {
      if (std::exchange(is_header, false)) return absl::OkStatus();
      cells.assign(columns_.empty() ? 0 : names_.size(), {});
      for (const JsonRow::Item& item : row_.items) {
        if (row_.is_array) {
          cells.push_back(item.cell());
        } else if (const auto column = columns_.find(item.key); column != columns_.end()) {
          // A key comes again for each object of an array.
          const bool again = !cells[column->second].text.empty();
          cells[column->second] = item.cell();
          cells[column->second].is_list = again || item.is_list;
        }
      }
      return sink({line, cells});
    });
  }

 private:
  absl::Status ForEachRow(absl::FunctionRef<absl::Status(uint64_t line)> visit) {
    return rows_([&](uint64_t line, std::string_view text) {
      const absl::Status status = row_.Parse(text);
      return status.ok() ? visit(line) : source_.FailOrSkipRow(BadLine(line, status.message()));
    });
  }

  // The first of rows that are arrays may be a header, as in a spreadsheet's values.
  void TakeHeader(const TableSchema& schema) {
    std::vector<std::string> texts;
    texts.reserve(row_.items.size());
    for (const JsonRow::Item& item : row_.items) texts.push_back(item.value);
    has_header_row_ = may_have_header_ &&
                      (source_.options().header == Header::kPresent || KeysNameIds(texts, schema) ||
                       (NamesPeople(texts) && std::ranges::any_of(texts, HasIdWord)));
    if (!has_header_row_) return;
    names_ = std::move(texts);
    source_.Note("header", "the first row is taken as a header; pass --header no if it is a row");
  }

  // Cytoscape and Graphology wrap the values of an edge in an object.
  std::string ColumnName(const std::string& key) const {
    for (const std::string_view wrapper : {"data.", "attributes."}) {
      if (has_nodes_ && key.starts_with(wrapper)) return key.substr(wrapper.size());
    }
    return key;
  }

  Source& source_;
  const JsonRows rows_;
  const bool has_nodes_;
  bool may_have_header_ = false;
  bool has_header_row_ = false;
  JsonRow row_;
  absl::flat_hash_map<std::string, size_t> columns_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Table>> OpenJsonTable(Source& source, const TableSchema& schema,
                                                     JsonLayout layout) {
  auto table = std::make_unique<JsonTable>(source, std::move(layout));
  DIM_RETURN_IF_ERROR(table->CollectKeys(schema));
  // The keys of an object have no order that could stand in for their names.
  for (const Column& column : schema.ids) {
    DIM_ASSIGN_OR_RETURN(const std::optional<size_t> position, table->Find(column));
    if (position || schema.of_edges || table->is_ordered() || table->names().empty() ||
        (schema.ids.size() == 1 && table->names().size() == 1))
      continue;
    return absl::InvalidArgumentError(absl::StrCat(
        "no key has a usual name such as ", Excerpt(column.names[0]), "; pass ", column.flag));
  }
  return table;
}

}  // namespace dim::files
