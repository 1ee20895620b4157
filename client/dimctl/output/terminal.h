// Standard output and standard error.

#ifndef CLIENT_DIMCTL_OUTPUT_TERMINAL_H_
#define CLIENT_DIMCTL_OUTPUT_TERMINAL_H_

#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace dim::dimctl {

// Writes to standard output and flushes it.
absl::Status Print(absl::string_view text);
// Writes one escaped line to standard error.
void PrintDiagnostic(absl::string_view message);

// `text` with the characters that could steer a terminal written as escapes.
std::string Escaped(absl::string_view text);

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_OUTPUT_TERMINAL_H_
