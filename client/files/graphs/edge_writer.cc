#include "client/files/graphs/edge_writer.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "client/files/bytes/signatures.h"
#include "client/files/graphs/edge_builder.h"
#include "client/files/tables/header.h"
#include "client/files/values/column_roles.h"
#include "client/files/values/fields.h"
#include "client/files/values/times.h"

namespace dim::files {
namespace {

// Whether some separator would find a usual name of a column in the id.
bool HoldsName(std::string_view id, std::span<const std::string_view> names) {
  for (size_t begin = 0; begin <= id.size();) {
    const size_t end = std::min(id.find_first_of(",;|", begin), id.size());
    if (IsNamed(id.substr(begin, end - begin), names)) return true;
    begin = end + 1;
  }
  return false;
}

bool Holds(const Row& edge, std::span<const std::string_view> names) {
  return HoldsName(edge.source, names) || HoldsName(edge.target, names);
}

void AppendNumber(double number, std::string& text) {
  std::array<char, 32> digits{};
  text += '\t';
  text.append(digits.data(), std::to_chars(digits.begin(), digits.end(), number).ptr);
}

// Of the last field of the text.
bool CouldBeDate(std::string_view text) { return IsDigitDate(text.substr(text.rfind('\t') + 1)); }

void AppendId(std::string_view id, bool quote, std::string& text) {
  if (quote || NeedsQuotes(id)) {
    absl::StrAppend(&text, "\"", absl::Utf8SafeCEscape({id.data(), id.size()}), "\"");
  } else {
    text += id;
  }
}

}  // namespace

void EdgeWriter::SeeNode(std::string_view id) {
  const std::optional<uint64_t> number = ParseCount(id);
  ++(number ? numbers_ : others_);
  addresses_ += id.find('@') != std::string_view::npos ? 1 : 0;
  if (std::string stem = NumberedStem(id); !stem.empty()) ++numbered_[std::move(stem)];
  second_largest_ = std::max(second_largest_, std::min(largest_, number.value_or(0)));
  largest_ = std::max(largest_, number.value_or(0));
}

// Whether the edge, as the first line, could pass for a header or the start of an archive.
bool EdgeWriter::CouldBeMisread(const Row& edge) const {
  for (const char* start : {"BZh", "sep="}) {
    if (absl::StartsWithIgnoreCase(std::string(edge.source), start)) return true;
  }
  if (edge.source == "0" && edge.target == "1" && numbers_ <= 2 && others_ > 0) return true;
  if (edge.weight || edge.time) return false;
  if (const auto stem = numbered_.find(NumberedStem(edge.source));
      stem == numbered_.end() || stem->second <= 2) {
    if (NamesPeople(std::array{std::string(edge.source), std::string(edge.target)})) return true;
  }
  const std::optional<uint64_t> nodes = ParseCount(edge.source);
  const std::optional<uint64_t> edges = ParseCount(edge.target);
  if (nodes && edges)
    return others_ == 0 && *edges >= kMinTabbedCount &&
           *nodes >= (*edges == largest_ ? second_largest_ : largest_);
  if (LooksNumeric(edge.source) || LooksNumeric(edge.target)) return false;
  return (others_ <= 2 && numbers_ + others_ != 2) ||
         (addresses_ > 0 && numbers_ + others_ - addresses_ <= 2 &&
          !absl::StrContains(std::string(edge.source), '@')) ||
         (IsRoleName(edge.source) && IsRoleName(edge.target)) || Holds(edge, kSourceNames) ||
         Holds(edge, kTargetNames);
}

void EdgeWriter::Append(const Row& edge, std::string& text) {
  const size_t start = text.size();
  const bool is_first = std::exchange(first_, false);
  const auto write = [&](bool guard) {
    text.resize(start);
    AppendId(edge.source, guard, text);
    text += '\t';
    AppendId(edge.target, false, text);
    if (edge.weight) AppendNumber(*edge.weight, text);
    if (edge.time) AppendNumber(*edge.time, text);
    // One time that is no date such as 20240131 shows that they are all seconds.
    if (edge.time && is_first && CouldBeDate(text)) text += ".00";
    for (const double weight : edge.topic_weights) AppendNumber(weight, text);
    text += '\n';
  };
  write((is_first && CouldBeMisread(edge)) ||
        (!ParseCount(edge.source) && Holds(edge, kSourceNames) && Holds(edge, kTargetNames)));
  if (std::string_view("<{[g*").find(text[start]) != std::string_view::npos &&
      FormatOf(text.substr(start)) != Format::kText)
    write(true);
}

}  // namespace dim::files
