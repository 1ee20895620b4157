#ifndef CLIENT_FILES_TABLES_JSON_LAYOUT_H_
#define CLIENT_FILES_TABLES_JSON_LAYOUT_H_

#include <span>
#include <string>
#include <vector>

#include "client/files/tables/json_row.h"
#include "client/files/tables/table.h"

namespace dim::files {

// Where the rows of a JSON file are.
struct JsonLayout {
  std::string name = "a JSON array";  // In words for the user.
  JsonRows rows;
  std::vector<std::string> columns;  // If the document names the cells of rows that are arrays.
  std::string key_prefix;            // Such as "links.", which a chosen column may begin with.
  // The rest is for edges.
  JsonRows nodes;  // Unset unless the document declares them.
  bool undirected = false;
  bool is_adjacency_list = false;  // A row is an array of a person and all whom they influence.
};

// Tells JSON Lines from the documents that programs write: an array of rows, alone or within an
// object; the orientations of pandas; and nodes with links. It reads a document in bounded memory.
// `source` must outlive the result.
absl::StatusOr<JsonLayout> FindJsonLayout(Source& source, const TableSchema& schema);

// Whether these keys name the ids that the schema asks for.
bool KeysNameIds(std::span<const std::string> keys, const TableSchema& schema);

}  // namespace dim::files

#endif  // CLIENT_FILES_TABLES_JSON_LAYOUT_H_
