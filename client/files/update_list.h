#ifndef CLIENT_FILES_UPDATE_LIST_H_
#define CLIENT_FILES_UPDATE_LIST_H_

#include "absl/status/status.h"
#include "client/files/input.h"
#include "client/files/row.h"

namespace dim::files {

// Reads lines of the forms `+ u v [w]`, `- u v`, `+ u` and `- u`, and stops at the first bad one.
// `weighted` says whether the graph's weights are given: then an edge that is put must have one,
// and otherwise it must not.
absl::Status ReadUpdateList(Input& input, bool weighted, RowSink sink,
                            size_t max_id_bytes = kDefaultMaxIdBytes);

}  // namespace dim::files

#endif  // CLIENT_FILES_UPDATE_LIST_H_
