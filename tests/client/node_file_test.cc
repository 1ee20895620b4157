#include "client/files/people/node_file.h"

#include <string>
#include <vector>

#include "gmock/gmock.h"
#include "tests/client/text_file.h"

namespace dim::files {
namespace {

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

NodeValues Costs(const std::string& bytes) {
  return ReadValues(*testing::TextFile(bytes).Open(), {.costs = true}).value_or(NodeValues());
}

TEST(NodeFileTest, CostsAndValuesHaveTheirOwnColumns) {
  for (const char* text :
       {"node,value,cost\nann,5,70\n", "Price,Worth,User\n70,5,ann\n",
        "node,cost,weight\nann,70,5\n", R"([{"id": "ann", "value": 5, "cost": 70}])"}) {
    EXPECT_EQ(Costs(text), (NodeValues{{"ann", 70}})) << text;
    EXPECT_EQ(ReadValues(*testing::TextFile(text).Open()).value(), (NodeValues{{"ann", 5}}))
        << text;
  }
  for (const char* text : {"node,value\nann,70\n", "node,city,value\nann,Ulm,70\n", "ann,70,Ulm\n"})
    EXPECT_EQ(Costs(text), (NodeValues{{"ann", 70}})) << text;
}

TEST(NodeFileTest, RefusesCostsThatNoHeaderSettles) {
  for (const char* text :
       {"node,value,fee\nann,5,70\n", "node,worth,city\nann,5,Ulm\n", "ann,2,500\nbo,3,000\n"}) {
    EXPECT_THAT(ReadValues(*testing::TextFile(text).Open(), {.costs = true}).status().ToString(),
                ::testing::HasSubstr("pass --cost-column"))
        << text;
  }
}

TEST(NodeFileTest, ReadsMoneyInOneCurrency) {
  for (const char* text :
       {"email,cost\nann,\"$1,200.50\"\nbo,$30\n", "node;cost\nann;1.200,50 €\nbo;30,00\u00A0€\n",
        "ann\tCHF 1200.5\nbo\t30\n"}) {
    EXPECT_EQ(Costs(text), (NodeValues{{"ann", 1200.5}, {"bo", 30}})) << text;
  }
  EXPECT_THAT(ReadValues(*testing::TextFile("ann,$5\nbo,£5\n").Open()).status().ToString(),
              ::testing::HasSubstr("is not in $"));
  EXPECT_THAT(ReadValues(*testing::TextFile("ann,1.200 €\n").Open()).status().ToString(),
              ::testing::HasSubstr("--decimal"));
}

TEST(NodeFileTest, ReadsAPlan) {
  for (const char* text : {"ann,2.0\n", "[\n{\"node\": \"ann\", \"round\": 2}\n]",
                           " round | node\n-------+-----\n 2 | ann\n(1 row)\n"}) {
    EXPECT_EQ(ReadPlan(*testing::TextFile(text).Open()).value(),
              (std::vector<std::vector<std::string>>{{}, {"ann"}}))
        << text;
  }
}

}  // namespace
}  // namespace dim::files
