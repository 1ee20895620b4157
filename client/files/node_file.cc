#include "client/files/node_file.h"

#include <array>
#include <memory>
#include <string_view>

#include "client/files/spreadsheet.h"
#include "client/files/table.h"
#include "server/base/status.h"

namespace dim::files {
namespace {

constexpr auto kNodeNames = std::to_array<std::string_view>(
    {"node", "nodeid", "id", "userid", "user", "person", "customerid", "seed", "name"});

// Passes on the rows whose id is good.
class NodeTable {
 public:
  absl::Status Open(Source& source, const std::string& column, Shape shape) {
    source_ = &source;
    shape.ids = {{"--node-column", kNodeNames, column}};
    DIM_ASSIGN_OR_RETURN(table_, Table::Open(source, shape));
    DIM_ASSIGN_OR_RETURN(const std::vector<size_t> ids, table_->FindIds(shape, source));
    id_ = ids[0];
    return absl::OkStatus();
  }

  absl::Status Read(absl::FunctionRef<absl::Status(std::string_view node, const Record&)> sink) {
    return table_->Read([&](const Record& record) {
      const Cell id = WithoutGuard(record[id_]);
      const absl::Status status = CheckId(id, source_->options().max_id_bytes);
      return status.ok() ? sink(id.text, record)
                         : source_->Refuse(BadLine(record.line, status.message()));
    });
  }

 private:
  Source* source_ = nullptr;
  std::unique_ptr<Table> table_;
  size_t id_ = 0;
};

}  // namespace

absl::StatusOr<std::vector<std::string>> ReadNodes(Source& source, const std::string& column) {
  NodeTable table;
  DIM_RETURN_IF_ERROR(table.Open(source, column, {.has_values = ParseCount(column).has_value()}));
  std::vector<std::string> nodes;
  DIM_RETURN_IF_ERROR(table.Read([&](std::string_view node, const Record& /*record*/) {
    nodes.emplace_back(node);
    return absl::OkStatus();
  }));
  return nodes;
}

}  // namespace dim::files
