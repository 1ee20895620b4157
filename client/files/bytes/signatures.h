// What the start of a file says of its kind.

#ifndef CLIENT_FILES_BYTES_SIGNATURES_H_
#define CLIENT_FILES_BYTES_SIGNATURES_H_

#include <cstdint>
#include <string_view>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "client/files/options.h"

namespace dim::files {

// How many bytes of a file PackingOf needs.
inline constexpr size_t kPackingBytes = 512;

enum class Packing : uint8_t { kNone, kGzip, kBzip2, kXz, kZstd, kZip, kTar };
Packing PackingOf(std::string_view head);

// Refuses bytes that begin as a binary format does, with its name and the way to a file that is
// read.
absl::Status RefuseBinary(std::string_view head);

// The format that the start of a text shows. Adjacency lists and matrices are kText, as only their
// rows tell them from an edge list.
Format FormatOf(absl::string_view head);

// As RefuseBinary, for a line near the top of a text.
absl::Status RefuseOtherText(std::string_view line, bool is_first);

}  // namespace dim::files

#endif  // CLIENT_FILES_BYTES_SIGNATURES_H_
