#include "client/files/line_reader.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <span>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "server/base/status.h"

namespace dim::files {
namespace {

using namespace std::string_view_literals;

constexpr size_t kMaxLineBytes = 1 << 20;
constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

constexpr auto kWide = "the file is UTF-16 or UTF-32; save it as UTF-8";
constexpr std::array<std::pair<std::string_view, const char*>, 9> kSignatures = {{
    {"\xFF\xFE", kWide},
    {"\xFE\xFF", kWide},
    {"\0\0\xFE\xFF"sv, kWide},
    {"PK\x03\x04", "the file is a zip archive or a spreadsheet; unpack it, or save it as text"},
    {"BZh91AY&SY", "the file is compressed with bzip2; unpack it, or use gzip"},
    {"\xFD\x37zXZ", "the file is compressed with xz; unpack it, or use gzip"},
    {"\x28\xB5\x2F\xFD", "the file is compressed with zstd; unpack it, or use gzip"},
    {"%%MatrixMarket", "the file is in Matrix Market format; convert it to an edge list"},
    {"<?xml", "the file is XML; convert it to an edge list"},
}};

absl::Status Deliver(uint64_t number, std::string_view text, LineSink sink) {
  // Files that were joined have marks in the middle.
  while (text.starts_with(kByteOrderMark)) text.remove_prefix(kByteOrderMark.size());
  if (number == 1) {
    for (const auto& [signature, cause] : kSignatures) {
      if (text.starts_with(signature)) return BadLine(number, cause);
    }
    if (text.find('\0') != std::string_view::npos) {
      return BadLine(number,
                     "it has a NUL byte, so the file is binary or UTF-16; save it as UTF-8");
    }
  }
  const auto* first = std::ranges::find_if(text, [](char c) { return c != ' ' && c != '\t'; });
  if (first == text.end() || *first == '#' || *first == '%') return absl::OkStatus();
  return sink(number, text);
}

}  // namespace

absl::Status ReadLines(Input& input, LineSink sink) {
  std::vector<char> buffer(kMaxLineBytes);
  size_t kept = 0;  // The start of a line, at the start of the buffer.
  uint64_t number = 1;
  bool after_cr = false;
  while (kept < buffer.size()) {
    const absl::StatusOr<size_t> count = input.Read(std::span(buffer).subspan(kept));
    if (!count.ok()) {
      return {count.status().code(), absl::StrCat("line ", number, ": ", count.status().message())};
    }
    if (*count == 0) return Deliver(number, {buffer.data(), kept}, sink);
    const char* line = buffer.data();
    const char* const end = line + kept + *count;
    for (const char* at = line + kept; at != end; ++at) {
      if (*at != '\n' && *at != '\r') continue;
      if (!(after_cr && at == line && *at == '\n')) {
        DIM_RETURN_IF_ERROR(Deliver(number++, {line, at}, sink));
      }
      after_cr = *at == '\r';
      line = at + 1;
    }
    kept = end - line;
    std::memmove(buffer.data(), line, kept);
  }
  return BadLine(number, absl::StrCat("it is longer than ", kMaxLineBytes, " bytes"));
}

absl::Status BadLine(uint64_t number, absl::string_view cause) {
  return absl::InvalidArgumentError(absl::StrCat("line ", number, ": ", cause));
}

}  // namespace dim::files
