#include "client/files/graphs/update_list.h"

#include <array>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/text_file.h"

namespace dim::files {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::StartsWith;

// Each row in words, and then the error if there is one.
std::vector<std::string> ReadUpdateText(const std::string& text, bool weighted = false,
                                        bool timed = false) {
  constexpr std::array kKinds = {"put node",    "delete node", "put edge",
                                 "delete edge", "advance",     "action"};
  std::vector<std::string> rows;
  const auto describe = [&](const Row& row) {
    rows.push_back(absl::StrCat(row.line, " ", kKinds[static_cast<size_t>(row.kind)], " ",
                                std::string(row.source), "|", std::string(row.target)));
    if (row.weight) absl::StrAppend(&rows.back(), "|", *row.weight);
    if (row.time) absl::StrAppend(&rows.back(), "@", *row.time);
    return absl::OkStatus();
  };
  const absl::Status status =
      ReadUpdateList(*testing::TextFile(text).Open(), {weighted, timed}, describe);
  if (!status.ok()) rows.emplace_back(status.message());
  return rows;
}

TEST(UpdateListTest, ReadsTheFourForms) {
  EXPECT_THAT(ReadUpdateText("+ a b 0.5\n# note\n - a b\r\n+ #c\n-  -d\n", true),
              ElementsAre("1 put edge a|b|0.5", "3 delete edge a|b", "4 put node #c|",
                          "5 delete node -d|"));
}

TEST(UpdateListTest, IdsWithSpacesNeedTabsOrQuotes) {
  EXPECT_THAT(ReadUpdateText("+\tAnn Lee\tBo\n- \"Ann Lee\"\n"),
              ElementsAre("1 put edge Ann Lee|Bo", "2 delete node Ann Lee|"));
}

TEST(UpdateListTest, StopsAtAMalformedLine) {
  for (const std::string line :
       {"a b", "+a b", "+", "+ ", "* a", "- a b 1", "+ a b 1 2", "-\t\tb", "+ \x81"}) {
    EXPECT_THAT(ReadUpdateText("+ a\n" + line + "\n+ b\n"),
                ElementsAre("1 put node a|", StartsWith("line 2: ")))
        << line;
  }
}

TEST(UpdateListTest, AWindowAddsTimes) {
  EXPECT_THAT(ReadUpdateText("+ a b 0.5 7\n@ 1970-01-02\n+ c c 9\n+ a b", true, true),
              ElementsAre("1 put edge a|b|0.5@7", "2 advance |@86400", "3 put edge c|c@9",
                          HasSubstr("has no time")));
  EXPECT_THAT(ReadUpdateText("@ 5"), ElementsAre(HasSubstr("is not one of")));
}

TEST(UpdateListTest, WeightsMustSuitTheGraph) {
  EXPECT_THAT(ReadUpdateText("+ a b 0.5"), ElementsAre(HasSubstr("computes its own")));
  EXPECT_THAT(ReadUpdateText("+ a b", true), ElementsAre(HasSubstr("has no weight")));
  EXPECT_THAT(ReadUpdateText("+ a b 1.4", true), ElementsAre(HasSubstr("outside [0, 1]")));
}

TEST(UpdateListTest, ReadsJsonLines) {
  EXPECT_THAT(
      ReadUpdateText(R"({"source": "a", "target": 7, "weight": 0.5, "ts": "1970-01-02"}
{"op": "delete", "follower_id": "b", "user_id": "a"}
{"put_node": {"node": "c"}}
{"deleteNode": {"node": "c"}}
{"node": "a", "item": "hat", "time": 5}
{"time": 9}
- NULL)",
                     true, true),
      ElementsAre("1 put edge a|7|0.5@86400", "2 delete edge a|b", "3 put node c|",
                  "4 delete node c|", "5 action a|hat@5", "6 advance |@9", "7 delete node NULL|"));
}

TEST(UpdateListTest, RefusesJsonThatCouldMeanSomethingElse) {
  for (const char* line :
       {R"({"op": "delete", "source": "a"})", R"({"op": "delete", "source": "a", "target": null})",
        R"({"op": "delete", "node": "a", "friend": "b"})",
        R"({"op": "unfollow", "from": "a", "to": "b"})",
        R"({"from": "a", "to": "b", "deleted": true})", R"({"delete_edge": {"node": "a"}})",
        R"({"from": "a", "to": ["b", "c"]})",
        R"({"put_node": {"node": "a", "attributes": {"value": 1}}})", R"({"from": "a", "to": "b")",
        "{}", "+ \\N b"}) {
    EXPECT_THAT(ReadUpdateText(line), ElementsAre(StartsWith("line 1: "))) << line;
  }
}

}  // namespace
}  // namespace dim::files
