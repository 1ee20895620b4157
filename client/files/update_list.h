#ifndef CLIENT_FILES_UPDATE_LIST_H_
#define CLIENT_FILES_UPDATE_LIST_H_

#include "absl/status/status.h"
#include "client/files/row.h"
#include "client/files/source.h"

namespace dim::files {

// What an edge that is put must have in a graph, and otherwise must not.
struct EdgeFields {
  bool weight = false;
  bool time = false;
  size_t topics = 0;  // Their weights may be left out.
};

// Reads lines of the forms `+ u v [w] [time] [topic weights]`, `- u v`, `+ u`, `- u` and `@ time`,
// from the source's present position.
absl::Status ReadUpdateList(Source& source, EdgeFields needs, RowSink sink);

}  // namespace dim::files

#endif  // CLIENT_FILES_UPDATE_LIST_H_
