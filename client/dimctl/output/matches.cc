#include "client/dimctl/output/matches.h"

#include <array>
#include <string_view>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/dimctl/output/layout.h"
#include "client/dimctl/output/terminal.h"

namespace dim::dimctl {
namespace {

constexpr auto kOptionOfField = std::to_array<std::pair<std::string_view, const char*>>(
    {{"exclude", "--exclude"},
     {"given", "--given"},
     {"nodes", "seeds"},
     {"rounds", "plan"},
     {"rival.nodes", "--rival"},
     {"costs.values", "--costs"},
     {"candidates.nodes", "--candidates"},
     {"candidates.any_tags", "--candidate-tags"},
     {"candidates.without_tags", "--exclude-tags"},
     {"audience.values", "--values"},
     {"audience.nodes", "--audience"},
     {"audience.any_tags", "--tags"},
     {"audience.all_tags", "--all-tags"},
     {"audience.without_tags", "--without-tags"},
     {"audience.circle", "--within"},
     {"audience.box", "--box"}});

std::string LabelOf(const v1::Match& match) {
  std::string label = match.field();
  for (const auto& [field, option] : kOptionOfField) {
    if (field == match.field()) label = option;
  }
  return Escaped(match.has_tag() ? absl::StrCat(label, " ", match.tag()) : label);
}

std::string CountsOf(const v1::Match& match) {
  std::string text = absl::StrCat("matched ", FormatCount(match.people()),
                                  match.people() == 1 ? " person" : " people");
  if (match.near_matches() > 0)
    absl::StrAppend(&text, ", ", FormatCount(match.near_matches()), " by a near match");
  if (match.has_listed()) {
    absl::StrAppend(&text, " (", FormatCount(match.listed()), " listed, ",
                    FormatCount(match.unknown()), " unknown)");
  }
  return text;
}

}  // namespace

std::string MatchTable(const google::protobuf::RepeatedPtrField<v1::Match>& matches) {
  Rows rows;
  for (const v1::Match& match : matches) rows.push_back({LabelOf(match), CountsOf(match)});
  return rows.empty() ? "" : "\n" + Table("ll", rows);
}

void PrintMatches(const google::protobuf::RepeatedPtrField<v1::Match>& matches) {
  for (const v1::Match& match : matches)
    PrintDiagnostic(absl::StrCat(LabelOf(match), " ", CountsOf(match)));
}

}  // namespace dim::dimctl
