// Edge lists, CSV, TSV and JSON Lines.

#include <random>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "client/files/graphs/edge_writer.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/read_edges.h"

namespace dim::testing {
namespace {

using namespace std::string_literals;
using files::Header;
using ::testing::HasSubstr;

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
  const ReadResult ignored = Read("a b 1700000000\n");
  EXPECT_EQ(ignored.edges, (Edges{{"a", "b"}}));
  EXPECT_THAT(ignored.notes, HasSubstr("ignored"));
  EXPECT_EQ(Read("a b .5\nb c +1e-2 9\nc c\n", kWeighted).edges,
            (Edges{{"a", "b", 0.5}, {"b", "c", 0.01}, {"c", "c"}}));
}

TEST(EdgeListTest, TakesCountsAsAHeaderOnlyIfTheyAreRight) {
  for (const char* text : {"3 2\r\n0 1\r\n1 2\r\n", "# note\n3 2\n1 2\n\n2 3\n"}) {
    const ReadResult result = Read(text);
    EXPECT_EQ(result.edges.size(), 2) << text;
    EXPECT_THAT(result.notes, HasSubstr("taken as a header"));
  }
  for (const char* text : {"3 1\n0 1\n1 2\n", "3 2\n0 1\n1 3\n", "3 2\n0 1\n1 x\n"}) {
    EXPECT_EQ(Read(text).edges.size(), 3) << text;
  }
  EXPECT_EQ(Read("2 1\n0 1 0.5\n", kWeighted).edges, (Edges{{"0", "1", 0.5}}));
  EXPECT_THAT(Read("2 5\n0 1 0.5\n", kWeighted).error, HasSubstr("line 1: "));
}

TEST(EdgeListTest, SaysWhenAnEdgeMightBeAHeader) {
  for (const char* text : {"3\t2\n0\t1\n1\t2\n", "3 4\n0 1\n1 2\n"}) {
    const ReadResult result = Read(text);
    EXPECT_EQ(result.edges.size(), 3) << text;
    EXPECT_THAT(result.notes, HasSubstr("--header yes")) << text;
  }
}

TEST(EdgeListTest, TheUserCanSettleTheHeader) {
  EXPECT_EQ(Read("3 2\n0 1\n1 2\n", {}, {.header = Header::kAbsent}).edges.size(), 3);
  EXPECT_EQ(Read("Title\n0 1\n", {}, {.header = Header::kPresent}).edges, (Edges{{"0", "1"}}));
}

TEST(EdgeListTest, RefusesABadLineWithItsNumberAndCause) {
  const std::vector<std::pair<std::string, const char*>> cases = {
      {"a b\n\nc\n", "line 3: \"c\" has one field"},
      {"a b\nb e\nc; d\n", "line 3: \"c; d\" looks like CSV"},
      {"a -> b\n", "a sign between its ids"},
      {"é b\nzo\xEB c\n", R"(line 2: the id "zo\xeb" is not valid UTF-8; pass --encoding)"},
      {"a b\nc d\x1B\n", "control"},
      {"a b\u00A0\n", "invisible"},
      {"a " + std::string(257, 'x'), "has 257 bytes, and the limit is 256"},
      {"a \"\"\n", "is empty"},
      {"a \"b\n", "not closed"},
      {"1 2\t0.5\n", "mixes tabs and spaces"},
      {"Ann Lee\tBo\nCy Dee\n", "spaces separate the fields of line 2"},
      {"ann bo\nCy Dee Ed\n", "line 2: \"Cy Dee Ed\" has 3 fields"},
      {"a\tb\t1\nc\t\t1\n", "line 2: "},
      {"1 2\n1 3 4 5 6\n", "has 5 fields, and line 1 has 2"},
      {"source,target\nLee, Ann,Bo\n",
       "line 2: \"Lee, Ann,Bo\" has 3 fields, and the header has 2"},
      {"source,target,note\na,b,\nLee, Ann,Bo,\n", "line 3: "},
      {"source,target,weight\na,0.5\n", "line 2: "},
      {"source,target\n\"a,b\nc,d\n", "line 2: the quote"},
      {"source,target\n1.23457E+17,5\n", "a spreadsheet has rounded"},
      {"source,note,day\na,b,c\n", "--target-column"},
      {"source,target,Source\na,b,c\n", "two columns are named"},
      {"Kunde,Freund\na,b\nb,c\nc,a\n", "line 1: \"Kunde,Freund\" may be a header"},
      {"1,2\nsource,target\n3,4\n", "--skip-lines 1 or --header no"},
      {"Friends\na,b\nb,a\n", "line 1: \"Friends\" has one field"},
      {"a,b;c\nd,e;f\n", "pass --delimiter"},
      {R"({"source": "a", "target": "b"})"
       "\n"
       R"({"source": "a")",
       "line 2: "},
      {R"({"who": "a", "whom": "b"})", "pass --source-column"},
      {"[\n"
       R"({"source": "a", "target": "b"})"
       "\n",
       "cut short"}};
  for (const auto& [text, error] : cases) EXPECT_THAT(Read(text).error, HasSubstr(error)) << text;
}

TEST(EdgeListTest, RefusesBadWeights) {
  for (const char* weight : {"", "1.5", "-0.1", "nan", "inf", "150%", "1e999", "0x1"}) {
    EXPECT_THAT(Read("a b 1\nb c "s + weight, kWeighted).error,
                ::testing::AllOf(HasSubstr("line 2: "), HasSubstr("weight")))
        << weight;
  }
}

TEST(EdgeListTest, NoticesAFileThatChangesBetweenThePasses) {
  const TextFile file("a b\nb c\n");
  const auto source = file.Open();
  files::GraphFile edges = files::GraphFile::Open(*source, {}).value();
  ASSERT_TRUE(edges.Check(files::IgnoreRow).ok());
  file.Write("a b\nb d\n");
  EXPECT_TRUE(absl::IsAborted(edges.Read(files::IgnoreRow)));
}

TEST(EdgeListTest, AHeaderIsNeverAnEdge) {
  for (const char* text :
       {"who whom\n1 2\n2 3\n", "Kunde\tFreund\n1\t2\n2\t3\n", "node_1,node_2\n1,2\n2,3\n",
        "to from\n2 1\n3 2\n", "Edges from May to June\n1 2\n2 3\n", "Network\n1,2\n2,3\n",
        ",u,v\n0,1,2\n1,2,3\n", "from,to\n1,2\nfrom,to\n2,3\n", "sep=|\n1|2\n2|3\n"}) {
    EXPECT_EQ(Read(text).edges, (Edges{{"1", "2"}, {"2", "3"}})) << text;
  }
  for (const char* text : {"user_id\tfriend_id\na\tb\n", "Kunde,Freund,Jahr\na,b,2020\n"}) {
    EXPECT_EQ(Read(text).edges, (Edges{{"a", "b"}})) << text;
  }
  std::string counted = "30\t25\n";
  for (int i = 0; i < 25; ++i) absl::StrAppend(&counted, i, "\t", i + 1, "\n");
  EXPECT_EQ(Read(counted).edges.size(), 25);
  EXPECT_THAT(Read("30 99" + counted.substr(5)).error, HasSubstr("--header yes or --header no"));
}

TEST(EdgeListTest, AnEdgeIsNeverAHeader) {
  for (const char* text :
       {"a,b\nb,c\nc,d\nd,e\n", "u v\nv w\nw x\nx y\n", "a,b\nc,d\ne,f\ng,h\n",
        "user1,user2\nuser2,user3\n1,2\n3,4\n", "[deleted] a\na b\nb c\nc d\n",
        "{1-2},{3-4}\na,b\nc,d\n{1-2},d\n", "a,b\n#tag,b\n# note, too\nb,c\nc,d\n"}) {
    EXPECT_EQ(Read(text).edges.size(), 4) << text;
  }
}

TEST(EdgeListTest, ColumnsAreChosenByNameOrNumber) {
  const std::string text = "Export\nid,Inviter,Guest,Chance\n1,a,b,0.5\n";
  EXPECT_EQ(Read(text, {.weights = files::Weights::kProbabilities,
                        .source_column = "inviter",
                        .target_column = "GUEST",
                        .weight_column = "4"})
                .edges,
            (Edges{{"a", "b", 0.5}}));
  EXPECT_THAT(Read(text, {.source_column = "host"}).error, HasSubstr("\"Inviter\""));
  EXPECT_EQ(Read(R"({"user": {"id": 12345678901234567890123}, "likes": "b"})",
                 {.source_column = "user.id", .target_column = "likes"})
                .edges,
            (Edges{{"12345678901234567890123", "b"}}));
  EXPECT_EQ(Read(R"(["a", "b", 0.5])", kWeighted).edges, (Edges{{"a", "b", 0.5}}));
  EXPECT_EQ(Read("a b {'since': 3, 'weight': 0.5}\n", kWeighted).edges, (Edges{{"a", "b", 0.5}}));
  EXPECT_EQ(Read("=\"007\",b\n").edges, (Edges{{"007", "b"}}));
}

TEST(EdgeListTest, AFileThatSaysItIsUndirectedIsTakenSo) {
  const Edges both = {{"1", "2"}, {"2", "1"}};
  for (const char* text : {"% sym unweighted\n% 1 2 2\n1 2\n", "# Undirected graph: x\n1\t2\n",
                           "Source,Target,Type\n1,2,Undirected\n"}) {
    EXPECT_EQ(Read(text).edges, both) << text;
    EXPECT_EQ(Read(text, {.undirected = false, .reverse = true}).edges, (Edges{{"2", "1"}}))
        << text;
  }
  for (const char* text : {"% asym\n1 2\n", "# Directed graph (undirected edges)\n1 2\n",
                           "Source,Target,Type\n1,2,Directed\n"}) {
    EXPECT_EQ(Read(text).edges.size(), 1) << text;
  }
}

TEST(EdgeListTest, CountsRowsAndSkipsBadOnesOnRequest) {
  const std::string text = "from,to\na,b\nb,a\nc,c\nbad\na,b\n,d\n";
  const ReadResult result = Read(text, {}, {.skip_bad_rows = true});
  EXPECT_EQ(result.counts.rows, 4);
  EXPECT_EQ(result.counts.repeats, 1);
  EXPECT_EQ(result.counts.self_loops, 1);
  EXPECT_EQ(result.counts.skipped, 2);
  EXPECT_THAT(result.notes,
              ::testing::AllOf(HasSubstr("skipped line 5"), HasSubstr("skipped line 7")));
  EXPECT_EQ(Read(text, {.undirected = true}, {.skip_bad_rows = true}).counts.repeats, 2);
}

TEST(EdgeListTest, FindsTimesAndRefusesThoseInDoubt) {
  for (const char* text :
       {"a b 1706725800\n", "a b 1 1706725800\n", "from,to,Time\na,b,2024-01-31T19:30:00+01:00\n",
        "date;from;to\n31.01.2024 18:30;a;b\n",
        R"({"ts": "2024-01-31 18:30:00", "src": "a", "dst": "b"})"}) {
    EXPECT_EQ(Read(text, {.timed = true}).edges, (Edges{{"a", "b", {}, 1706725800}})) << text;
  }
  struct Case {
    const char* time;
    const char* flag;
    files::TimeOptions settled;
  };
  for (const auto& [time, flag, settled] :
       {Case{"1706745600000", "--time-unit ms", {.unit = 1e-3}},
        Case{"01/02/2024", "--time-format", {.format = "%d/%m/%Y"}}}) {
    const std::string text = "from,to,time\na,b,"s + time;
    EXPECT_THAT(Read(text, {.timed = true}).error, HasSubstr(flag));
    EXPECT_EQ(Read(text, {.timed = true, .time = settled}).edges,
              (Edges{{"a", "b", {}, 1706745600}}));
  }
  EXPECT_THAT(Read("from,to,date\na,b,45322.5\n", {.timed = true}).error,
              HasSubstr("--time-unit d"));
}

TEST(EdgeListTest, ReadsNumbersInEitherStyleUnlessInDoubt) {
  const files::EdgeOptions counts{.weights = files::Weights::kCounts};
  EXPECT_EQ(Read("a b 0,5\n", kWeighted).edges, (Edges{{"a", "b", 0.5}}));
  EXPECT_EQ(Read("a;b;1.234,5\nb;a;1,234\n", counts).edges,
            (Edges{{"a", "b", 1234.5}, {"b", "a", 1.234}}));
  EXPECT_EQ(Read("a\tb\t1,234.5\nb\ta\t1.234\n", counts).edges,
            (Edges{{"a", "b", 1234.5}, {"b", "a", 1.234}}));
  EXPECT_THAT(Read("a;b;1.234\n", counts).error, HasSubstr("--decimal"));
  EXPECT_THAT(Read("a\tb\t1,234\n", counts).error, HasSubstr("--decimal"));
  EXPECT_EQ(Read("a\tb\t1,234\n", counts, {.decimal_mark = '.'}).edges, (Edges{{"a", "b", 1234}}));
  EXPECT_THAT(Read("a,b,0,25\n", kWeighted).error, HasSubstr("decimal comma"));
  EXPECT_THAT(Read("a b 1700000000\n", counts).error, HasSubstr("--weight-column none"));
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
                                           "->",     "_",
                                           ";",      "|",
                                           "[",      "]",
                                           ":",      "graph",
                                           "user",   "25",
                                           "//"};
  std::mt19937 rng(1);
  const auto id = [&] {
    std::string text = pieces[rng() % pieces.size()];
    while (rng() % 3 == 0) text += pieces[rng() % pieces.size()];
    return text;
  };
  for (int round = 0; round < 10000; ++round) {
    const bool weighted = round % 2 == 0;
    Edges edges(1 + rng() % 5);
    std::string text;
    files::EdgeWriter writer;
    std::set<std::string> nodes;
    for (Edge& edge : edges) {
      edge = {id(), id()};
      if (weighted) edge.weight = std::uniform_real_distribution()(rng);
      nodes.insert({edge.source, edge.target});
    }
    for (const std::string& node : nodes) writer.SeeNode(node);
    for (const Edge& edge : edges)
      writer.Append({.source = edge.source, .target = edge.target, .weight = edge.weight}, text);
    const ReadResult result = Read(text, weighted ? kWeighted : files::EdgeOptions());
    ASSERT_EQ(result.edges, edges) << text << result.error;
  }
}

}  // namespace
}  // namespace dim::testing
