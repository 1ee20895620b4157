#include "client/files/edge_list.h"

#include <optional>
#include <ostream>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_join.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/text_file.h"

namespace dim::files {
namespace {

using namespace std::string_literals;
using ::dim::testing::TextFile;
using ::testing::HasSubstr;

struct Edge {
  bool operator==(const Edge&) const = default;
  friend std::ostream& operator<<(std::ostream& out, const Edge& edge) {
    return out << "<" << edge.source << "|" << edge.target << "|" << edge.weight.value_or(-1)
               << ">";
  }

  std::string source;
  std::string target;
  std::optional<double> weight;
};
using Edges = std::vector<Edge>;

struct Result {
  Edges edges;
  std::string notes;
  std::string error;
};

Result Read(const std::string& text, const EdgeListOptions& options = {}) {
  const auto input = TextFile(text).Open();
  const absl::StatusOr<EdgeListLayout> layout = CheckEdgeList(*input, options);
  if (!layout.ok()) return {.error = std::string(layout.status().message())};
  Result result{.notes = absl::StrJoin(layout->notes, "\n")};
  const absl::Status status = ReadEdgeList(*input, *layout, [&](const Row& row) {
    result.edges.push_back({std::string(row.source), std::string(row.target), row.weight});
    return absl::OkStatus();
  });
  EXPECT_EQ(status, absl::OkStatus());
  return result;
}

TEST(EdgeListTest, ReadsTheUsualSpellingsAlike) {
  for (const char* text : {"007 7\n7 zoë\n", "007\t7\r\n7\tzoë", "  007   7 \n7 \t zoë\t\n",
                           "007\t\t7\n7\t\tzoë\n", "\"007\" \"7\"\n\"7\" \"zoë\"\n",
                           "Source\tTarget\n007\t7\n7\tzoë\n", "007 7 {}\n7 zoë {'a': 1, 'b': 2}\n",
                           "007 7 # note\n7 zoë\n", "007 7 1 99\n7 zoë 1 98\n"}) {
    EXPECT_EQ(Read(text).edges, (Edges{{"007", "7"}, {"7", "zoë"}})) << text;
  }
}

TEST(EdgeListTest, TabsLetIdsHoldSpacesAndCommas) {
  EXPECT_EQ(Read("Lee, Ann\tBo Ray\n").edges, (Edges{{"Lee, Ann", "Bo Ray"}}));
}

TEST(EdgeListTest, ReadsTheThirdColumnOnlyWhenAsked) {
  const Result ignored = Read("a b 1700000000\n");
  EXPECT_EQ(ignored.edges, (Edges{{"a", "b"}}));
  EXPECT_THAT(ignored.notes, HasSubstr("ignored"));
  EXPECT_EQ(Read("a b .5\nb c +1e-2 9\nc c\n", {.weighted = true}).edges,
            (Edges{{"a", "b", 0.5}, {"b", "c", 0.01}, {"c", "c"}}));
}

TEST(EdgeListTest, TakesCountsAsAHeaderOnlyIfTheyAreRight) {
  for (const char* text : {"3 2\r\n0 1\r\n1 2\r\n", "# note\n3 2\n1 2\n\n2 3\n"}) {
    const Result result = Read(text);
    EXPECT_EQ(result.edges.size(), 2) << text;
    EXPECT_THAT(result.notes, HasSubstr("taken as a header"));
  }
  for (const char* text : {"3 1\n0 1\n1 2\n", "3 2\n0 1\n1 3\n", "3 2\n0 1\n1 x\n"}) {
    EXPECT_EQ(Read(text).edges.size(), 3) << text;
  }
  EXPECT_EQ(Read("2 1\n0 1 0.5\n", {.weighted = true}).edges, (Edges{{"0", "1", 0.5}}));
  EXPECT_THAT(Read("2 5\n0 1 0.5\n", {.weighted = true}).error, HasSubstr("line 1: "));
}

TEST(EdgeListTest, SaysWhenAnEdgeMightBeAHeader) {
  for (const char* text : {"3\t2\n0\t1\n1\t2\n", "3 4\n0 1\n1 2\n", "who\twhom\n0\t1\n1\t2\n"}) {
    const Result result = Read(text);
    EXPECT_EQ(result.edges.size(), 3) << text;
    EXPECT_THAT(result.notes, HasSubstr("--header yes")) << text;
  }
}

TEST(EdgeListTest, TheUserCanSettleTheHeader) {
  EXPECT_EQ(Read("3 2\n0 1\n1 2\n", {.header = Header::kAbsent}).edges.size(), 3);
  EXPECT_EQ(Read("Title\n0 1\n", {.header = Header::kPresent}).edges, (Edges{{"0", "1"}}));
}

TEST(EdgeListTest, RefusesABadLineWithItsNumberAndCause) {
  const std::vector<std::pair<std::string, const char*>> cases = {
      {"a b\n\nc\n", "line 3: \"c\" has one field"},
      {"a,b\n", "line 1: \"a,b\" looks like CSV"},
      {"a b\nc; d\n", "line 2: \"c; d\" looks like CSV"},
      {"\"a\",\"b\"\n", "CSV"},
      {"a -> b\n", "a sign between its ids"},
      {"a b\nzo\xEB c\n", R"(line 2: the id "zo\xeb" is not valid UTF-8)"},
      {"a b\nc d\x1B\n", "control"},
      {"a b\u00A0\n", "invisible"},
      {"a " + std::string(257, 'x'), "has 257 bytes, and the limit is 256"},
      {"a \"\"\n", "is empty"},
      {"a \"b\n", "not closed"},
      {"1 2\t0.5\n", "mixes tabs and spaces"},
      {"Ann Lee\tBo\nCy Dee\n", "line 2: spaces separate"},
      {"ann bo\nCy Dee Ed\n", "line 2: \"Cy Dee Ed\" has 3 fields"},
      {"a\tb\t1\nc\t\t1\n", "line 2: "},
      {"1 2\n1 3 4 5 6\n", "has 2 fields, and line 2 has 5"},
      {"who whom\n1 2\n", "line 1: \"who whom\" may be a header"},
      {"to from\na b\n", "--reverse"}};
  for (const auto& [text, error] : cases) EXPECT_THAT(Read(text).error, HasSubstr(error)) << text;
}

TEST(EdgeListTest, RefusesBadWeights) {
  for (const char* weight : {"", "1.5", "-0.1", "nan", "inf", "0,5", "50%", "1e999", "0x1"}) {
    EXPECT_THAT(Read("a b 1\nb c "s + weight, {.weighted = true}).error,
                ::testing::AllOf(HasSubstr("line 2: "), HasSubstr("weight")))
        << weight;
  }
}

TEST(EdgeListTest, NoticesAFileThatChangesBetweenThePasses) {
  const TextFile file("a b\nb c\n");
  const auto input = file.Open();
  const EdgeListLayout layout = CheckEdgeList(*input, {}).value();
  file.Write("a b\n");
  EXPECT_TRUE(absl::IsAborted(
      ReadEdgeList(*input, layout, [](const Row& /*row*/) { return absl::OkStatus(); })));
}

TEST(EdgeListTest, WhatIsWrittenReadsBackExactly) {
  const std::vector<std::string> pieces = {"1",      "2",
                                           "0",      "a",
                                           " ",      "\t",
                                           "\n",     "\r",
                                           "\"",     "\\",
                                           "#",      "%",
                                           ",",      "é",
                                           "\uFEFF", "\u00A0",
                                           "\0"s,    "source",
                                           "target", "{",
                                           "<?xml",  "%%MatrixMarket",
                                           "->",     "_"};
  std::mt19937 rng(1);
  const auto id = [&] {
    std::string text = pieces[rng() % pieces.size()];
    while (rng() % 3 == 0) text += pieces[rng() % pieces.size()];
    return text;
  };
  for (int round = 0; round < 3000; ++round) {
    const bool weighted = round % 2 == 0;
    Edges edges(1 + rng() % 3);
    std::string text;
    for (Edge& edge : edges) {
      edge = {id(), id()};
      if (weighted) edge.weight = std::uniform_real_distribution()(rng);
      AppendEdgeLine(edge.source, edge.target, edge.weight, text.empty(), text);
    }
    const Result result = Read(text, {.weighted = weighted});
    ASSERT_EQ(result.edges, edges) << text << result.error;
  }
}

}  // namespace
}  // namespace dim::files
