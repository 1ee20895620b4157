#include "client/files/graphs/people_columns.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "client/files/graphs/layout_evidence.h"
#include "client/files/values/column_names.h"
#include "client/files/values/column_roles.h"
#include "client/files/values/list_items.h"
#include "client/files/values/times.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

// Such as {2,3} or ['bo', 'cy'], or under a plural such as "friends" also bo;cy.
bool IsListCell(std::string_view value, bool is_plural) {
  const std::string_view inside = WithoutBrackets(value);
  return (is_plural || inside != value) && SplitItems(inside, ",;|").size() > 1;
}

absl::Status RefuseOtherValues(const std::string& name, size_t column, const TextSet& values,
                               bool may_be_export) {
  if (values.empty() || may_be_export) return absl::OkStatus();
  if (std::ranges::all_of(values, IsDate)) {
    return absl::InvalidArgumentError(
        absl::StrCat("column ", column + 1,
                     " holds dates, and no people; pass --source-column and --target-column"));
  }
  const bool is_plural = RoleOf(name) >= Role::kPerson &&
                         (name.ends_with('s') || name.ends_with("ing")) && !name.ends_with("ss");
  const auto list = std::ranges::find_if(
      values, [&](std::string_view value) { return IsListCell(value, is_plural); });
  if (list == values.end()) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("column ", column + 1, " holds lists such as ", Excerpt(*list),
                   "; pass --format adjlist if each row is a person and a list, or --source-column "
                   "and --target-column if that is one id"));
}

absl::Status RefuseTwoKinds(const std::string& source_name, const std::string& target_name,
                            const TextSet& sources, const TextSet& targets, bool is_whole,
                            Source& source) {
  if ((RoleOf(source_name) == Role::kItem) == (RoleOf(target_name) == Role::kItem))
    return absl::OkStatus();
  const std::string sides = absl::StrCat(Excerpt(source_name), " and ", Excerpt(target_name),
                                         " seem to name different things");
  const auto both =
      std::ranges::find_if(sources, [&](std::string_view id) { return targets.contains(id); });
  if (both != sources.end()) {
    return absl::InvalidArgumentError(absl::StrCat(
        sides, ", and both have the id ", Excerpt(*both),
        "; pass --bipartite to keep them apart, or --source-column if they are the same people"));
  }
  if (!is_whole)
    source.Note("sides", absl::StrCat(sides, "; pass --bipartite if one id may be in both"));
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckPeopleColumns(std::span<const std::string> names, const EdgeColumns& ids,
                                const Sample& sample, const EdgeOptions& options, Source& source) {
  const auto name = [&](size_t column) { return column < names.size() ? names[column] : ""; };
  const auto is_value = [](const std::string& title) {
    return IsNamed(title, kWeightNames) || IsNamed(title, kTimeNames) || SoundsLikeCount(title);
  };
  const TextSet sources = ValuesIn(sample.rows, ids.source);
  const TextSet targets = ValuesIn(sample.rows, ids.target);
  // An export has tabs and no header, and its ids may be anything. But a time is never a date in
  // it.
  const bool may_be_export =
      names.empty() && sample.separator == '\t' &&
      !(std::ranges::all_of(sources, IsDate) && !std::ranges::any_of(targets, IsDate));
  DIM_RETURN_IF_ERROR(RefuseOtherValues(name(ids.source), ids.source, sources, may_be_export));
  DIM_RETURN_IF_ERROR(RefuseOtherValues(name(ids.target), ids.target, targets, may_be_export));

  const size_t first = std::min(ids.source, ids.target);
  const bool wider_than_header = !sample.rows.empty() && sample.rows[0].size() > names.size();
  if (wider_than_header || (ids.by_position && std::max(ids.source, ids.target) == first + 1 &&
                            first + 2 < names.size() && !is_value(names[first + 2])))
    DIM_RETURN_IF_ERROR(RefuseOtherColumns(sample, first, options));
  if (!options.bipartite)
    DIM_RETURN_IF_ERROR(RefuseTwoKinds(name(ids.source), name(ids.target), sources, targets,
                                       sample.is_whole, source));

  if (RoleOf(name(ids.source)) == Role::kLeader && sources.contains("0") && !targets.contains("0"))
    source.Note("zero",
                absl::StrCat("the id 0 under ", Excerpt(name(ids.source)),
                             " is taken as a person; if it stands for nobody, remove its rows"));
  for (size_t column = 0; column < names.size() && options.weights == Weights::kUnread; ++column) {
    if ((IsNamed(names[column], kWeightNames) || IsNamed(names[column], kCountNames)) &&
        ValuesIn(sample.rows, column).contains("0"))
      source.Note("zeros", absl::StrCat("a row with 0 under ", Excerpt(names[column]),
                                        " is an edge too, as this graph computes its own weights"));
  }
  return absl::OkStatus();
}

}  // namespace dim::files
