#ifndef CLIENT_FILES_LINE_READER_H_
#define CLIENT_FILES_LINE_READER_H_

#include <cstdint>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "client/files/input.h"

namespace dim::files {

// `text` is valid during the call only. An error ends the reading, and is its result.
using LineSink = absl::FunctionRef<absl::Status(uint64_t number, std::string_view text)>;

// Passes on each line of a text, in bounded memory, without its end (LF, CRLF or CR) or a UTF-8
// byte-order mark. It leaves out lines that are blank or start with '#' or '%', but counts them.
// It refuses, by name, the encodings and archives that it recognises and cannot read.
absl::Status ReadLines(Input& input, LineSink sink);

// INVALID_ARGUMENT, as "line N: cause".
absl::Status BadLine(uint64_t number, absl::string_view cause);

}  // namespace dim::files

#endif  // CLIENT_FILES_LINE_READER_H_
