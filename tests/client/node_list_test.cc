#include "client/files/people/node_list.h"

#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/files/values/spreadsheet.h"
#include "gmock/gmock.h"
#include "tests/client/text_file.h"

namespace dim::files {
namespace {

using ::testing::Contains;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using Nodes = std::vector<std::string>;

// The ids, or else the error.
Nodes ReadIds(const std::string& bytes, const std::string& column = "",
              ListUse use = ListUse::kSelection) {
  const absl::StatusOr<NodeList> list = ReadNodeList(*testing::TextFile(bytes).Open(), column, use);
  return list.ok() ? list->ids : Nodes{std::string(list.status().message())};
}

NodeList Exclusion(const std::string& bytes, const std::string& column = "") {
  return ReadNodeList(*testing::TextFile(bytes).Open(), column, ListUse::kExclusion).value();
}

std::string Notes(const std::string& bytes) {
  const auto source = testing::TextFile(bytes).Open();
  EXPECT_TRUE(ReadNodeList(*source).ok()) << bytes;
  return absl::StrJoin(source->notes(), "\n");
}

TEST(NodeListTest, ReadsAListOrAColumn) {
  const Nodes nodes = {"Zoë Lee", "#tag", "007"};
  for (const std::string& bytes :
       Nodes{"Zoë Lee\n#tag\n\n# note\n 007 ", "Node\r\n\"Zoë Lee\"\r\n#tag\r\n007\r\n",
             "rank;User ID\n1;Zoë Lee\n2;#tag\n3;007\n",
             testing::Encoded("\uFEFFZoë Lee\n#tag\n007\n", "UTF-16LE"),
             "{\"id\": \"Zoë Lee\"}\n{\"id\": \"#tag\"}\n{\"id\": \"007\"}\n"}) {
    EXPECT_EQ(ReadIds(bytes), nodes) << bytes;
  }
  EXPECT_EQ(ReadIds("1,a\n2,b\n", "2"), (Nodes{"a", "b"}));
  EXPECT_EQ(ReadIds("id,Login\n1,a\n", "login"), Nodes{"a"});
  EXPECT_THAT(ReadIds("id,age\na,1\n,2\n")[0], HasSubstr("line 3: an id is empty"));
}

TEST(NodeListTest, OddIdsStayAsTheyAre) {
  for (const Nodes& ids : std::vector<Nodes>{{"Lee, Ann", "Ray, Bo"},
                                             {"Lee, Ann"},
                                             {"[deleted]", "ann"},
                                             {"{3F25-04E0}"},
                                             {"auth0|12", "Agent #7", "'tis'", "101.0"},
                                             {"Ann Lee <ann@x.com>", "Lee, Bo <bo@x.com>"},
                                             {"ann", "---", "bo"}}) {
    EXPECT_EQ(ReadIds(absl::StrJoin(ids, "\n")), ids);
    EXPECT_EQ(Exclusion(absl::StrJoin(ids, "\n")).ids, ids);
  }
  EXPECT_EQ(ReadIds("\"a,b\"\n\"c # d\"\n"), (Nodes{"a,b", "c # d"}));
}

TEST(NodeListTest, ReadsEveryItemOfJson) {
  for (const char* text :
       {R"(["ann", "b,o", 7])", "[\r\n  \"ann\",\r\n  \"b,o\",\r\n  7\r\n]\r\n",
        "\uFEFF[\"ann\",\n \"b,o\", // by phone\n 7,\n]", "['ann', 'b,o', 7]\n",
        R"([["ann"], ["b,o"], [7]])", R"([{"id": "ann"}, {"id": "b,o"}, {"id": 7}])",
        "[\n {\n  \"at\": [1],\n  \"id\": \"ann\"\n },\n {\"id\": \"b,o\"}, {\"id\": 7}\n]",
        R"({"count": 3, "optout": ["ann", "b,o", 7], "errors": []})",
        R"({"user": ["ann", "b,o", 7]})",
        R"({"name": "March", "members": [{"id": "ann"}, {"id": "b,o"}, {"id": 7}]})",
        "{\n \"data\": [{\"id\": \"ann\"}, {\"id\": \"b,o\"}, {\"id\": 7}]\n}"}) {
    EXPECT_EQ(ReadIds(text), (Nodes{"ann", "b,o", "7"})) << text;
  }
  EXPECT_EQ(ReadIds(R"(["ann"])"), Nodes{"ann"});
  EXPECT_EQ(ReadIds("[101]"), Nodes{"101"});
  EXPECT_EQ(ReadIds(R"(["a\"]", "\u00e9\\"])"), (Nodes{"a\"]", "é\\"}));
  EXPECT_EQ(ReadIds(R"({"id": "ann", "tags": ["a", "b"]})"), Nodes{"ann"});
  EXPECT_EQ(ReadIds(R"(["ann", "bo"])", "1"), (Nodes{"ann", "bo"}));
  EXPECT_EQ(ReadIds("[\"ann\", 3]\n[\"bo\", 4]\n", "", ListUse::kExclusion), (Nodes{"ann", "bo"}));

  const Nodes many(kMaxLineBytes / 4, "\"ann\"");
  EXPECT_EQ(ReadIds(absl::StrCat("[", absl::StrJoin(many, ","), "]")).size(), many.size());
}

TEST(NodeListTest, RefusesJsonThatItCannotReadWhole) {
  EXPECT_THAT(ReadIds("[\"ann\",\n\"bo\"\n")[0], HasSubstr("cut short"));
  EXPECT_THAT(ReadIds("[\n\"ann\"\n]\n[\n\"bo\"\n]\n")[0], HasSubstr("line 4: more text follows"));
  EXPECT_THAT(ReadIds("[\n\"ann\",\nnull\n]")[0], HasSubstr("line 3: an id is empty"));
  EXPECT_THAT(ReadIds("[\n101\n102\n]")[0], HasSubstr("malformed"));
  EXPECT_THAT(ReadIds(R"({"in": ["ann"], "out": ["bo"]})")[0], HasSubstr(R"("in" and "out")"));
  EXPECT_THAT(ReadIds("[\"ann\", \"bo\"]\n[\"cy\", \"dee\"]\n", "", ListUse::kExclusion)[0],
              HasSubstr("column 1 or in column 2"));
}

TEST(NodeListTest, ReadsWhatPeopleTypeAndPaste) {
  for (const char* text :
       {"ann@x.com, bo@x.com\n", "ann@x.com;bo@x.com;", "ann@x.com bo@x.com\n",
        "{ann@x.com,bo@x.com}", "| ann@x.com |\n|---|\n| bo@x.com |\n", "ann@x.com,\nbo@x.com,\n",
        "\"ann@x.com\",\n\"bo@x.com\"\n", "'ann@x.com', 'bo@x.com'\n",
        "ann@x.com  # asked by phone, twice\nbo@x.com // moved\n", "E-mail\nann@x.com\nbo@x.com\n",
        ",email\n0,ann@x.com\n1,bo@x.com\n", "\temail\n0\tann@x.com\n1\tbo@x.com\n",
        "First Name,Email Address\nAnn,ann@x.com\nBo,bo@x.com\n",
        "Opt-outs, March\n\nemail,city\nann@x.com,Ulm\nbo@x.com,Pau\n"}) {
    EXPECT_EQ(ReadIds(text), (Nodes{"ann@x.com", "bo@x.com"})) << text;
    EXPECT_THAT(Exclusion(text).alternatives, IsEmpty()) << text;
  }
  for (const char* text : {"1,2,3", "1, 2, 3\n", "1 2 3\n", "1\t2\t3\n", "1,\n2,\n3\n"})
    EXPECT_EQ(ReadIds(text), (Nodes{"1", "2", "3"})) << text;
  EXPECT_EQ(ReadIds("\"Lee, Ann\" <ann@x.com>; Bo <bo@x.com>\n"),
            (Nodes{"\"Lee, Ann\" <ann@x.com>", "Bo <bo@x.com>"}));
  EXPECT_THAT(Notes("ann,bo,cy\n"), HasSubstr("is taken as 3 ids"));
}

TEST(NodeListTest, ReadsDrawnTables) {
  for (const char* text :
       {"+-----+\n| id  |\n+-----+\n| ann |\n| bo  |\n+-----+\n2 rows in set (0.00 sec)\n",
        "mysql> select 1;\n+-----+\n| who |\n+-----+\n| ann |\n| bo  |\n+-----+\n",
        "+-----+\n| ann |\n| bo  |\n+-----+\n", " email \n-------\n ann\n bo\n(2 rows)\n\n",
        " who \n-----\n ann\n bo\n(2 rows)\n\n",
        " at | user_id \n----+---------\n    | ann\n  3 | bo\n(2 rows)\n",
        "at|id\n1|ann\n2|bo\n(2 rows)\n", "| at | id |\n|---|:---|\n| 1 | ann |\n| 2 | bo |\n",
        "┌─────┬────┐\n│ id  │ at │\n├─────┼────┤\n│ ann │ 1  │\n│ bo  │ 2  │\n└─────┴────┘\n"}) {
    EXPECT_EQ(ReadIds(text), (Nodes{"ann", "bo"})) << text;
  }
  EXPECT_EQ(ReadIds("+-----+\n| ann |\n+-----+\n1 row in set\n"), Nodes{"ann"});
  EXPECT_THAT(ReadIds(" at | id\n----+---\n 1 | a|b\n")[0], HasSubstr("line 3: "));
}

TEST(NodeListTest, AnExclusionHasTheIdsOfEveryReading) {
  for (const char* text : {"id,email,at\n1,ann@x.com,2024-03-01\n", "id,Kontakt\n1,ann@x.com\n",
                           R"([{"name": "Ann", "email": "ann@x.com"}])", "ann@x.com (by phone)\n",
                           "- ann@x.com\n", R"({"ann@x.com": true})", "\"Ann, ann@x.com.\"\n",
                           "email,at\nann@x.com #phone,1\n", "id,contact\n1,Ann <ann@x.com>\n"}) {
    EXPECT_EQ(Exclusion(text).alternatives, Nodes{"ann@x.com"}) << text;
  }
  for (const char* text : {"ann bo\n", "cy, ann\n", "cy\ndee\nbo,ann\n", "0    ann\n1    bo\n",
                           "ann|bo\n", "'ann'\n", "id,login\n1,ann\n"}) {
    EXPECT_THAT(Exclusion(text).alternatives, Contains("ann")) << text;
  }
  EXPECT_THAT(Exclusion("id,email\n1,ann@x.com\n", "id").alternatives, IsEmpty());
  EXPECT_THAT(Exclusion("email,city,invited_by\nann@x.com,Ulm,bo@x.com\n").alternatives, IsEmpty());
  EXPECT_THAT(Exclusion("\"Ann Lee\"\n").alternatives, IsEmpty());
}

TEST(NodeListTest, AnExclusionWithTwoColumnsOfNumbersIsRefused) {
  const std::string text = "id,user_id\n1,101\n2,102\n";
  EXPECT_THAT(ReadIds(text, "", ListUse::kExclusion)[0],
              HasSubstr(R"(the column "id" or in the column "user_id")"));
  EXPECT_EQ(Exclusion(text, "user_id").ids, (Nodes{"101", "102"}));
  EXPECT_THAT(Notes(text), HasSubstr(R"(if they are in the column "user_id")"));
  EXPECT_EQ(Exclusion("id,campaign_id\n1,7\n").ids, Nodes{"1"});
}

TEST(NodeListTest, ATableWithoutAUsualHeaderIsNotTakenForAList) {
  for (const char* text : {"Kunde,Ort\nann,Ulm\n", "ann;a@x.org\n", "bo,1\nann,2\n"}) {
    EXPECT_THAT(ReadIds(text)[0], HasSubstr("pass --node-column")) << text;
    EXPECT_EQ(ReadIds(text, "1").back(), "ann") << text;
  }
}

TEST(NodeListTest, AUsualNameInARowDoesNotMakeItAHeader) {
  for (const char* text : {"ann,email\nbo,sms\n", "ann@x.com,user\nbo@x.com,admin\n",
                           "101,member\n102,guest\n", "ann,member\nbo,customer\n"})
    EXPECT_THAT(ReadIds(text)[0], HasSubstr("or be a cell of the first row")) << text;
}

TEST(NodeListTest, SaysThatAListIsEmpty) {
  for (const char* text : {"", "# nobody yet\n", "[]", "email\n", "id,email\n", R"({"ids": []})"})
    EXPECT_THAT(Notes(text), HasSubstr("the list is empty")) << text;
}

TEST(SpreadsheetTest, GuardsWhatASpreadsheetWouldChangeAndReadsItBack) {
  const Nodes guarded = {"=1+1", "+1",   "-1",           "@ann", "\t=1", " =1", "007", "1e5",
                         "3-4",  "1.50", "123456789012", "TRUE", "Mar1", "'a",  "＝1", "a "};
  Nodes all = {"ann", "42", "0", "Marta1", "a,b", "a;=1", "say \"a\"", "two\nlines", "é"};
  for (const std::string& id : all) EXPECT_FALSE(CsvField(id).starts_with("\"'")) << id;
  for (const std::string& id : guarded) EXPECT_EQ(CsvField(id), absl::StrCat("\"'", id, "\""));
  EXPECT_EQ(CsvField("a;=1"), "\"a;=1\"");
  all.insert(all.end(), guarded.begin(), guarded.end());
  std::string text = "node,gain\n";
  for (const std::string& id : all) absl::StrAppend(&text, CsvField(id), ",1\n");
  EXPECT_EQ(ReadIds(text), all);
}

}  // namespace
}  // namespace dim::files
