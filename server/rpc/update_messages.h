// Converts between the messages of dim.v1 and updates. The checks here are those of a message's
// form; the engine checks the values.

#ifndef SERVER_RPC_UPDATE_MESSAGES_H_
#define SERVER_RPC_UPDATE_MESSAGES_H_

#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "dim/v1/influence.pb.h"
#include "server/graph/update.h"

namespace dim {

struct WriteRequest {
  std::string graph;
  Batch batch;
};

// Parses an ApplyUpdatesRequest or a StreamUpdatesRequest, which have the same fields. gRPC's own
// parsing would report an id that is not UTF-8 as an internal error, and would build any number of
// updates before they could be counted.
absl::StatusOr<WriteRequest> ParseWrite(absl::string_view bytes, size_t max_updates);

// `has_intervals` says that the edges' topic weights stand for those, as in ListUpdates.
void ToProto(std::span<const Update> part, bool has_intervals, v1::ExportGraphResponse& proto);

}  // namespace dim

#endif  // SERVER_RPC_UPDATE_MESSAGES_H_
