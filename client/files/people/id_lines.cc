#include "client/files/people/id_lines.h"

#include <algorithm>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/files/tables/drawn_table.h"
#include "client/files/tables/row_reader.h"
#include "client/files/values/id_spellings.h"
#include "client/files/values/list_items.h"
#include "client/files/values/spreadsheet.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

constexpr std::string_view kSeparators = ",;\t";
constexpr std::string_view kWordEnds = ",;\t |<>()[]{}\"";

bool IsAddress(std::string_view word) {
  const size_t at = word.find('@');
  return at != std::string_view::npos && at > 0 && at == word.rfind('@') &&
         word.find('.', at) != std::string_view::npos &&
         word.find_first_of(kWordEnds) == std::string_view::npos;
}

// Whether `text` is such as `Ann Lee <ann@x.com>`. The server takes the address as its near match.
bool IsNamedAddress(std::string_view text) {
  const size_t open = text.find('<');
  return open != std::string_view::npos && text.ends_with('>') && text.find('@') > open &&
         IsAddress(text.substr(open + 1, text.size() - open - 2));
}

bool AreAddresses(const std::vector<Cell>& items) {
  return std::ranges::all_of(
      items, [](const Cell& item) { return IsAddress(item.text) || IsNamedAddress(item.text); });
}

// Whether a line may be a table's row. A comma with a space after it may also stand in a name.
bool HasTightSeparator(std::string_view line) {
  for (size_t at = line.find_first_of(kSeparators); at != std::string_view::npos;
       at = line.find_first_of(kSeparators, at + 1)) {
    if (!line.substr(at).starts_with(", ")) return true;
  }
  return false;
}

// A sign without a space after it may be part of an id, as in "Agent #7".
std::string_view WithoutComment(std::string_view line) {
  const size_t start = line.starts_with('"') ? line.find('"', 1) : 0;
  for (const std::string_view sign : {" # ", "\t#", "  #", " // ", "\t//"})
    line = line.substr(0, line.find(sign, start));
  return Trimmed(line);
}

struct Line {
  uint64_t number;
  std::string text;
  bool quoted;  // The text was one field in quotes, and is an id as it stands.
};

class LineParser {
 public:
  LineParser(Source& source, ListUse use) : source_(source), use_(use) {}

  absl::StatusOr<std::optional<NodeList>> Parse(const std::vector<Line>& lines) {
    only_line_ = lines.size() == 1;
    std::vector<std::vector<Cell>> ids;
    ids.reserve(lines.size());
    for (const Line& line : lines) ids.push_back(IdsOf(line));
    if (table_rows_ > 0 && 2 * table_rows_ >= lines.size()) return std::nullopt;
    for (auto& [topic, text] : notes_) source_.Note(topic, std::move(text));
    for (size_t i = 0; i < lines.size(); ++i) {
      for (const Cell& id : ids[i]) DIM_RETURN_IF_ERROR(Add(lines[i].number, id));
    }
    return std::move(list_);
  }

 private:
  std::vector<Cell> IdsOf(const Line& line) {
    if (line.quoted) {
      AddAddresses(line.text);
      return {WithoutGuard({line.text, true})};
    }
    std::string_view text = WithoutComment(line.text);
    const bool commented = text.size() < line.text.size();
    if (commented) Note("remark", line, "ends with a comment; put it in quotes if it is one id");
    text = Trimmed(text.substr(0, text.find_last_not_of(",; \t") + 1));
    if (text.size() < line.text.size() && text.find('@') == std::string_view::npos)
      list_.alternatives.push_back(line.text);
    if (only_line_ && text.starts_with('{') && text.find(',') != std::string_view::npos)
      text = WithoutBrackets(text);

    std::vector<Cell> items = SplitItems(text, kSeparators);
    if (items.size() == 1 && !items[0].quoted) {
      std::vector<Cell> words = SplitItems(text, " ");
      if (AreAddresses(words) || (only_line_ && IsSpacedNumbers(text))) items = std::move(words);
    }
    if (items.size() > 1 && !AreSeveralIds(text, items)) {
      table_rows_ += HasTightSeparator(text) ? 1 : 0;
      Note("columns", line, absl::StrCat("is taken as one id", kTableAdvice));
      AddParts(text);
      return {{text}};
    }
    if (items.size() > 1) Note("several", line, absl::StrCat("is taken as ", items.size(), " ids"));
    // Only double quotes mark a lone id, as an apostrophe may be part of it.
    if (items.size() == 1 && text.starts_with('\'') && text.size() == line.text.size()) {
      list_.alternatives.emplace_back(items[0].text);
      return {{text}};
    }
    for (const Cell& item : items) {
      if (!item.quoted) AddParts(item.text);
    }
    return items;
  }

  bool AreSeveralIds(std::string_view text, const std::vector<Cell>& items) const {
    if (AreAddresses(items)) return true;
    if (!only_line_ || IsNamedAddress(text)) return false;
    // Two items may be "Lee, Ann", or an id and its value. To exclude one too many does less harm.
    return items.size() > 2 || items[0].quoted ||
           (use_ == ListUse::kExclusion && HasTightSeparator(text));
  }

  // Adds the mail addresses in `text`, and returns whether there are any.
  bool AddAddresses(std::string_view text) {
    const std::vector<std::string> addresses = AddressesIn(text);
    for (const std::string& address : addresses) {
      if (address != text) list_.alternatives.push_back(address);
    }
    return !addresses.empty();
  }

  // Adds the ids that `text` holds if it is not one itself.
  void AddParts(std::string_view text) {
    if (IsNamedAddress(text)) return;
    if (AddAddresses(text) && text.find_first_of(kSeparators) == std::string_view::npos) return;
    const std::vector<Cell> items = SplitItems(text, ",;\t|");
    for (const Cell& item : items) {
      if (item.text != text) list_.alternatives.emplace_back(item.text);
      for (const Cell& word : SplitItems(item.text, kWordEnds)) {
        if (word.text != item.text) list_.alternatives.emplace_back(word.text);
      }
    }
  }

  absl::Status Add(uint64_t line, const Cell& id) {
    const absl::Status status = CheckId(id, source_.options().max_id_bytes);
    if (!status.ok()) return source_.FailOrSkipRow(BadLine(line, status.message()));
    std::string buffer;
    list_.ids.emplace_back(Respelled(id, source_.options(), buffer));
    return absl::OkStatus();
  }

  // The notes wait until the lines are known to be a list.
  void Note(const char* topic, const Line& line, const std::string& text) {
    if (!notes_.contains(topic))
      notes_[topic] = absl::StrCat("line ", line.number, ", ", Excerpt(line.text), ", ", text);
  }

  Source& source_;
  const ListUse use_;
  bool only_line_ = false;
  size_t table_rows_ = 0;
  std::map<std::string, std::string> notes_;
  NodeList list_;
};

}  // namespace

absl::StatusOr<std::optional<NodeList>> ReadIdLines(Source& source, bool has_header, ListUse use) {
  DIM_RETURN_IF_ERROR(source.Restart());
  RowReader reader(source, kNoSeparator);
  std::vector<Line> lines;
  while (true) {
    DIM_ASSIGN_OR_RETURN(const bool found, reader.Next());
    if (!found) return LineParser(source, use).Parse(lines);
    if (std::exchange(has_header, false)) continue;
    // Text after a closing quote is the only fault of a line that is not split.
    const Cell cell = reader.fault().ok() ? reader.fields()[0] : Cell{Trimmed(reader.text())};
    if (cell.quoted || !IsRowCount(cell.text))
      lines.push_back({reader.line(), std::string(cell.text), cell.quoted});
  }
}

std::vector<std::string> AddressesIn(std::string_view text) {
  std::vector<std::string> addresses;
  while (text.find('@') != std::string_view::npos) {
    const size_t end = std::min(text.find_first_of(kWordEnds), text.size());
    std::string_view word = text.substr(0, end);
    while (word.starts_with('\'')) word.remove_prefix(1);
    word = word.substr(0, word.find_last_not_of("'.:") + 1);
    if (IsAddress(word)) addresses.emplace_back(word);
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return addresses;
}

}  // namespace dim::files
