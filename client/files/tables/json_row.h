#ifndef CLIENT_FILES_TABLES_JSON_ROW_H_
#define CLIENT_FILES_TABLES_JSON_ROW_H_

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/files/values/cells.h"

namespace dim::files {

// Gives the text of each row of a file, from the top, as one JSON object or array.
using JsonRowSink = absl::FunctionRef<absl::Status(uint64_t line, std::string_view text)>;
using JsonRows = std::function<absl::Status(JsonRowSink)>;

// One JSON object or array, flattened into keys and values.
struct JsonRow {
  struct Item {
    Cell cell() const { return {value, !is_number, is_list}; }

    std::string key;    // A nested key is "outer.inner". Empty in a row that is an array.
    std::string value;  // Empty for null. A number is as the file spells it.
    bool is_number = false;
    bool is_list = false;   // The value joins the items of an array with semicolons.
    bool in_array = false;  // It lies in an array within the row.
  };

  absl::Status Parse(std::string_view text);

  std::vector<Item> items;
  bool is_array = false;
};

}  // namespace dim::files

#endif  // CLIENT_FILES_TABLES_JSON_ROW_H_
