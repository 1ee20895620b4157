// What the first rows of a file show of its layout. Each refusal names the flag that settles it.

#ifndef CLIENT_FILES_GRAPHS_LAYOUT_EVIDENCE_H_
#define CLIENT_FILES_GRAPHS_LAYOUT_EVIDENCE_H_

#include <cstddef>

#include "client/files/tables/table.h"

namespace dim::files {

// The format of a text without a signature: kText, or an adjacency list or a matrix that shows
// beyond doubt what it is. It refuses, by name, the formats that are not read.
absl::StatusOr<Format> RecogniseText(Source& source, const EdgeOptions& options);

// Refuses rows without a header that may be a matrix, an adjacency list, or edges with a word
// between their ids.
absl::Status RefuseOtherLayout(const Sample& rows, const EdgeOptions& options);

// Refuses rows in which the two columns from `first` on may not be the people, as the values show
// that a third is.
absl::Status RefuseOtherColumns(const Sample& rows, size_t first, const EdgeOptions& options);

}  // namespace dim::files

#endif  // CLIENT_FILES_GRAPHS_LAYOUT_EVIDENCE_H_
