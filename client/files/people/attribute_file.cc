#include "client/files/people/attribute_file.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <unordered_map>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "client/files/tables/id_reader.h"
#include "client/files/values/fields.h"
#include "client/files/values/id_spellings.h"
#include "client/files/values/list_items.h"
#include "client/files/values/spreadsheet.h"
#include "proto/shared/rules.h"
#include "proto/shared/status.h"
#include "proto/shared/utf8.h"

namespace dim::files {
namespace {

constexpr auto kValueColumns = std::to_array<std::string_view>({"value", "worth"});
constexpr auto kCostColumns = std::to_array<std::string_view>({"cost", "price"});
constexpr auto kLatitudeNames = std::to_array<std::string_view>({"latitude", "lat"});
constexpr auto kLongitudeNames =
    std::to_array<std::string_view>({"longitude", "lon", "lng", "long"});
constexpr auto kTagNames = std::to_array<std::string_view>({"tags", "tag"});
// A mail address tells people apart better than a name does.
constexpr auto kOwnerNames = [] {
  std::array<std::string_view, kNodeNames.size() + 2> names;
  std::ranges::copy(kNodeNames, names.begin());
  static_assert(kNodeNames.back() == "name");
  std::ranges::copy(std::to_array<std::string_view>({"email", "emailaddress", "name"}),
                    names.end() - 3);
  return names;
}();
// After "interest_", these words speak of money or of a degree, and of no topic.
constexpr auto kNoTopics =
    std::to_array<std::string_view>({"rate", "rates", "paid", "due", "amount", "income", "expense",
                                     "earned", "level", "score", "count", "id", "date", "type"});
constexpr auto kTrue = std::to_array<std::string_view>({"true", "yes"});
constexpr auto kFalse = std::to_array<std::string_view>({"false", "no"});
// These may mean true, or be one of many values, as 1 is of a tier. So each gives both the tags
// COLUMN and COLUMN=TEXT.
constexpr auto kPerhapsTrue = std::to_array<std::string_view>(
    {"t", "y", "1", "1.0", "x", "on", "ja", "oui", "wahr", "vrai", "verdadero"});
constexpr std::string_view kDatabaseNull = "\\N";
constexpr auto kNoNumber = std::to_array<std::string_view>({"null", "na", "n/a", "none"});

// `words` are in lower case.
bool IsOneOf(std::string_view text, std::span<const std::string_view> words) {
  return std::ranges::any_of(words, [text](std::string_view word) {
    return absl::EqualsIgnoreCase({text.data(), text.size()}, {word.data(), word.size()});
  });
}

// The text of a cell that should hold a number. Empty if it says that there is none.
std::string_view NumberText(const Cell& cell) {
  return IsNullMarker(cell.text) || IsOneOf(cell.text, kNoNumber) ? "" : cell.text;
}

std::vector<std::string> CellItems(std::string_view cell) {
  std::vector<std::string> items;
  for (const absl::string_view item :
       absl::StrSplit(absl::string_view(cell.data(), cell.size()), ';', absl::SkipWhitespace())) {
    items.emplace_back(Trimmed({item.data(), item.size()}));
  }
  return items;
}

absl::Status CheckWord(const char* what, const std::string& word) {
  const std::string fault = IsUtf8(word) ? WordFault(word) : "is not valid UTF-8; pass --encoding";
  return fault.empty() ? absl::OkStatus()
                       : absl::InvalidArgumentError(
                             absl::StrCat("the ", what, " ", Excerpt(word), " ", fault));
}

absl::StatusOr<double> Within(std::string_view text, NumberStyle style, const char* what,
                              double least, double most) {
  // A number below 1000 has no thousands mark, so any mark is the decimal one.
  if (most < 1000 && !style.decimal_mark)
    style.decimal_mark = text.find(',') == std::string_view::npos ? '.' : ',';
  DIM_ASSIGN_OR_RETURN(const double number, ParseNumber(text, style, what));
  if (number >= least && number <= most) return number;
  return absl::InvalidArgumentError(
      absl::StrCat("the ", what, " ", Excerpt(text), " is outside [", least, ", ", most, "]"));
}

}  // namespace

absl::StatusOr<std::optional<size_t>> AttributeFile::Find(const Column& column) {
  DIM_ASSIGN_OR_RETURN(const std::optional<size_t> found, nodes_.table().Find(column));
  if (!found) return found;
  if (*found >= used_.size())
    return absl::InvalidArgumentError(absl::StrCat(column.flag, " is beyond the last column"));
  used_[*found] = true;
  return found;
}

absl::StatusOr<AttributeFile::Positions> AttributeFile::FindAll(
    const char* flag, const std::vector<std::string>& columns) {
  Positions positions;
  for (const std::string& column : columns) {
    DIM_ASSIGN_OR_RETURN(const std::optional<size_t> found, Find({flag, {}, column}));
    if (found) positions.push_back(*found);
  }
  return positions;
}

// Finds the columns with names such as interest:sports, feature_1 or features.
void AttributeFile::FindByPrefix() {
  const std::vector<std::string>& names = nodes_.table().names();
  for (size_t i = 0; i < names.size(); ++i) {
    if (used_[i]) continue;
    const size_t sign = names[i].find_first_of(":._ ");
    const std::string prefix = PlainName(names[i].substr(0, sign));
    if (sign != std::string::npos && (prefix == "interest" || prefix == "interests") &&
        (names[i][sign] == ':' || names[i][sign] == '.' ||
         !IsNamed(names[i].substr(sign + 1), kNoTopics))) {
      interests_.emplace_back(i, Trimmed(std::string_view(names[i]).substr(sign + 1)));
    } else if (prefix.starts_with("feature") && !prefix.starts_with("featured") &&
               chosen_.features.empty()) {
      features_.push_back(i);
    } else {
      source_.Note(
          absl::StrCat("column", std::min<size_t>(i, 10)),
          absl::StrCat("the column ", Excerpt(names[i]), " is no attribute, and is ignored"));
      continue;
    }
    used_[i] = true;
  }
}

absl::Status AttributeFile::Open() {
  DIM_RETURN_IF_ERROR(nodes_.Open(source_, chosen_.node, {.needs_header = true}, kOwnerNames));
  const std::vector<std::string>& names = nodes_.table().names();
  if (chosen_.node.empty() && nodes_.id_column() < names.size() &&
      !IsNamed(names[nodes_.id_column()], kNodeNames) &&
      IsNamed(names[nodes_.id_column()], kOwnerNames))
    source_.Note("ids", absl::StrCat("the people are taken from the column ",
                                     Excerpt(names[nodes_.id_column()]),
                                     "; pass --node-column for another"));
  if (names.empty())
    return absl::InvalidArgumentError("it has no header that names the attributes");
  DIM_ASSIGN_OR_RETURN(const Format format, source_.DetectFormat());
  is_json_ = format == Format::kJson;
  used_.assign(names.size(), false);
  if (nodes_.id_column() < used_.size()) used_[nodes_.id_column()] = true;
  DIM_ASSIGN_OR_RETURN(value_, Find({"--value-column", kValueColumns, chosen_.value}));
  DIM_ASSIGN_OR_RETURN(cost_, Find({"--cost-column", kCostColumns, chosen_.cost}));
  DIM_ASSIGN_OR_RETURN(latitude_, Find({"--latitude-column", kLatitudeNames, chosen_.latitude}));
  DIM_ASSIGN_OR_RETURN(longitude_,
                       Find({"--longitude-column", kLongitudeNames, chosen_.longitude}));
  DIM_ASSIGN_OR_RETURN(tag_list_, Find({"--tag-columns", kTagNames}));
  DIM_ASSIGN_OR_RETURN(tags_, FindAll("--tag-columns", chosen_.tags));
  DIM_ASSIGN_OR_RETURN(features_, FindAll("--feature-columns", chosen_.features));
  DIM_ASSIGN_OR_RETURN(const Positions interests, FindAll("--interest-columns", chosen_.interests));
  for (const size_t column : interests) interests_.emplace_back(column, names[column]);
  FindByPrefix();
  for (const auto& [column, topic] : interests_) DIM_RETURN_IF_ERROR(CheckWord("topic", topic));
  if (latitude_.has_value() != longitude_.has_value()) {
    return absl::InvalidArgumentError(
        "a location needs two columns; pass --latitude-column and --longitude-column");
  }
  if (std::count(used_.begin(), used_.end(), true) > 1) return absl::OkStatus();
  return absl::InvalidArgumentError(
      "no column is an attribute; pass --value-column, --tag-columns or the like");
}

std::vector<std::string> AttributeFile::ParseTags(const Record& record) const {
  std::vector<std::string> tags;
  const std::string_view list = tag_list_ ? record[*tag_list_].text : "";
  if (is_json_) {
    // JSON has arrays of its own, so that an export's tags come back as they were.
    tags = CellItems(list);
  } else if (list != kDatabaseNull) {
    for (const Cell& item : SplitItems(WithoutBrackets(list), ";,|")) tags.emplace_back(item.text);
  }
  for (const size_t column : tags_) {
    const std::string text(record[column].text);
    if (column == tag_list_ || text.empty() || text == kDatabaseNull || IsNamed(text, kFalse))
      continue;
    const std::string& name = nodes_.table().names()[column];
    if (IsNamed(text, kTrue) || IsOneOf(text, kPerhapsTrue)) tags.push_back(name);
    if (!IsNamed(text, kTrue)) tags.push_back(absl::StrCat(name, "=", text));
  }
  return tags;
}

absl::Status AttributeFile::ParseLists(const Record& record, Person& person) const {
  const Table& table = nodes_.table();
  std::vector<std::string> tags = ParseTags(record);
  for (const std::string& tag : tags) DIM_RETURN_IF_ERROR(CheckWord("tag", tag));
  std::map<std::string, double> interests;
  for (const auto& [column, topic] : interests_) {
    if (NumberText(record[column]).empty()) continue;
    DIM_ASSIGN_OR_RETURN(interests[topic],
                         Within(record[column].text, table.number_style(), "interest", 0, 1));
  }
  std::vector<double> features;
  size_t empty = 0;
  for (const size_t column : features_) {
    empty += record[column].text.empty() ? 1 : 0;
    for (const std::string& item : CellItems(record[column].text)) {
      const bool truth = IsNamed(item, kTrue) || IsNamed(item, kFalse);
      DIM_ASSIGN_OR_RETURN(features.emplace_back(), ParseNumber(!truth                 ? item
                                                                : IsNamed(item, kTrue) ? "1"
                                                                                       : "0",
                                                                table.number_style(), "feature"));
    }
  }
  if (empty > 0 && empty < features_.size())
    return absl::InvalidArgumentError("a feature is empty, which would move the later ones");
  if (std::max({tags.size(), interests.size(), features.size()}) > kMaxAttributeItems) {
    return absl::InvalidArgumentError(
        absl::StrCat("it has more than ", kMaxAttributeItems, " tags, interests or features"));
  }
  if (tag_list_ || !tags_.empty()) person.tags = std::move(tags);
  if (!interests_.empty()) person.interests = std::move(interests);
  if (!features_.empty()) person.features = std::move(features);
  return absl::OkStatus();
}

absl::Status AttributeFile::ParseNumbers(const Record& record, Person& person) {
  constexpr double kMaxAmount = 1e15;
  static_assert(IsAmount(kMaxAmount));
  const NumberStyle& style = nodes_.table().number_style();
  const auto text = [&](const std::optional<size_t>& column) {
    return column ? NumberText(record[*column]) : "";
  };
  if (!text(value_).empty()) {
    DIM_ASSIGN_OR_RETURN(const std::string_view number, value_currency_.Strip(text(value_)));
    DIM_ASSIGN_OR_RETURN(person.value, Within(number, value_currency_.StyleOf(number, style),
                                              "value", 0, kMaxAmount));
  }
  if (!text(cost_).empty()) {
    DIM_ASSIGN_OR_RETURN(const std::string_view number, cost_currency_.Strip(text(cost_)));
    DIM_ASSIGN_OR_RETURN(
        person.cost, Within(number, cost_currency_.StyleOf(number, style), "cost", 0, kMaxAmount));
  }
  if (text(latitude_).empty() && text(longitude_).empty()) return absl::OkStatus();
  DIM_ASSIGN_OR_RETURN(const double latitude, Within(text(latitude_), style, "latitude", -90, 90));
  DIM_ASSIGN_OR_RETURN(const double longitude,
                       Within(text(longitude_), style, "longitude", -180, 180));
  person.location = {latitude, longitude};
  return absl::OkStatus();
}

absl::Status AttributeFile::Read(
    absl::FunctionRef<absl::Status(uint64_t line, const Person&)> sink) {
  // Exports often have a row for each of a person's tags, and the last must not erase an opt-out.
  std::unordered_map<std::string, std::vector<std::string>> tags_so_far;
  const auto join_tags = [&](const std::string& node, std::vector<std::string>& tags) {
    if (const auto earlier = tags_so_far.find(node); earlier != tags_so_far.end()) {
      source_.Note("repeated",
                   absl::StrCat(Excerpt(node), " has several rows, and gets the tags of all"));
      std::erase_if(tags, [&](const std::string& tag) {
        return std::ranges::count(earlier->second, tag) > 0;
      });
      tags.insert(tags.begin(), earlier->second.begin(), earlier->second.end());
    }
    if (!tags.empty()) tags_so_far[node] = tags;
    return tags.size() <= kMaxAttributeItems
               ? absl::OkStatus()
               : absl::InvalidArgumentError(absl::StrCat("with its earlier rows it has more than ",
                                                         kMaxAttributeItems, " tags"));
  };
  IdReader ids(source_);
  std::string buffer;
  return nodes_.Read([&](std::string_view node, const Record& record) {
    Person person{std::string(node)};
    absl::Status status =
        ids.Read(record.line, WithoutGuard(record[nodes_.id_column()]), buffer).status();
    DIM_RETURN_IF_ERROR(ids.CheckNumerals(record.line));
    if (status.ok()) status = ParseLists(record, person);
    if (status.ok() && person.tags) status = join_tags(person.node, *person.tags);
    if (status.ok()) status = ParseNumbers(record, person);
    return status.ok() ? sink(record.line, person)
                       : source_.FailOrSkipRow(BadLine(record.line, status.message()));
  });
}

}  // namespace dim::files
