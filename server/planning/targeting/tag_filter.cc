#include "server/planning/targeting/tag_filter.h"

#include <algorithm>
#include <string_view>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/container/inlined_vector.h"
#include "absl/strings/str_cat.h"
#include "server/graph/validator.h"
#include "server/index/warnings.h"
#include "server/planning/common/node_ranges.h"
#include "server/planning/targeting/spelling.h"

namespace dim {
namespace {

enum class Rule : uint8_t { kAny, kAll, kWithout };

// One tag of the filter.
struct Term {
  Rule rule;
  std::string tag;
};

// Says that a tag in the graph is a term's tag, or a near match of it.
struct Hit {
  uint32_t term;
  bool exact;
};
using Hits = absl::InlinedVector<Hit, 2>;

struct Terms {
  explicit Terms(const Filter& filter) {
    Add(Rule::kAny, filter.any_tags);
    needs_any = !list.empty();
    const size_t before = list.size();
    Add(Rule::kAll, filter.all_tags);
    needed = list.size() - before;
    Add(Rule::kWithout, filter.without_tags);
  }

  void Add(Rule rule, const Names& tags) {
    absl::flat_hash_set<absl::string_view> seen;
    for (const std::string& tag : tags) {
      if (!seen.insert(tag).second) continue;
      for (const std::string& plain : PlainTags(tag, /*of_person=*/false)) {
        if (!plain.empty()) by_spelling[plain].push_back(static_cast<uint32_t>(list.size()));
      }
      by_tag[tag].push_back(static_cast<uint32_t>(list.size()));
      list.push_back({rule, tag});
    }
  }

  Hits HitsOf(absl::string_view tag) const {
    Hits hits;
    if (const auto found = by_tag.find(tag); found != by_tag.end()) {
      for (const uint32_t term : found->second) hits.push_back({term, true});
    }
    for (const std::string& plain : PlainTags(tag, /*of_person=*/true)) {
      const auto found = by_spelling.find(plain);
      if (found == by_spelling.end()) continue;
      for (const uint32_t term : found->second) {
        if (list[term].tag != tag) hits.push_back({term, false});
      }
    }
    return hits;
  }

  std::vector<Term> list;
  absl::flat_hash_map<std::string, std::vector<uint32_t>> by_tag;
  absl::flat_hash_map<std::string, std::vector<uint32_t>> by_spelling;
  bool needs_any = false;
  size_t needed = 0;
};

// One worker's pass over some of the people.
class alignas(64) Counter {
 public:
  struct Count {
    uint64_t exact = 0;
    uint64_t either = 0;        // Exact, or near.
    std::string_view near_tag;  // The first near match in byte order, as an example.
    // The id, plus 1, of the last node that each count includes, so that no node counts twice.
    uint32_t last_exact = 0;
    uint32_t last_either = 0;
  };

  explicit Counter(const Terms& terms) : counts(terms.list.size()), terms_(&terms) {}

  bool Passes(const AttributeTable& attributes, NodeId node) {
    bool any = !terms_->needs_any;
    bool is_banned = false;
    size_t found = 0;
    const auto visit = [&](std::string_view tag) {
      for (const auto [term, exact] : HitsOf(tag)) {
        Count& count = counts[term];
        const uint32_t mark = Index(node) + 1;
        const bool is_new = exact && std::exchange(count.last_exact, mark) != mark;
        count.exact += is_new ? 1 : 0;
        count.either += std::exchange(count.last_either, mark) != mark ? 1 : 0;
        if (!exact && (count.near_tag.empty() || tag < count.near_tag)) count.near_tag = tag;
        const Rule rule = terms_->list[term].rule;
        any |= exact && rule == Rule::kAny;
        found += is_new && rule == Rule::kAll ? 1 : 0;
        is_banned |= rule == Rule::kWithout;
      }
    };
    attributes.ForEachWord(node, [](std::string_view, double) {}, visit);
    if (is_banned) banned.push_back(node);
    return any && !is_banned && found == terms_->needed;
  }

  std::vector<Count> counts;  // By term.
  std::vector<NodeId> banned;

 private:
  // Consecutive nodes often have the same tag, and comparing with the last is quicker than hashing.
  const Hits& HitsOf(std::string_view tag) {
    if (tag == last_tag_) return *last_hits_;
    const auto [entry, is_new] = hits_.try_emplace(absl::string_view(tag.data(), tag.size()));
    if (is_new) entry->second = terms_->HitsOf(entry->first);
    last_tag_ = tag;
    last_hits_ = &entry->second;
    return entry->second;
  }

  const Terms* terms_;
  absl::flat_hash_map<absl::string_view, Hits> hits_;
  std::string_view last_tag_;  // No tag is empty.
  const Hits* last_hits_ = nullptr;
};

void NoteTerm(Lookup& lookup, const std::string& prefix, const Term& term,
              const Counter::Count& count) {
  const bool bans = term.rule == Rule::kWithout;
  const std::string field = prefix + (bans                      ? "without_tags"
                                      : term.rule == Rule::kAny ? "any_tags"
                                                                : "all_tags");
  const uint64_t near = count.either - count.exact;
  const std::string what = absl::StrCat("the tag ", Printable(term.tag), " of ", field);
  lookup.Note({.field = field,
               .tag = term.tag,
               .people = bans ? count.either : count.exact,
               .near_matches = bans ? near : 0},
              what);
  if (near == 0) return;
  lookup.Warn(kNearMatch,
              absl::StrCat("people with a near match of ", what, " (", near, "), such as ",
                           Printable({count.near_tag.data(), count.near_tag.size()}),
                           bans ? ", are left out too" : ", do not count as having it"));
}

}  // namespace

void ApplyTags(Lookup& lookup, const std::string& prefix, const Filter& filter,
               std::vector<bool>& people, std::vector<NodeId>& banned) {
  if (!HasTags(filter)) return;
  const LockedIndexView& view = lookup.view();
  const Terms terms(filter);
  std::vector<Counter> counters(view.workers.threads(), Counter(terms));
  const auto test = [&](uint32_t first, uint32_t end, size_t worker) {
    for (uint32_t id = first; id < end; ++id) {
      if (!counters[worker].Passes(view.graph.attributes(), NodeId{id})) people[id] = false;
    }
  };
  ForNodeRanges(view.workers, people.size(), test);
  for (size_t term = 0; term < terms.list.size(); ++term) {
    Counter::Count sum;
    for (const Counter& counter : counters) {
      const Counter::Count& count = counter.counts[term];
      sum.exact += count.exact;
      sum.either += count.either;
      if (!count.near_tag.empty() && (sum.near_tag.empty() || count.near_tag < sum.near_tag))
        sum.near_tag = count.near_tag;
    }
    NoteTerm(lookup, prefix, terms.list[term], sum);
  }
  for (const Counter& counter : counters)
    banned.insert(banned.end(), counter.banned.begin(), counter.banned.end());
}

}  // namespace dim
