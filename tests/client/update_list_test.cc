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
  constexpr std::array kKinds = {"put node", "delete node", "put edge", "delete edge", "advance"};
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

}  // namespace
}  // namespace dim::files
