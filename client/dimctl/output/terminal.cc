#include "client/dimctl/output/terminal.h"

#include <cerrno>
#include <cstdio>

#include "absl/strings/escaping.h"
#include "absl/strings/str_format.h"

namespace dim::dimctl {

absl::Status Print(absl::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) == text.size() && std::fflush(stdout) == 0) {
    return absl::OkStatus();
  }
  return absl::ErrnoToStatus(errno, "cannot write to standard output");
}

void PrintDiagnostic(absl::string_view message) {
  absl::FPrintF(stderr, "dimctl: %s\n", Escaped(message));
}

std::string Escaped(absl::string_view text) {
  const auto byte = [text](size_t index) -> uint32_t {
    return index < text.size() ? static_cast<uint8_t>(text[index]) : 0;
  };
  std::string escaped;
  for (size_t i = 0; i < text.size(); ++i) {
    const uint32_t wide = 0x2000 | ((byte(i + 1) & 0x3F) << 6) | (byte(i + 2) & 0x3F);
    if (byte(i) < 0x20 || byte(i) == 0x7F) {
      escaped += absl::CHexEscape(text.substr(i, 1));
    } else if (byte(i) == 0xC2 && byte(i + 1) >= 0x80 && byte(i + 1) <= 0x9F) {
      // The C1 controls.
      absl::StrAppendFormat(&escaped, "\\u%04x", byte(++i));
    } else if (byte(i) == 0xE2 &&
               ((wide >= 0x2028 && wide <= 0x202E) || (wide >= 0x2066 && wide <= 0x2069))) {
      // Unicode's line separators, and its controls that reverse the direction of the text.
      absl::StrAppendFormat(&escaped, "\\u%04x", wide);
      i += 2;
    } else {
      escaped += text[i];
    }
  }
  return escaped;
}

}  // namespace dim::dimctl
