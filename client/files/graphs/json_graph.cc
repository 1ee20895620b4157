#include "client/files/graphs/json_graph.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "client/files/graphs/adjacency.h"
#include "client/files/graphs/edge_columns.h"
#include "client/files/graphs/edge_table.h"
#include "client/files/graphs/layout_evidence.h"
#include "client/files/tables/json_table.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

// The value under the first of these keys that the node has.
const JsonRow::Item* ItemOf(const JsonRow& node, std::initializer_list<std::string_view> keys) {
  for (const std::string_view key : keys) {
    for (const JsonRow::Item& item : node.items) {
      std::string_view name = item.key;
      if (name.starts_with("data.") || name.starts_with("attributes."))
        name.remove_prefix(name.find('.') + 1);
      if (PlainName(name) == PlainName(key) && !item.value.empty()) return &item;
    }
  }
  return nullptr;
}

// The nodes that a document declares beside its links.
class JsonNodes {
 public:
  JsonNodes(Source& source, JsonRows rows) : source_(source), rows_(std::move(rows)) {}

  // Decides what the links refer to. `numbers` are the ends of the first links, if those are all
  // numbers. The result is null if that is what names the nodes.
  absl::StatusOr<std::shared_ptr<const NodeNames>> Open(TextSet numbers,
                                                        const std::string& chosen) {
    const bool links_are_numbers = !numbers.empty();
    uint64_t largest = 0;
    for (const std::string_view number : numbers)
      largest = std::max(largest, ParseCount(number).value_or(UINT64_MAX));
    uint64_t count = 0;
    bool has_number = false;
    std::string attribute;
    DIM_RETURN_IF_ERROR(ForEach([&](uint64_t, const JsonRow& node, const Cell& id) {
      has_number = has_number || (LooksNumeric(id.text) && ItemOf(node, {"id", "key"}) != nullptr);
      ++count;
      numbers.erase(id.text);
      for (const char* key : {"id", "key", "name", "label"}) {
        if (attribute.empty() && ItemOf(node, {key}) != nullptr) attribute = key;
      }
      return absl::OkStatus();
    }));
    by_position_ = links_are_numbers && (!has_number || (!numbers.empty() && largest < count));
    if (by_position_)
      source_.Note("positions",
                   "the numbers in the links are taken as positions in the list of nodes, from 0");
    if (!chosen.empty() && chosen != "id") {
      attribute = chosen;
    } else if (!by_position_ || attribute.empty()) {
      return nullptr;
    }
    const auto names = std::make_shared<NodeNames>(attribute, !chosen.empty());
    const absl::Status status = ForEach([&](uint64_t line, const JsonRow& node, const Cell& id) {
      const JsonRow::Item* name = ItemOf(node, {attribute});
      return names->Add(line, std::string(id.text), name == nullptr ? "" : name->value)
                 ? absl::OkStatus()
                 : absl::CancelledError();
    });
    if (!absl::IsCancelled(status)) DIM_RETURN_IF_ERROR(status);
    DIM_RETURN_IF_ERROR(names->Finish(source_));
    return names_ = names;
  }

  absl::Status Read(EdgeBuilder& builder) const {
    return ForEach([&](uint64_t line, const JsonRow&, Cell id) {
      if (names_ != nullptr) DIM_RETURN_IF_ERROR(names_->Rename(line, id));
      return builder.AddNode(line, id);
    });
  }

 private:
  // `id` is what the links call the node.
  absl::Status ForEach(
      absl::FunctionRef<absl::Status(uint64_t line, const JsonRow&, const Cell& id)> visit) const {
    JsonRow node;
    uint64_t position = 0;
    return rows_([&](uint64_t line, std::string_view text) {
      if (const absl::Status status = node.Parse(text); !status.ok())
        return BadLine(line, status.message());
      const std::string number = std::to_string(position++);
      const JsonRow::Item* id =
          node.is_array ? ItemOf(node, {""}) : ItemOf(node, {"id", "key", "name", "label"});
      return visit(line, node, by_position_ ? Cell{number} : id == nullptr ? Cell() : id->cell());
    });
  }

  Source& source_;
  const JsonRows rows_;
  bool by_position_ = false;
  std::shared_ptr<const NodeNames> names_;
};

}  // namespace

absl::StatusOr<EdgeReader> OpenJsonGraph(Source& source, Format format, EdgeOptions options) {
  DIM_ASSIGN_OR_RETURN(JsonLayout layout, FindJsonLayout(source, EdgeSchema(options)));
  for (std::string* column : {&options.source_column, &options.target_column,
                              &options.weight_column, &options.time_column}) {
    if (column->starts_with(layout.key_prefix)) column->erase(0, layout.key_prefix.size());
  }
  const JsonRows node_rows = layout.nodes;
  if (node_rows == nullptr && !options.node_name.empty())
    return absl::InvalidArgumentError("--node-name is for a file that declares its nodes");
  if (node_rows != nullptr && options.bipartite)
    return absl::InvalidArgumentError(
        "--bipartite is not for a file that declares its nodes, which have ids of their own");
  EdgeDeclarations declared{.undirected = layout.undirected};
  const bool lists = layout.is_adjacency_list || format == Format::kAdjacencyList;
  layout.is_adjacency_list = lists || format == Format::kMatrix;
  DIM_ASSIGN_OR_RETURN(std::unique_ptr<Table> table,
                       OpenJsonTable(source, EdgeSchema(options), std::move(layout)));
  if (lists || format == Format::kMatrix) {
    if (!table->names().empty())
      return absl::InvalidArgumentError(
          "the rows of the JSON have keys, so they are no adjacency list or matrix; leave out "
          "--format");
    return lists ? OpenAdjacencyList(source, std::move(table))
                 : OpenMatrix(source, std::move(table), options);
  }
  const Sample sample = table->TakeSample(source);
  if (node_rows == nullptr) {
    if (table->names().empty() && source.options().format == Format::kDetect &&
        (options.source_column + options.target_column).empty()) {
      const absl::Status doubt = RefuseOtherLayout(sample, options);
      if (!doubt.ok())
        return absl::InvalidArgumentError(
            absl::StrReplaceAll(doubt.message(), {{"--format text", "--format json"}}));
    }
    return OpenEdgeTable(source, std::move(table), options, declared);
  }

  DIM_ASSIGN_OR_RETURN(const EdgeColumns ends, FindEdgeColumns(*table, sample, options, source));
  TextSet numbers = ValuesIn(sample.rows, ends.source);
  numbers.merge(ValuesIn(sample.rows, ends.target));
  bool quoted = false;
  source.Look([&] {
    table
        ->Read([&](const Record& link) {
          quoted = link[ends.source].quoted;
          return absl::CancelledError();
        })
        .IgnoreError();
  });
  if (quoted || !std::ranges::all_of(numbers, IsDigits)) numbers.clear();
  const auto nodes = std::make_shared<JsonNodes>(source, node_rows);
  DIM_ASSIGN_OR_RETURN(declared.names, nodes->Open(std::move(numbers), options.node_name));
  DIM_ASSIGN_OR_RETURN(EdgeReader links,
                       OpenEdgeTable(source, std::move(table), options, declared));
  return EdgeReader{[nodes, read = std::move(links.read)](EdgeBuilder& builder) {
                      DIM_RETURN_IF_ERROR(nodes->Read(builder));
                      return read(builder);
                    },
                    std::move(links.reading)};
}

}  // namespace dim::files
