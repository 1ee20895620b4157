#include "client/files/graphs/edge_columns.h"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <iterator>
#include <optional>
#include <set>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "client/files/graphs/column_names.h"
#include "client/files/values/column_roles.h"
#include "client/files/values/id_spellings.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

using ColumnPair = std::pair<size_t, size_t>;

// Two of these describe one person.
constexpr auto kOwnFields =
    std::to_array<std::string_view>({"id", "userid", "nodeid", "customerid", "name", "email",
                                     "label", "username", "firstname", "lastname"});

// How a column names people, from the surest way to the least. The two columns of an edge name them
// in the same way.
enum class Naming : uint8_t { kId, kAddress, kUnsaid, kName };

Naming NamingOf(const std::string& name) {
  if (HasIdWord(name)) return Naming::kId;
  const std::string plain = PlainName(name);
  for (const char* word : {"mail", "username", "screenname", "handle", "login"}) {
    if (absl::StrContains(plain, word)) return Naming::kAddress;
  }
  return absl::StrContains(plain, "name") ? Naming::kName : Naming::kUnsaid;
}

// How strongly a role says that its column influences the other.
int Lead(Role role) {
  return role == Role::kLeader     ? 2
         : role == Role::kFollower ? -2
         : role == Role::kFrom     ? 1
         : role == Role::kTo       ? -1
                                   : 0;
}

class EdgeColumnFinder {
 public:
  EdgeColumnFinder(const Table& table, const Sample& sample, const EdgeOptions& options)
      : table_(table), names_(table.names()), sample_(sample), options_(options) {
    roles_.reserve(names_.size());
    for (const std::string& name : names_) roles_.push_back(RoleOf(name));
    for (size_t i = 0; i < names_.size(); ++i) {
      if (!HoldsOtherThings(i)) usable_.push_back(i);
    }
  }

  absl::StatusOr<EdgeColumns> Find(Source& source) {
    const TableSchema schema = EdgeSchema(options_);
    DIM_ASSIGN_OR_RETURN(usual_source_, table_.Find(schema.ids[0]));
    DIM_ASSIGN_OR_RETURN(usual_target_, table_.Find(schema.ids[1]));
    if (!(options_.source_column + options_.target_column).empty()) return Chosen(schema, source);
    if (names_.size() < 2 && table_.is_ordered()) return EdgeColumns{.by_position = true};
    DIM_ASSIGN_OR_RETURN(const ColumnPair pair, FindPair());
    return Orient(std::min(pair.first, pair.second), std::max(pair.first, pair.second));
  }

 private:
  Role role(size_t column) const { return column < roles_.size() ? roles_[column] : Role::kOther; }
  Naming naming(size_t column) const { return NamingOf(names_[column]); }

  bool HoldsOtherThings(size_t column) const {
    const std::string& name = names_[column];
    if (names_.size() == 2)
      return name.size() > 1 && (IsNamed(name, kWeightNames) || IsNamed(name, kTimeNames));
    const auto is_named = [&](const std::string& other) {
      return !other.empty() && PlainName(other) == PlainName(name);
    };
    return roles_[column] == Role::kIndex || IsNamed(name, kWeightNames) ||
           IsNamed(name, kTimeNames) || is_named(options_.weight_column) ||
           is_named(options_.time_column) || std::ranges::any_of(options_.topics, is_named);
  }

  absl::Status Ask(absl::string_view cause) const {
    const char* flags = usual_source_ && !usual_target_   ? "--target-column"
                        : usual_target_ && !usual_source_ ? "--source-column"
                                                          : "--source-column and --target-column";
    return absl::InvalidArgumentError(
        absl::StrCat(cause, "; pass ", flags, " with one of the columns ", Listed(names_)));
  }

  absl::Status AskForPair() const {
    return Ask("the names do not settle which two columns hold the people");
  }

  absl::StatusOr<EdgeColumns> Chosen(const TableSchema& schema, Source& source) {
    std::optional<size_t>& open = options_.source_column.empty() ? usual_source_ : usual_target_;
    const size_t chosen =
        (options_.source_column.empty() ? usual_target_ : usual_source_).value_or(0);
    if ((options_.source_column.empty() || options_.target_column.empty()) &&
        (!open || open == chosen) && names_.size() > 1) {
      open.reset();
      const absl::StatusOr<ColumnPair> pair = FindPair(/*by_usual_names=*/false);
      if (pair.ok() && pair->first == chosen) open = pair->second;
      if (pair.ok() && pair->second == chosen) open = pair->first;
      if (!open && !table_.is_ordered()) return AskForPair();
    }
    EdgeColumns columns;
    if (usual_source_ && usual_target_ && usual_source_ != usual_target_) {
      columns = {*usual_source_, *usual_target_};
    } else {
      DIM_ASSIGN_OR_RETURN(const std::vector<size_t> ids, table_.FindIds(schema, source));
      columns = {ids[0], ids[1]};
    }
    return Judged(columns);
  }

  // The columns with these roles that name people in the same way, by the surest way that there is.
  // It is unset if there are several such pairs.
  std::optional<ColumnPair> PairOf(Role first, Role second) const {
    const std::vector<size_t> firsts = WithRole(first);
    const std::vector<size_t> seconds = WithRole(second);
    if (first != second && firsts.size() == 1 && seconds.size() == 1)
      return ColumnPair(firsts[0], seconds[0]);
    if (first == second && firsts.size() == 2 && naming(firsts[0]) <= Naming::kUnsaid &&
        naming(firsts[1]) == Naming::kUnsaid)
      return ColumnPair(firsts[0], firsts[1]);
    for (const Naming way : {Naming::kId, Naming::kAddress, Naming::kUnsaid, Naming::kName}) {
      const std::vector<size_t> left = Named(firsts, way);
      const std::vector<size_t> right = Named(seconds, way);
      const size_t each = first == second ? 2 : 1;
      if (left.size() == each && right.size() == each)
        return ColumnPair(left.front(), right.back());
      if (left.size() >= each && right.size() >= each) break;
    }
    return std::nullopt;
  }

  std::vector<size_t> WithRole(Role wanted) const {
    std::vector<size_t> columns = usable_;
    std::erase_if(columns, [&](size_t column) { return roles_[column] != wanted; });
    return columns;
  }

  std::vector<size_t> Named(std::vector<size_t> columns, Naming way) const {
    std::erase_if(columns, [&](size_t column) { return naming(column) != way; });
    return columns;
  }

  absl::StatusOr<ColumnPair> FindPair(bool by_usual_names = true) {
    std::optional<ColumnPair> ends = PairOf(Role::kFrom, Role::kTo);
    std::optional<ColumnPair> sides = PairOf(Role::kLeader, Role::kFollower);
    if (by_usual_names && usual_source_ && usual_target_) {
      const int lead = Lead(role(*usual_source_)) - Lead(role(*usual_target_));
      if (lead == 2) ends = {*usual_source_, *usual_target_};
      if (lead == -4) sides = {*usual_source_, *usual_target_};
    }
    // A table of people may count their followers, and whom they follow.
    const auto counts = [&](size_t column) { return PlainName(names_[column]) == "followers"; };
    if (!ends && usable_.size() > 2 && std::ranges::any_of(usable_, counts) && !FirstTwoArePeers())
      return AskForPair();
    // A referral may also have a source and a destination, such as a channel and a page.
    if (ends && sides && naming(ends->first) != Naming::kId &&
        std::max(sides->first, sides->second) < std::min(ends->first, ends->second))
      return *sides;
    if (ends) return *ends;
    if (sides && !counts(sides->second)) return *sides;
    if (usable_.size() < 2) return Ask("it has no two columns of people");
    if (usable_.size() == 2 && IsNamed(names_[usable_[0]], kOwnFields) &&
        IsNamed(names_[usable_[1]], kOwnFields))
      return Ask("its columns seem to describe one person, and not an edge");

    std::vector<size_t> directed = usable_;
    std::erase_if(directed, [&](size_t column) { return roles_[column] <= Role::kPerson; });
    // Alone in a wider table, "source" may be anything.
    const auto is_vague = [&](size_t column) {
      return std::abs(Lead(roles_[column])) == 1 && naming(column) == Naming::kUnsaid;
    };
    if (directed.size() == 1 && is_vague(directed[0]) &&
        names_.size() - std::ranges::count(roles_, Role::kIndex) > 2)
      return AskForPair();
    if (usable_.size() == 2) return ByPosition(usable_[0], usable_[1]);
    if (FirstTwoArePeers() && Named(directed, naming(usable_[0])).empty())
      return ColumnPair(usable_[0], usable_[1]);
    if (directed.size() == 2 && naming(directed[0]) == naming(directed[1]) &&
        Named(WithRole(Role::kPerson), naming(directed[0])).empty())
      return ColumnPair(directed[0], directed[1]);
    if (!directed.empty()) return WithPartner(directed);
    if (const std::optional<ColumnPair> peers = PairOf(Role::kPerson, Role::kPerson)) return *peers;
    return FirstTwo();
  }

  bool FirstTwoArePeers() const {
    return roles_[usable_[0]] == Role::kPerson && roles_[usable_[1]] == Role::kPerson &&
           (naming(usable_[0]) == naming(usable_[1]) || naming(usable_[1]) == Naming::kUnsaid);
  }

  ColumnPair ByPosition(size_t first, size_t second) {
    by_position_ = !IsPersonRole(roles_[first]) || !IsPersonRole(roles_[second]);
    return {first, second};
  }

  // Finds the other end for a column such as "referred_by": one that names people in the same way,
  // or else the only one with the same kind of values.
  absl::StatusOr<ColumnPair> WithPartner(const std::vector<size_t>& directed) {
    const size_t own =
        *std::ranges::min_element(directed, {}, [&](size_t column) { return naming(column); });
    if (WithRole(roles_[own]).size() < directed.size() || Named(directed, naming(own)).size() > 1)
      return AskForPair();
    std::vector<size_t> partners = WithRole(Role::kPerson);
    if (const std::vector<size_t> alike = Named(partners, naming(own)); alike.size() == 1)
      return ColumnPair(own, alike[0]);
    std::ranges::copy(WithRole(Role::kKey), std::back_inserter(partners));
    std::erase_if(partners,
                  [&](size_t column) { return KindOfValues(column) != KindOfValues(own); });
    // In a table of referrals, "id" is their key, and the other person has a name that is not
    // known.
    const auto is_unknown = [&](size_t column) {
      return roles_[column] <= Role::kItem && roles_[column] != Role::kKey &&
             naming(column) == naming(own) && KindOfValues(column) == KindOfValues(own);
    };
    if (partners.size() == 1 &&
        (roles_[partners[0]] == Role::kPerson || std::ranges::none_of(usable_, is_unknown)))
      return ColumnPair(own, partners[0]);
    if (partners.empty() && own <= usable_[1] &&
        KindOfValues(usable_[0]) == KindOfValues(usable_[1]))
      return FirstTwo();
    return AskForPair();
  }

  // '0' for numbers, '@' for mail addresses, and 'a' for other text, by the first value.
  char KindOfValues(size_t column) const {
    for (const std::vector<std::string>& row : sample_.rows) {
      if (column >= row.size() || row[column].empty() || IsNullMarker(row[column])) continue;
      return NumeralOf(row[column]) != Numeral::kNone ? '0'
             : absl::StrContains(row[column], '@')    ? '@'
                                                      : 'a';
    }
    return 0;
  }

  // An "id" that never repeats is the table's own key.
  absl::StatusOr<ColumnPair> FirstTwo() {
    std::set<std::string_view> keys;
    const bool is_key =
        roles_[usable_[0]] == Role::kKey && std::ranges::all_of(sample_.rows, [&](const auto& row) {
          return usable_[0] < row.size() && keys.insert(row[usable_[0]]).second;
        });
    if (!table_.is_ordered()) return AskForPair();
    if (is_key && naming(usable_[1]) == Naming::kId && naming(usable_[2]) == Naming::kId)
      return ByPosition(usable_[1], usable_[2]);
    if (is_key && KindOfValues(usable_[1]) == KindOfValues(usable_[2])) return AskForPair();
    by_position_ = true;
    return ColumnPair(usable_[0], usable_[1]);
  }

  absl::StatusOr<EdgeColumns> Orient(size_t first, size_t second) const {
    EdgeColumns columns{first, second, by_position_};
    const int lead = Lead(roles_[first]) - Lead(roles_[second]);
    if (options_.reverse) {
      const bool is_usual = usual_source_ == first || usual_source_ == second ||
                            usual_target_ == first || usual_target_ == second;
      if (!is_usual && lead == 0 && !table_.is_ordered()) return AskForDirection(first, second);
      // Keys have no earlier one, so there the follower, or else the start of the edge, is u.
      const bool second_follows =
          roles_[first] == Role::kLeader || roles_[second] == Role::kFollower ||
          (std::abs(Lead(roles_[first])) < 2 && std::abs(Lead(roles_[second])) < 2 && lead < 0);
      if (is_usual ? usual_source_ == second || usual_target_ == first
                   : !table_.is_ordered() && second_follows)
        std::swap(columns.source, columns.target);
      return Judged(columns);
    }
    const bool speaks = roles_[first] > Role::kPerson || roles_[second] > Role::kPerson;
    if (lead == 0 && (speaks || !table_.is_ordered()) && options_.undirected != true)
      return AskForDirection(first, second);
    if (lead < 0) std::swap(columns.source, columns.target);
    return Judged(columns);
  }

  absl::Status AskForDirection(size_t first, size_t second) const {
    return absl::InvalidArgumentError(
        absl::StrCat("the names ", Excerpt(names_[first]), " and ", Excerpt(names_[second]),
                     " do not say who influences whom; pass --source-column with the column of "
                     "those who influence, or --undirected"));
  }

  EdgeColumns Judged(EdgeColumns columns) const {
    const int source = Lead(role(columns.source));
    const int target = Lead(role(columns.target));
    columns.by_meaning = source != target && std::max(std::abs(source), std::abs(target)) == 2;
    columns.against_meaning = columns.by_meaning && (source < target) != options_.reverse;
    return columns;
  }

  const Table& table_;
  const std::vector<std::string>& names_;
  const Sample& sample_;
  const EdgeOptions& options_;
  std::vector<Role> roles_;
  std::vector<size_t> usable_;  // The columns that are no index, weight or time.
  // The columns that the user chose, or else those with a usual name.
  std::optional<size_t> usual_source_;
  std::optional<size_t> usual_target_;
  bool by_position_ = false;
};

}  // namespace

TableSchema EdgeSchema(const EdgeOptions& options) {
  return {.ids = {{"--source-column", kSourceNames, options.source_column},
                  {"--target-column", kTargetNames, options.target_column}},
          .others = {{"", kWeightNames}, {"", kTimeNames}},
          .of_edges = true};
}

absl::StatusOr<EdgeColumns> FindEdgeColumns(const Table& table, const Sample& sample,
                                            const EdgeOptions& options, Source& source) {
  return EdgeColumnFinder(table, sample, options).Find(source);
}

}  // namespace dim::files
