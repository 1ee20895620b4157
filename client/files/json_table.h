#ifndef CLIENT_FILES_JSON_TABLE_H_
#define CLIENT_FILES_JSON_TABLE_H_

#include <memory>

#include "client/files/table.h"

namespace dim::files {

// JSON Lines. A row is an object, whose keys are the columns, or an array. A nested key is named
// "outer.inner", an array within an object is its items joined by semicolons, null is an empty
// cell, and a number is the text that the file has for it.
absl::StatusOr<std::unique_ptr<Table>> OpenJsonTable(Source& source, const Shape& shape);

}  // namespace dim::files

#endif  // CLIENT_FILES_JSON_TABLE_H_
