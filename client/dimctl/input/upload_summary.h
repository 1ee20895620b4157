#ifndef CLIENT_DIMCTL_INPUT_UPLOAD_SUMMARY_H_
#define CLIENT_DIMCTL_INPUT_UPLOAD_SUMMARY_H_

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/dimctl/context.h"
#include "client/dimctl/input/uploader.h"
#include "client/files/graphs/graph_file.h"

namespace dim::dimctl {

// Prints what was sent, and the graph's size afterwards. `edges` says that the file was one of
// edges; otherwise only `counts.skipped` is read.
absl::Status PrintUploadSummary(const Context& context, const Uploader& uploader,
                                const files::FileCounts& counts, bool edges);

// Such as: read 4 rows, with 1 repeats and 0 self-loops.
std::string RowsRead(const files::FileCounts& counts);

// Says how many people a file has added to the graph, if any.
void NoteNewPeople(const v1::GraphStats& before, const v1::GraphStats& after);

// Its error says that the upload itself has succeeded.
absl::StatusOr<v1::GraphStats> StatsAfterUpload(const Context& context);

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_INPUT_UPLOAD_SUMMARY_H_
