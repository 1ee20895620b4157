#include "server/planning/targeting/lookup.h"

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/graph/validator.h"
#include "server/index/warnings.h"
#include "server/planning/targeting/spelling.h"

namespace dim {

namespace {

// For the warning about a list that matches nobody.
std::string ListName(const std::string& field, const Names& unknown) {
  return unknown.empty()
             ? absl::StrCat("the empty list ", field)
             : absl::StrCat("the list ", field, ", with ids such as ", Printable(unknown[0]), ",");
}

}  // namespace

Lookup::Lookup(const LockedIndexView& view, bool ignore_unknown)
    : view_(view), ignore_unknown_(ignore_unknown) {
  Estimate of_graph{.revision = view.revision};
  InheritWarnings(*view.maintained, of_graph);
  notes_ = std::move(of_graph.notes);
}

void Lookup::CheckSeeds(std::span<const Seed> seeds) {
  if (excluded_.empty()) return;
  absl::flat_hash_map<std::string, const Seed*> by_spelling;
  for (const Seed& seed : seeds) by_spelling.try_emplace(PlainId(seed.node), &seed);
  for (const std::string& id : excluded_) {
    const auto found = by_spelling.find(PlainId(id));
    if (found == by_spelling.end()) continue;
    Warn(kNearMatch, absl::StrCat("the seed ", Printable(found->second->node),
                                  " is a near match of the excluded ", Printable(id),
                                  "; the graph has both, so exclude both if they are one person"));
    by_spelling.erase(found);
  }
}

void Lookup::AddNotesTo(Estimate& estimate) const {
  std::vector<Warning>& warnings = estimate.notes.warnings;
  warnings.insert(warnings.begin(), notes_.warnings.begin(), notes_.warnings.end());
  estimate.notes.matches = notes_.matches;
}

Lookup::Found Lookup::Split(const Names& names) const {
  Found found;
  std::vector<bool> seen(names.empty() ? 0 : view_.graph.edges().id_bound());
  absl::flat_hash_set<absl::string_view> unknown;
  for (const std::string& name : names) {
    if (const std::optional<NodeId> node = view_.graph.Find(name)) {
      if (!seen[Index(*node)]) found.nodes.push_back(*node);
      seen[Index(*node)] = true;
    } else if (unknown.insert(name).second) {
      found.unknown.push_back(name);
    }
  }
  return found;
}

absl::Status Lookup::CheckKnown(const Names& unknown) const {
  if (unknown.empty() || ignore_unknown_) return absl::OkStatus();
  const GraphView& graph = view_.graph;
  const std::vector<NearMatch> near =
      FindNearMatches(graph, std::span(unknown).first(1), view_.workers);
  return WithSuffix(UnknownNode(unknown[0], view_.revision),
                    near.empty() ? "" : "; it has " + Printable(graph.Name(near[0].node)));
}

void Lookup::Note(Match match, const std::string& what) {
  if (match.people == 0) Warn(kNoMatch, absl::StrCat(what, " matches nobody in the graph"));
  notes_.matches.push_back(std::move(match));
}

absl::Status Lookup::NoteList(const std::string& field, uint64_t known, const Names& unknown) {
  DIM_RETURN_IF_ERROR(CheckKnown(unknown));
  Note({.field = field,
        .listed = known + unknown.size(),
        .unknown = unknown.size(),
        .people = known},
       ListName(field, unknown));
  if (known > 0 && !unknown.empty()) {
    Warn(kUnknownIds, absl::StrCat("the graph lacks ", unknown.size(), " of the ids in ", field,
                                   ", such as ", Printable(unknown[0])));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<NodeId>> Lookup::Find(const std::string& field, const Names& names) {
  Found found = Split(names);
  DIM_RETURN_IF_ERROR(NoteList(field, found.nodes.size(), found.unknown));
  return std::move(found.nodes);
}

// A list of people who opted out usually has many that the graph lacks, so those get no warning.
absl::StatusOr<std::vector<NodeId>> Lookup::FindExcluded(const Names& names) {
  if (names.empty()) return std::vector<NodeId>();
  excluded_ = names;
  const Found found = Split(names);
  DIM_RETURN_IF_ERROR(CheckKnown(found.unknown));
  std::vector<NodeId> nodes = found.nodes;
  const std::vector<NearMatch> near = FindNearMatches(view_.graph, found.unknown, view_.workers);
  absl::flat_hash_set<NodeId> exact;
  if (!near.empty()) exact.insert(nodes.begin(), nodes.end());
  absl::flat_hash_set<std::string> matched;
  std::string example;
  for (const auto& [id, node] : near) {
    matched.insert(PlainId(found.unknown[id]));
    if (exact.contains(node)) continue;
    nodes.push_back(node);
    if (!example.empty()) continue;
    example =
        absl::StrCat(Printable(view_.graph.Name(node)), " for ", Printable(found.unknown[id]));
  }
  uint64_t unknown = 0;
  for (const std::string& id : found.unknown)
    unknown += matched.empty() || !matched.contains(PlainId(id)) ? 1 : 0;
  const uint64_t added = nodes.size() - found.nodes.size();
  Note({.field = "exclude",
        .listed = found.nodes.size() + found.unknown.size(),
        .unknown = unknown,
        .people = nodes.size(),
        .near_matches = added},
       ListName("exclude", found.unknown));
  if (added > 0) {
    Warn(kNearMatch, absl::StrCat("near matches of unknown ids are excluded too (", added,
                                  "), such as ", example));
  }
  return nodes;
}

}  // namespace dim
