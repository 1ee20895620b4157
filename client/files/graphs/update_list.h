#ifndef CLIENT_FILES_GRAPHS_UPDATE_LIST_H_
#define CLIENT_FILES_GRAPHS_UPDATE_LIST_H_

#include "absl/status/status.h"
#include "client/files/bytes/source.h"
#include "client/files/row.h"

namespace dim::files {

// The fields that a graph requires of each added edge. A field that is not required is refused, but
// for a time in JSON.
struct EdgeFields {
  bool weight = false;
  bool time = false;
  size_t topics = 0;           // The topics' weights may be left out.
  bool may_have_time = false;  // The graph learns its weights, and so has a use for an edge's time.
};

// Reads lines of the forms `+ u v [w] [time] [topic weights]`, `- u v`, `+ u`, `- u`, `! u item
// time` and `@ time`, or JSON objects that say the same, from the source's present position.
absl::Status ReadUpdateList(Source& source, EdgeFields needs, RowSink sink);

}  // namespace dim::files

#endif  // CLIENT_FILES_GRAPHS_UPDATE_LIST_H_
