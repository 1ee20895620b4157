#include "client/files/bytes/workbook.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <set>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/time/time.h"
#include "client/files/bytes/input.h"
#include "client/files/bytes/xml.h"
#include "client/files/values/cells.h"
#include "client/files/values/id_spellings.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

constexpr auto kWorkbookPart = "xl/workbook.xml";
constexpr size_t kSheetPieceBytes = 64 << 10;
// Excel's own limits.
constexpr size_t kMaxSheetColumns = 16'384;
constexpr uint64_t kMaxSheetRows = 1 << 20;
constexpr size_t kMaxStyles = 1 << 16;
// These bound what is held in memory.
constexpr size_t kMaxSheets = 1000;
constexpr size_t kMaxSharedBytes = 256 << 20;
constexpr size_t kMaxSheetRowBytes = 1 << 20;

absl::Status BadWorkbook(absl::string_view cause) {
  return absl::InvalidArgumentError(
      absl::StrCat("the workbook ", cause, "; save the sheet as CSV"));
}

const Member* PartNamed(std::span<const Member> members, const std::string& name) {
  const auto found = std::ranges::find_if(
      members, [&](const Member& member) { return absl::EqualsIgnoreCase(member.name, name); });
  return found == members.end() ? nullptr : &*found;
}

// Reads one XML file of the workbook. It gathers the runs of a text, without their phonetic guides.
class PartReader final : public XmlReader {
 public:
  std::function<absl::Status(std::string_view name, const XmlAttributes&)> on_start;
  std::function<absl::Status(std::string_view name)> on_end;

  // A part that is missing is empty.
  absl::Status Read(const Member* part) {
    if (part == nullptr) return absl::OkStatus();
    DIM_ASSIGN_OR_RETURN(const std::unique_ptr<Input> input, Input::Open(part->bytes, 0));
    std::string piece(kSheetPieceBytes, '\0');
    return Parse([&]() -> absl::StatusOr<std::string_view> {
      DIM_ASSIGN_OR_RETURN(const size_t count, input->Read(piece));
      return std::string_view(piece).substr(0, count);
    });
  }

  // The contents of the elements t and v since the last call.
  std::string TakeValue() { return std::exchange(value_, ""); }

 private:
  absl::Status Start(std::string_view name, const XmlAttributes& attributes) override {
    text_.clear();
    if (name == "rPh") in_guide_ = true;
    return on_start ? on_start(name, attributes) : absl::OkStatus();
  }

  absl::Status End(std::string_view name) override {
    if (name == "rPh") in_guide_ = false;
    if ((name == "t" || name == "v") && !in_guide_ && value_.size() < kMaxSheetRowBytes)
      value_ += absl::StrReplaceAll(text_, {{"_x005F_", "_"}, {"_x000D_", "\r"}});
    return on_end ? on_end(name) : absl::OkStatus();
  }

  bool in_guide_ = false;
  std::string value_;
};

// Whether a number format, such as `dd/mm/yyyy` but not `0 "days"` or `[Red]0`, shows a date.
bool ShowsDate(std::string_view code) {
  for (size_t at = 0; at < code.size(); ++at) {
    if (code[at] == '\\' || code[at] == '_') {
      ++at;
    } else if (code[at] == '"' || code[at] == '[') {
      at = std::min(code.find(code[at] == '"' ? '"' : ']', at + 1), code.size());
    } else if (absl::ascii_tolower(code[at]) == 'd' || absl::ascii_tolower(code[at]) == 'y') {
      return true;
    }
  }
  return false;
}

// The position of the column in a reference such as AB12.
size_t ColumnOfReference(std::string_view reference) {
  size_t number = 0;
  for (size_t i = 0;
       i < reference.size() && absl::ascii_isupper(reference[i]) && number <= kMaxSheetColumns; ++i)
    number = number * 26 + (reference[i] - 'A' + 1);
  return number - 1;
}

// Cells that are merged down a column, as pandas writes a repeated index. The file has the value in
// the top cell only.
class MergedCells {
 public:
  struct Range {
    size_t column = 0;
    uint64_t first_row = 0;
    uint64_t last_row = 0;
  };

  explicit MergedCells(std::vector<Range> ranges) : ranges_(std::move(ranges)) {
    std::ranges::sort(ranges_, std::greater(), &Range::first_row);
  }

  // Gives the row's empty cells the values from above. The rows must come in order.
  void Fill(uint64_t row, std::vector<std::string>& cells) {
    for (; !ranges_.empty() && ranges_.back().first_row <= row; ranges_.pop_back()) {
      const Range& range = ranges_.back();
      if (range.first_row == row && range.column < cells.size())
        open_[range.column] = {range.last_row, cells[range.column].substr(0, kMaxMergedBytes)};
    }
    std::erase_if(open_, [&](const auto& entry) { return entry.second.first < row; });
    for (const auto& [column, merge] : open_) {
      cells.resize(std::max(cells.size(), column + 1));
      if (cells[column].empty()) cells[column] = merge.second;
    }
  }

 private:
  static constexpr size_t kMaxMergedBytes = 1024;

  std::vector<Range> ranges_;  // Those that have not begun, the next one last.
  std::map<size_t, std::pair<uint64_t, std::string>>
      open_;  // By column, the last row and the value.
};

// Of a reference such as A2:A5.
MergedCells::Range RangeOfReference(std::string_view reference) {
  const auto row = [](std::string_view cell) {
    return ParseCount(cell.substr(cell.find_last_not_of("0123456789") + 1)).value_or(0);
  };
  return {ColumnOfReference(reference), row(reference.substr(0, reference.find(':'))),
          row(reference)};
}

void AppendSheetCell(const std::string& text, std::string& csv) {
  const bool plain = text.find_first_of(",;\"\t\r\n") == std::string::npos &&
                     (IsNullMarker(text) || text.find_first_of("#%[{<*") != 0);
  absl::StrAppend(
      &csv, plain ? text : absl::StrCat("\"", absl::StrReplaceAll(text, {{"\"", "\"\""}}), "\""));
}

class Workbook {
 public:
  Workbook(std::span<const Member> members, Unpacked& unpacked)
      : members_(members), unpacked_(unpacked) {}

  absl::StatusOr<SheetText> Convert(const std::string& chosen) {
    DIM_RETURN_IF_ERROR(ReadSheetList());
    DIM_RETURN_IF_ERROR(ReadSharedTexts());
    DIM_RETURN_IF_ERROR(ReadStyles());
    DIM_ASSIGN_OR_RETURN(Sheet sheet, Choose(chosen));
    MergedCells merged(std::move(sheet.merges));
    surveyed_bytes_ = 0;
    const int64_t start = unpacked_.spool().size();
    std::string csv;
    uint64_t written = 0;
    DIM_RETURN_IF_ERROR(ReadRows(sheet, [&](uint64_t row, std::vector<std::string>& cells) {
      merged.Fill(row, cells);
      // Empty lines keep a line's number that of its row.
      for (++written; written < row; ++written) csv += '\n';
      for (const std::string& cell : cells) {
        if (&cell != cells.data()) csv += ',';
        AppendSheetCell(cell, csv);
      }
      csv.append(sheet.columns - cells.size(), ',').append("\n");
      return csv.size() < kSheetPieceBytes ? absl::OkStatus()
                                           : unpacked_.Append(std::exchange(csv, ""));
    }));
    DIM_RETURN_IF_ERROR(unpacked_.Append(csv));
    return SheetText{sheet.name, sheet.columns, unpacked_.spool().Since(start)};
  }

 private:
  struct Sheet {
    std::string name;
    std::string relation;
    bool hidden = false;
    const Member* part = nullptr;
    size_t columns = 0;
    std::vector<MergedCells::Range> merges;
  };
  using SheetRowSink =
      absl::FunctionRef<absl::Status(uint64_t row, std::vector<std::string>& cells)>;

  absl::Status ReadSheetList() {
    PartReader list;
    list.on_start = [&](std::string_view name, const XmlAttributes& attributes) {
      if (name == "workbookPr")
        from_1904_ = attributes["date1904"] == "1" || attributes["date1904"] == "true";
      if (name == "sheet")
        sheets_.push_back({attributes["name"].substr(0, 256), attributes["id"].substr(0, 256),
                           absl::EndsWithIgnoreCase(attributes["state"], "hidden")});
      return sheets_.size() > kMaxSheets ? BadWorkbook("has too many sheets") : absl::OkStatus();
    };
    DIM_RETURN_IF_ERROR(list.Read(PartNamed(members_, kWorkbookPart)));
    // A part belongs to one sheet, so that none is read a thousand times.
    std::set<const Member*> taken;
    PartReader relations;
    relations.on_start = [&](std::string_view, const XmlAttributes& attributes) {
      const auto sheet = std::ranges::find(sheets_, attributes["Id"], &Sheet::relation);
      if (sheet == sheets_.end() || sheet->part != nullptr) return absl::OkStatus();
      const std::string target = attributes["Target"];
      sheet->part =
          PartNamed(members_, target.starts_with('/') ? target.substr(1) : "xl/" + target);
      return sheet->part != nullptr && taken.insert(sheet->part).second
                 ? absl::OkStatus()
                 : BadWorkbook(absl::StrCat("lacks its sheet ", Excerpt(sheet->name)));
    };
    return relations.Read(PartNamed(members_, "xl/_rels/workbook.xml.rels"));
  }

  absl::Status ReadSharedTexts() {
    PartReader reader;
    reader.on_end = [&](std::string_view name) {
      if (name != "si") return absl::OkStatus();
      shared_ += reader.TakeValue();
      shared_starts_.push_back(static_cast<uint32_t>(shared_.size()));
      return shared_.size() + sizeof(uint32_t) * shared_starts_.size() > kMaxSharedBytes
                 ? BadWorkbook(absl::StrCat("has more than ", kMaxSharedBytes >> 20,
                                            " MiB of different texts"))
                 : absl::OkStatus();
    };
    return reader.Read(PartNamed(members_, "xl/sharedStrings.xml"));
  }

  // A date is a number whose style shows it as one.
  absl::Status ReadStyles() {
    // The built-in formats of dates, the East Asian ones among them.
    std::set<uint64_t> dates = {14, 15, 16, 17, 22, 27, 28, 29, 30, 31, 36, 50, 51, 54, 57, 58};
    bool in_cell_styles = false;
    PartReader reader;
    reader.on_start = [&](std::string_view name, const XmlAttributes& attributes) {
      const uint64_t format = ParseCount(attributes["numFmtId"]).value_or(0);
      if (name == "numFmt" && ShowsDate(attributes["formatCode"])) dates.insert(format);
      if (name == "cellXfs") in_cell_styles = true;
      if (name == "xf" && in_cell_styles) is_date_style_.push_back(dates.contains(format));
      return dates.size() > kMaxStyles ? BadWorkbook("has too many styles") : absl::OkStatus();
    };
    reader.on_end = [&](std::string_view name) {
      if (name == "cellXfs") in_cell_styles = false;
      return absl::OkStatus();
    };
    return reader.Read(PartNamed(members_, "xl/styles.xml"));
  }

  absl::StatusOr<Sheet> Choose(const std::string& chosen) {
    std::vector<std::string> all;
    std::vector<std::string> candidates;
    const Sheet* found = nullptr;
    for (Sheet& sheet : sheets_) {
      all.push_back(sheet.name);
      if (chosen.empty() ? sheet.hidden : LowerCase(chosen) != LowerCase(sheet.name)) continue;
      DIM_RETURN_IF_ERROR(ReadRows(sheet, [&](uint64_t, const std::vector<std::string>& cells) {
        sheet.columns = std::max(sheet.columns, cells.size());
        return absl::OkStatus();
      }));
      if (sheet.columns == 0 && chosen.empty()) continue;
      candidates.push_back(sheet.name);
      found = &sheet;
    }
    if (found != nullptr && candidates.size() == 1) return *found;
    if (candidates.empty() && chosen.empty())
      return absl::InvalidArgumentError("no visible sheet of the workbook has anything in it");
    return absl::InvalidArgumentError(absl::StrCat("the workbook has the sheets ",
                                                   Listed(candidates.empty() ? all : candidates),
                                                   "; pass --sheet with one of them"));
  }

  absl::StatusOr<std::string> CellText(const std::string& type, uint64_t style,
                                       std::string value) const {
    constexpr double kLastDay = 2'958'466;  // In the year 9999.
    if (value.empty()) return value;
    if (type == "s") {
      const uint64_t index = ParseCount(value).value_or(UINT64_MAX);
      if (index >= shared_starts_.size() - 1) return BadWorkbook("refers to a text that it lacks");
      return shared_.substr(shared_starts_[index],
                            shared_starts_[index + 1] - shared_starts_[index]);
    }
    if (type == "b") return value == "0" ? "false" : "true";
    if (type == "e") return "#N/A";
    if ((!type.empty() && type != "n") || style >= is_date_style_.size() || !is_date_style_[style])
      return value;
    const double days = ParseNumber(value, {'.'}, "").value_or(-1);
    if (days < 0 || days > kLastDay) return value;
    const absl::CivilDay origin =
        from_1904_ ? absl::CivilDay(1904, 1, 1) : absl::CivilDay(1899, 12, 30);
    return absl::FormatTime("%E4Y-%m-%d %H:%M:%E*S",
                            absl::FromCivil(origin, absl::UTCTimeZone()) +
                                absl::Milliseconds(std::llround(days * 86'400'000)),
                            absl::UTCTimeZone());
  }

  // Gives `sink` the rows that have anything in them, without their empty ends.
  absl::Status ReadRows(Sheet& sheet, SheetRowSink sink) {
    uint64_t row = 0;
    size_t column = 0;
    size_t bytes = 0;
    std::string type;
    uint64_t style = 0;
    const int64_t size_before = unpacked_.spool().size();
    std::vector<std::string> cells;
    PartReader reader;
    reader.on_start = [&](std::string_view name, const XmlAttributes& attributes) {
      if (name == "row") {
        const uint64_t previous = std::exchange(row, ParseCount(attributes["r"]).value_or(row + 1));
        if (row <= previous) return BadWorkbook("has rows out of order");
        column = bytes = 0;
        cells.clear();
      } else if (name == "c") {
        if (const std::string reference = attributes["r"]; !reference.empty())
          column = ColumnOfReference(reference);
        type = attributes["t"];
        style = ParseCount(attributes["s"]).value_or(0);
        reader.TakeValue();
      } else {
        if (name == "mergeCell" && sheet.merges.size() < kMaxSheetRows)
          sheet.merges.push_back(RangeOfReference(attributes["ref"]));
        return absl::OkStatus();
      }
      return row > kMaxSheetRows || column >= kMaxSheetColumns
                 ? BadWorkbook("has a cell outside the sheet")
                 : absl::OkStatus();
    };
    reader.on_end = [&](std::string_view name) -> absl::Status {
      if (name == "row" && !cells.empty()) {
        DIM_RETURN_IF_ERROR(sink(row, cells));
        cells.clear();
      }
      if (name != "c") return absl::OkStatus();
      DIM_ASSIGN_OR_RETURN(std::string text, CellText(type, style, reader.TakeValue()));
      bytes += text.size();
      // A text or a far column costs its size each time, so reading counts against the limit too.
      surveyed_bytes_ += static_cast<int64_t>(
          text.size() + (text.empty() ? 0 : std::max(column, cells.size()) - cells.size()));
      DIM_RETURN_IF_ERROR(
          unpacked_.CheckRoom(surveyed_bytes_ - (unpacked_.spool().size() - size_before)));
      if (bytes > kMaxSheetRowBytes) return BadWorkbook("has a row that is too long");
      if (!text.empty() && column < kMaxSheetColumns) {
        cells.resize(std::max(cells.size(), column + 1));
        cells[column] = std::move(text);
      }
      ++column;
      return absl::OkStatus();
    };
    return reader.Read(sheet.part);
  }

  const std::span<const Member> members_;
  Unpacked& unpacked_;
  int64_t surveyed_bytes_ = 0;
  std::vector<Sheet> sheets_;
  bool from_1904_ = false;
  std::string shared_;  // The texts that cells refer to by number, end to end.
  std::vector<uint32_t> shared_starts_ = {0};
  std::vector<bool> is_date_style_;
};

}  // namespace

bool IsWorkbook(std::span<const Member> members) {
  return PartNamed(members, kWorkbookPart) != nullptr;
}

absl::StatusOr<SheetText> ConvertSheet(std::span<const Member> members, const std::string& chosen,
                                       Unpacked& unpacked) {
  return Workbook(members, unpacked).Convert(chosen);
}

}  // namespace dim::files
