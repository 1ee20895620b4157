#include "client/files/graphs/edge_columns.h"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <iterator>
#include <optional>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "client/files/values/column_names.h"
#include "client/files/values/column_roles.h"
#include "client/files/values/id_spellings.h"
#include "client/files/values/times.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

using ColumnPair = std::pair<size_t, size_t>;

// Two of these describe one person.
constexpr auto kOwnFields =
    std::to_array<std::string_view>({"id", "userid", "nodeid", "customerid", "name", "email",
                                     "label", "username", "firstname", "lastname"});

constexpr auto kTruthWords =
    std::to_array<std::string_view>({"0", "1", "t", "f", "true", "false", "y", "n", "yes", "no"});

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
    values_.reserve(names_.size());
    for (size_t i = 0; i < names_.size(); ++i) {
      std::erase_if(values_.emplace_back(ValuesIn(sample.rows, i)), IsNullMarker);
      if (!HoldsOtherThings(i)) usable_.push_back(i);
    }
    // Without two other columns, an index with a name is the person.
    if (usable_.size() == 1 && usable_[0] > 0 && roles_[0] == Role::kIndex && !names_[0].empty())
      usable_.insert(usable_.begin(), 0);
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
      return names_[0].size() + names_[1].size() > 2 &&
             (IsNamed(name, kWeightNames) || IsNamed(name, kTimeNames) ||
              IsNamed(name, kCountNames));
    const auto is_named = [&](const std::string& other) {
      return !other.empty() && PlainName(other) == PlainName(name);
    };
    return roles_[column] == Role::kIndex || HasOtherValues(column) || IsNamed(name, kCountNames) ||
           IsNamed(name, kWeightNames) || IsNamed(name, kTimeNames) ||
           is_named(options_.weight_column) || is_named(options_.time_column) ||
           std::ranges::any_of(options_.topics, is_named);
  }

  // Whether the values are dates, fractions, or the true and false of a column such as "invited".
  bool HasOtherValues(size_t column) const {
    const auto all = [&](auto holds) {
      return !values_[column].empty() && std::ranges::all_of(values_[column], holds);
    };
    const std::string name = PlainName(names_[column]);
    const bool is_adjective = name.ends_with("ed") || name.ends_with("ing");
    return all(IsDate) ||
           (!HasIdWord(names_[column]) && roles_[column] == Role::kOther &&
            all([](std::string_view value) { return NumeralOf(value) == Numeral::kFraction; })) ||
           (is_adjective &&
            all([](std::string_view value) { return IsNamed(value, kTruthWords); }));
  }

  bool Meet(size_t some, size_t other) const { return Shared(values_[some], values_[other]) > 0; }
  bool IsUsable(size_t column) const { return std::ranges::count(usable_, column) > 0; }

  absl::Status Ask(absl::string_view cause) const {
    return absl::InvalidArgumentError(
        absl::StrCat(cause, "; pass --source-column and --target-column with two of the columns ",
                     Listed(names_)));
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
    const bool is_one_open = options_.source_column.empty() || options_.target_column.empty();
    // The other column is in doubt if its values are of another kind, and a third column's are not.
    if (is_one_open && open && chosen < names_.size() &&
        KindOfValues(*open) != KindOfValues(chosen) &&
        std::ranges::any_of(
            usable_,
            [&](size_t column) {
              return column != chosen && IsPersonRole(roles_[column]) &&
                     KindOfValues(column) == KindOfValues(chosen);
            }))
      return AskForPair();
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
    if (by_usual_names && usual_source_ && usual_target_ && IsUsable(*usual_source_) &&
        IsUsable(*usual_target_)) {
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
    if (usable_.size() == 2 && names_[usable_[0]] != names_[usable_[1]] &&
        IsNamed(names_[usable_[0]], kOwnFields) && IsNamed(names_[usable_[1]], kOwnFields))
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
    // A table that lacks one of its people still has its key.
    if (usable_.size() == 2 && names_.size() > 2 && roles_[usable_[0]] == Role::kKey &&
        KindOfValues(usable_[1]) != 0 && KindOfValues(usable_[0]) != KindOfValues(usable_[1]))
      return AskForPair();
    if (usable_.size() == 2) return ByPosition(usable_[0], usable_[1]);
    if (NumberedStem(names_[usable_[0]]).empty() && !NumberedStem(names_[usable_[1]]).empty() &&
        roles_[usable_[0]] == Role::kPerson &&
        NumberedStem(names_[usable_[1]]) == NumberedStem(names_[usable_[2]]))
      return absl::InvalidArgumentError(
          "a row may list several people whom the first influences; pass --format adjlist if so, "
          "or else --source-column and --target-column");
    if (FirstTwoMeet()) return ByPosition(usable_[0], usable_[1]);
    if (FirstTwoArePeers() && Named(directed, naming(usable_[0])).empty())
      return ColumnPair(usable_[0], usable_[1]);
    if (directed.size() == 2 && naming(directed[0]) == naming(directed[1]) &&
        Named(WithRole(Role::kPerson), naming(directed[0])).empty())
      return ColumnPair(directed[0], directed[1]);
    // Two unknown names at the start may be the people, whatever the later names say.
    const bool begins_unknown =
        roles_[usable_[0]] == Role::kOther && roles_[usable_[1]] == Role::kOther;
    const auto is_person = [&](size_t column) { return roles_[column] >= Role::kPerson; };
    if (begins_unknown && std::ranges::count_if(usable_, is_person) > 1) return AskForPair();
    if (!directed.empty() && !begins_unknown) return WithPartner(directed);
    if (const std::optional<ColumnPair> peers = PairOf(Role::kPerson, Role::kPerson)) return *peers;
    return FirstTwo();
  }

  // Whether the first two columns have a value in common. A key, or a tenant's id before two
  // people, may have one by chance.
  bool FirstTwoMeet() const {
    const size_t first = usable_[0];
    const bool third_may_be_person =
        IsPersonRole(roles_[usable_[2]]) || naming(usable_[2]) == Naming::kId;
    const bool may_be_no_person =
        !IsPersonRole(roles_[first])
            ? naming(first) == Naming::kId || roles_[usable_[1]] >= Role::kPerson
            : roles_[first] == Role::kKey;
    return table_.is_ordered() && Meet(first, usable_[1]) &&
           !(may_be_no_person && third_may_be_person);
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
    const std::vector<size_t> keys = WithRole(Role::kKey);
    // A parent is a row of the same table, such as a comment.
    if (PlainName(names_[own]).starts_with("parent") && !keys.empty() &&
        !Named(partners, Naming::kId).empty())
      return AskForPair();
    if (const std::vector<size_t> alike = Named(partners, naming(own)); alike.size() == 1)
      return ColumnPair(own, alike[0]);
    // In a table of invitations, the one who is invited has only an address.
    const bool has_address = !Named(partners, Naming::kAddress).empty();
    std::ranges::copy_if(keys, std::back_inserter(partners),
                         [&](size_t key) { return !has_address || Meet(key, own); });
    std::erase_if(partners,
                  [&](size_t column) { return KindOfValues(column) != KindOfValues(own); });
    // In a table of referrals, "id" is their key, and the other person has a name that is not
    // known.
    const auto is_unknown = [&](size_t column) {
      return roles_[column] <= Role::kItem && roles_[column] != Role::kKey &&
             naming(column) == naming(own) && KindOfValues(column) == KindOfValues(own) &&
             (Meet(column, own) || keys.empty() || !Meet(keys[0], own));
    };
    if (partners.size() == 1 &&
        (roles_[partners[0]] == Role::kPerson || std::ranges::none_of(usable_, is_unknown)))
      return ColumnPair(own, partners[0]);
    if (partners.empty() && keys.empty() && own <= usable_[1] &&
        KindOfValues(usable_[0]) == KindOfValues(usable_[1]))
      return FirstTwo();
    return AskForPair();
  }

  // '0' for numbers, '@' for mail addresses, and 'a' for other text, by one of the values.
  char KindOfValues(size_t column) const {
    if (values_[column].empty()) return 0;
    const std::string_view value = *values_[column].rbegin();
    return NumeralOf(value) != Numeral::kNone          ? '0'
           : value.find('@') != std::string_view::npos ? '@'
                                                       : 'a';
  }

  // An "id" that never repeats is the table's own key.
  absl::StatusOr<ColumnPair> FirstTwo() {
    const bool is_key =
        roles_[usable_[0]] == Role::kKey && values_[usable_[0]].size() == sample_.rows.size();
    if (!table_.is_ordered()) return AskForPair();
    if (is_key && naming(usable_[1]) == Naming::kId && naming(usable_[2]) == Naming::kId &&
        (Meet(usable_[1], usable_[2]) || !Meet(usable_[0], usable_[1])))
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
  std::vector<TextSet> values_;  // Of each column in the sample, without missing ones.
  std::vector<size_t> usable_;   // The columns that are no index, weight or time.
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
