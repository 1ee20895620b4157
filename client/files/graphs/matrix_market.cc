#include "client/files/graphs/matrix_market.h"

#include <algorithm>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "client/files/values/fields.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

constexpr uint64_t kMaxNodes = uint64_t{1} << 30;

using Words = std::vector<absl::string_view>;

// The words of the next line that has any. Empty at the end of the file.
absl::StatusOr<Words> NextWords(Source& source, bool comments) {
  while (true) {
    DIM_ASSIGN_OR_RETURN(const bool found, source.NextLine());
    if (!found) return Words();
    const std::string_view line = Trimmed(source.line());
    if (line.empty() || (IsComment(line) && !comments)) continue;
    return Words(absl::StrSplit(absl::string_view(line.data(), line.size()), absl::ByAnyChar(" \t"),
                                absl::SkipEmpty()));
  }
}

// Returns whether the matrix is symmetric.
absl::StatusOr<bool> ReadBanner(Source& source) {
  DIM_ASSIGN_OR_RETURN(const Words words, NextWords(source, true));
  const auto word = [&](size_t index) {
    return index < words.size() ? absl::AsciiStrToLower(words[index]) : "";
  };
  if (word(2) == "coordinate" && word(3) != "complex" &&
      (word(4) == "general" || word(4) == "symmetric")) {
    return word(4) == "symmetric";
  }
  return BadLine(source.line_number(),
                 "only a Matrix Market file in coordinate form, of pattern, integer or real "
                 "entries, general or symmetric, is a graph");
}

std::optional<uint64_t> CountAt(const Words& words, size_t index) {
  return index < words.size() ? ParseCount({words[index].data(), words[index].size()})
                              : std::nullopt;
}

}  // namespace

absl::Status ReadMatrixMarket(Source& source, const EdgeOptions& options, EdgeBuilder& builder) {
  DIM_RETURN_IF_ERROR(source.Restart());
  DIM_ASSIGN_OR_RETURN(const bool symmetric, ReadBanner(source));
  DIM_ASSIGN_OR_RETURN(const Words sizes, NextWords(source, false));
  const uint64_t size_line = source.line_number();
  const uint64_t rows = CountAt(sizes, 0).value_or(UINT64_MAX);
  const uint64_t columns = CountAt(sizes, 1).value_or(UINT64_MAX);
  const std::optional<uint64_t> declared = CountAt(sizes, 2);
  if (sizes.size() != 3 || !declared || std::max(rows, columns) > kMaxNodes) {
    return BadLine(size_line,
                   "it must give the numbers of rows, columns and entries, with at most 2^30 rows");
  }
  if (rows != columns) builder.DeclareBipartite();
  const bool apart = builder.keeps_sides_apart();
  for (uint64_t node = 1; node <= std::max(rows, columns); ++node) {
    if (!apart || node <= rows)
      DIM_RETURN_IF_ERROR(builder.AddNode(size_line, {std::to_string(node)}));
    if (apart && node <= columns)
      DIM_RETURN_IF_ERROR(
          builder.AddNode(size_line, {std::to_string(node)}, EdgeBuilder::Side::kRight));
  }
  for (uint64_t entries = 0;; ++entries) {
    DIM_ASSIGN_OR_RETURN(const Words words, NextWords(source, false));
    if (words.empty()) {
      if (entries == *declared) return absl::OkStatus();
      return source.FailOrSkipRow(BadLine(
          size_line, absl::StrCat("it counts ", *declared, " entries, and ", entries, " follow")));
    }
    const uint64_t row = CountAt(words, 0).value_or(0);
    const uint64_t column = CountAt(words, 1).value_or(0);
    if (row == 0 || row > rows || column == 0 || column > columns || words.size() > 3) {
      DIM_RETURN_IF_ERROR(source.FailOrSkipRow(
          BadLine(source.line_number(),
                  absl::StrCat(Excerpt(source.line()), " is not an entry of the matrix"))));
      continue;
    }
    const std::string from = std::to_string(row);
    const std::string to = std::to_string(column);
    EdgeText edge{
        .line = source.line_number(), .source = {from}, .target = {to}, .undirected = symmetric};
    if (words.size() == 3 && options.weight_column != "none")
      edge.weight = {words[2].data(), words[2].size()};
    DIM_RETURN_IF_ERROR(builder.AddEdge(edge));
  }
}

}  // namespace dim::files
