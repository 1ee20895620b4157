#include "client/files/people/node_table.h"

#include <vector>

#include "client/files/values/id_spellings.h"
#include "client/files/values/spreadsheet.h"
#include "proto/shared/status.h"

namespace dim::files {

absl::Status NodeTable::Open(Source& source, const std::string& column, TableSchema schema,
                             std::span<const std::string_view> names) {
  source_ = &source;
  schema.ids = {{"--node-column", names, column}};
  DIM_ASSIGN_OR_RETURN(table_, Table::Open(source, schema));
  DIM_ASSIGN_OR_RETURN(const std::vector<size_t> ids, table_->FindIds(schema, source));
  id_ = ids[0];
  return absl::OkStatus();
}

absl::Status NodeTable::Read(
    absl::FunctionRef<absl::Status(std::string_view node, const Record&)> sink) {
  std::string buffer;
  return table_->Read([&](const Record& record) {
    const Cell id = WithoutGuard(record[id_]);
    const absl::Status status = CheckId(id, source_->options().max_id_bytes);
    return status.ok() ? sink(Respelled(id, source_->options(), buffer), record)
                       : source_->FailOrSkipRow(BadLine(record.line, status.message()));
  });
}

}  // namespace dim::files
