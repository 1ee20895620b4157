#include "client/dimctl/output/layout.h"

#include <algorithm>

#include "absl/strings/str_join.h"
#include "client/dimctl/output/terminal.h"

namespace dim::dimctl {
namespace {

size_t Width(const std::string& text) {
  return std::ranges::count_if(text, [](char c) { return (c & 0xC0) != 0x80; });
}

}  // namespace

std::string Table(std::string_view alignment, const Rows& rows) {
  std::vector<size_t> widths(alignment.size());
  for (const auto& row : rows) {
    for (size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], Width(row[i]));
  }
  std::string text;
  for (const auto& row : rows) {
    for (size_t i = 0; i < row.size(); ++i) {
      const size_t padding = widths[i] - Width(row[i]);
      const bool last = i + 1 == row.size();
      if (alignment[i] == 'r') text.append(padding, ' ');
      text += row[i];
      if (alignment[i] == 'l' && !last) text.append(padding, ' ');
      text += last ? "\n" : "  ";
    }
  }
  return text;
}

std::string SeedTable(const google::protobuf::RepeatedPtrField<v1::Seed>& seeds) {
  Rows rows = {{"rank", "node", "gain"}};
  for (const v1::Seed& seed : seeds)
    rows.push_back({absl::StrCat(rows.size()), Escaped(seed.node()), FormatAmount(seed.gain())});
  return Table("rlr", rows);
}

std::string JoinedSeeds(const google::protobuf::RepeatedPtrField<v1::Seed>& seeds) {
  return absl::StrJoin(
      seeds, ", ", [](std::string* text, const v1::Seed& seed) { *text += Escaped(seed.node()); });
}

std::string ShardName(const v1::Shard& shard) {
  return absl::StrCat(shard.number(), "/", shard.count());
}

std::string Lines(const google::protobuf::RepeatedPtrField<std::string>& names) {
  std::string text;
  for (const std::string& name : names) absl::StrAppend(&text, Escaped(name), "\n");
  return text;
}

}  // namespace dim::dimctl
