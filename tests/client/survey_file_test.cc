#include "client/files/people/survey_file.h"

#include <string>
#include <vector>

#include "gmock/gmock.h"
#include "tests/client/text_file.h"

namespace dim::files {
namespace {

using Cascades = std::vector<std::vector<std::string>>;
using ::testing::HasSubstr;

absl::StatusOr<Cascades> ReadCascadeText(const std::string& bytes,
                                         const CascadeOptions& options = {}) {
  return ReadCascades(*testing::TextFile(bytes).Open(), options);
}

TEST(SurveyFileTest, CascadesAreLinesOrRows) {
  const Cascades cascades = {{"Zoë", "007", "c"}, {"c"}};
  for (const std::string& bytes : std::vector<std::string>{
           "# note\nZoë 007  c\n\nc", "Zoë,007,\"c\"\r\nc,,\r\n,,\r\n", "Zoë;007;c\nc;;\n",
           "Zoë\t007\tc\nc\n", testing::Encoded("\uFEFFZoë, 007, c\rc\r", "UTF-16LE"),
           "User,Cascade ID\nZoë,x\nc,y\n007,x\nc,x\n", "cascade node\n1 Zoë\n1 007\n1 c\n2 c\n",
           R"({"cascade": 1, "node": "Zoë"}
              {"cascade": 1, "node": "007"}
              {"cascade": 1, "node": "c"}
              {"cascade": 2, "node": "c"})"}) {
    EXPECT_EQ(ReadCascadeText(bytes).value_or(Cascades()), cascades) << bytes;
  }
  EXPECT_EQ(ReadCascadeText("Zoë 007 5,c 6,\nc 9,\n", {.times = true}).value_or(Cascades()),
            cascades);
  EXPECT_EQ(ReadCascadeText("x,Zoë\nx,007\ny,c\nx,c\n", {"1", "2"}).value_or(Cascades()), cascades);
  EXPECT_EQ(ReadCascadeText("\"cascade\",\"node\"\n\"x\",\"a\"\n").value_or(Cascades()),
            Cascades{{"a"}});
  EXPECT_THAT(ReadCascadeText("item,who\nx,a\nx,b\n").status().ToString(),
              HasSubstr("pass --cascade-column"));
  for (const char* text : {"a 1 b 2\n", "a:1 b:2\n"})
    EXPECT_THAT(ReadCascadeText(text, {.times = true}).status().ToString(),
                HasSubstr("not an id and a time"));
  EXPECT_THAT(ReadCascadeText("1 5,2 6\n").status().ToString(), HasSubstr("pass --times"));
  EXPECT_THAT(ReadCascadeText("a 5\nb\n", {.times = true}).status().ToString(),
              HasSubstr("line 2"));
}

TEST(SurveyFileTest, AnswersAreAFilledForm) {
  using Kind = AnswerRow::Kind;
  const auto read = [](const std::string& rows) {
    return ReadAnswers(*testing::TextFile("Node;Number;Answer;Status\r\n" + rows).Open());
  };
  const std::vector<AnswerRow> rows =
      read("a;0;3;\nb;0;;\na;2;\"'007\";\na;3;;Outsider\nc;0;;unreachable\n").value();
  using ::testing::FieldsAre;
  EXPECT_THAT(rows, ::testing::ElementsAre(FieldsAre(2, "a", 0, Kind::kCount, 3, ""),
                                           FieldsAre(4, "a", 2, Kind::kNeighbor, 0, "007"),
                                           FieldsAre(5, "a", 3, Kind::kOutsider, 0, ""),
                                           FieldsAre(6, "c", 0, Kind::kUnreachable, 0, "")));
  EXPECT_THAT(read("a;0;many;\n").status().ToString(), HasSubstr("line 2: the count"));
  EXPECT_THAT(read("a;1;b;outsider\n").status().ToString(), HasSubstr("line 2: the row has both"));
}

}  // namespace
}  // namespace dim::files
