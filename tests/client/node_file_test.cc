#include "client/files/node_file.h"

#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/files/spreadsheet.h"
#include "gmock/gmock.h"
#include "tests/client/text_file.h"

namespace dim::files {
namespace {

using Nodes = std::vector<std::string>;

Nodes Read(const std::string& bytes, const std::string& column = "") {
  const absl::StatusOr<Nodes> nodes = ReadNodes(*testing::TextFile(bytes).Open(), column);
  return nodes.ok() ? *nodes : Nodes{std::string(nodes.status().message())};
}

TEST(NodeFileTest, ReadsAListOrAColumn) {
  const Nodes nodes = {"Zoë Lee", "#tag", "007"};
  for (const std::string& bytes :
       Nodes{"Zoë Lee\n#tag\n\n# note\n 007 ", "Node\r\n\"Zoë Lee\"\r\n#tag\r\n007\r\n",
             "rank;User ID\n1;Zoë Lee\n2;#tag\n3;007\n",
             testing::Encoded("\uFEFFZoë Lee\n#tag\n007\n", "UTF-16LE"),
             "{\"id\": \"Zoë Lee\"}\n{\"id\": \"#tag\"}\n{\"id\": \"007\"}\n"}) {
    EXPECT_EQ(Read(bytes), nodes) << bytes;
  }
  EXPECT_EQ(Read("Lee, Ann\nRay, Bo\n"), (Nodes{"Lee, Ann", "Ray, Bo"}));
  EXPECT_EQ(Read("1,a\n2,b\n", "2"), (Nodes{"a", "b"}));
  EXPECT_EQ(Read("id,Login\n1,a\n", "login"), Nodes{"a"});
  EXPECT_THAT(Read("id,age\na,1\n,2\n")[0], ::testing::HasSubstr("line 3: an id is empty"));
}

TEST(NodeFileTest, ATableWithoutAUsualHeaderIsNotTakenForAList) {
  for (const char* text : {"Customer,Email\nann,a@x.org\n", "ann;a@x.org\n",
                           "Opt-outs\n\nnode,email\nann,a@x.org\n"}) {
    EXPECT_THAT(Read(text)[0], ::testing::HasSubstr("pass --node-column")) << text;
    EXPECT_EQ(Read(text, "1").back(), "ann") << text;
  }
  EXPECT_EQ(Read("\"a,b\"\n"), Nodes{"a,b"});
  EXPECT_EQ(ReadPlan(*testing::TextFile("ann,2.0\n").Open()).value().size(), 2);
}

TEST(NodeFileTest, ReadsValuesAndTellsThemFromAList) {
  for (const char* text : {"Ann Lee,1.5\n7,0\n", "Cost;User\n1,5;Ann Lee\n0;7\n",
                           "who\thow much\nAnn Lee\t1.5\n7\t0\n7\t0\n"}) {
    EXPECT_EQ(ReadValues(*testing::TextFile(text).Open()).value_or(NodeValues()),
              (NodeValues{{"Ann Lee", 1.5}, {"7", 0}}))
        << text;
  }
  for (const char* text : {"a,1\nb,-1\n", "a,1\nb,\n", "a,1\na,2\n"}) {
    EXPECT_THAT(ReadValues(*testing::TextFile(text).Open()).status().ToString(),
                ::testing::HasSubstr("line 2: "))
        << text;
  }
  for (const char* text : {"a,1\nb,2\n", "node,value\na,1\n"})
    EXPECT_TRUE(HasValues(*testing::TextFile(text).Open()).value()) << text;
  for (const char* text : {"Agent 7\n12\n", "id,age\na,1\n", "Lee, Ann\n"})
    EXPECT_FALSE(HasValues(*testing::TextFile(text).Open()).value()) << text;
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
  EXPECT_EQ(Read(text), all);
}

}  // namespace
}  // namespace dim::files
