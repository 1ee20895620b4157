// One small graph, in every combination of the ways in which people and programs save a table.

#include <array>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "tests/client/read_edges.h"

namespace dim::testing {
namespace {

const Edges kGraph = {{"Zoë", "Lee, Ann", 0.25},
                      {"Lee, Ann", "007", 0.5},
                      {"007", "Bo \"B\"; Jr.", 0.125},
                      {"#tag", "Zoë", 1}};

enum Habit : uint8_t {
  kUpperCase = 1,
  kTitle = 2,
  kEmptyRows = 4,
  kQuoteAll = 8,
  kDecimalComma = 16,
  kReordered = 32,
  kHabits = 64
};

std::string Delimited(char separator, int habits) {
  const std::string bare = {separator, separator, '\n'};
  const auto row = [&](std::vector<std::string> cells) {
    if ((habits & kReordered) != 0) std::swap(cells[0], cells[2]);
    for (std::string& cell : cells) {
      if ((habits & kQuoteAll) == 0 &&
          cell.find_first_of(std::string{separator, '"'}) == std::string::npos)
        continue;
      cell = absl::StrCat("\"", absl::StrReplaceAll(cell, {{"\"", "\"\""}}), "\"");
    }
    return absl::StrCat(absl::StrJoin(cells, bare.substr(0, 1)), "\n",
                        (habits & kEmptyRows) != 0 ? bare + "\n" : "");
  };
  std::string text = row({"source", "target", "weight"});
  if ((habits & kUpperCase) != 0) absl::AsciiStrToUpper(&text);
  if ((habits & kTitle) != 0)
    text = absl::StrCat("Referrals from May to June", bare, row({"Exported by", "Ann", ""}), "\n",
                        text);
  for (const Edge& edge : kGraph) {
    const std::string weight = absl::StrCat(edge.weight.value_or(0));
    text +=
        row({edge.source, edge.target,
             (habits & kDecimalComma) != 0 ? absl::StrReplaceAll(weight, {{".", ","}}) : weight});
  }
  return text;
}

std::string JsonLines(int habits) {
  std::string text;
  for (const Edge& edge : kGraph) {
    const auto item = [&](const char* key, const std::string& value, bool quote) {
      return absl::StrCat(
          "\"", (habits & kUpperCase) != 0 ? absl::AsciiStrToUpper(key) : key, "\": ",
          quote ? absl::StrCat("\"", absl::StrReplaceAll(value, {{"\"", "\\\""}}), "\"") : value);
    };
    std::array items = {
        item("source", edge.source, true), item("target", edge.target, true),
        item("weight", absl::StrCat(edge.weight.value_or(0)), (habits & kQuoteAll) != 0)};
    if ((habits & kReordered) != 0) std::swap(items[0], items[2]);
    absl::StrAppend(&text, "{", absl::StrJoin(items, ", "), "}\n",
                    (habits & kEmptyRows) != 0 ? " \n" : "");
  }
  return text;
}

void ExpectTheGraphHoweverStored(const std::string& clean) {
  for (const char* line_end : {"\n", "\r\n", "\r"}) {
    const std::string text = absl::StrReplaceAll(clean, {{"\n", line_end}});
    const std::string marked = "\uFEFF" + text;
    for (const std::string& bytes :
         {text, marked, Encoded(marked, "UTF-16LE"), Encoded(marked, "UTF-16BE"),
          Encoded(text, "UTF-16LE"), Encoded(text, "WINDOWS-1252"),
          Gzip(Encoded(marked, "UTF-16LE"))}) {
      const ReadResult result = Read(bytes, kWeighted);
      ASSERT_EQ(result.edges, kGraph) << ::testing::PrintToString(bytes) << result.error;
    }
  }
}

TEST(ResavedTest, CsvAndTsvGiveTheCleanResult) {
  for (const char separator : {',', ';', '\t'}) {
    for (int habits = 0; habits < kHabits && !HasFailure(); ++habits)
      ExpectTheGraphHoweverStored(Delimited(separator, habits));
  }
}

TEST(ResavedTest, JsonLinesGiveTheCleanResult) {
  for (int habits = 0; habits < kHabits && !HasFailure(); ++habits) {
    if ((habits & (kTitle | kDecimalComma)) == 0) ExpectTheGraphHoweverStored(JsonLines(habits));
  }
}

}  // namespace
}  // namespace dim::testing
