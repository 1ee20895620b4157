// People who opted out are never seeded without a word, and every list says what it matched.

#include "gmock/gmock.h"
#include "server/index/warnings.h"
#include "server/planning/campaigns/plans.h"
#include "server/planning/targeting/seeds.h"
#include "server/planning/targeting/spelling.h"
#include "tests/support/catalog_fixture.h"

namespace dim::testing {
namespace {

using ::testing::AllOf;
using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::Field;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

auto WarnsOf(const char* code, const std::string& text) {
  return Contains(AllOf(Field(&Warning::code, code), Field(&Warning::message, HasSubstr(text))));
}

auto Matched(const std::string& field, uint64_t people, uint64_t near_matches = 0) {
  return AllOf(Field(&Match::field, field), Field(&Match::people, people),
               Field(&Match::near_matches, near_matches));
}

TEST(SpellingTest, IdsThatSystemsWriteDifferentlyAreNearMatches) {
  for (const char* id :
       {"Ann@X.com", " ann@x.com\t", "Ann Lee <ann@x.com>", "mailto:ann@x.com", "SMTP:ann%40x.com",
        "\"ann@x.com\",", "ann@x.com\u00a0", "\ufeffann@x.com"})
    EXPECT_EQ(PlainId(id), PlainId("ann@x.com")) << id;
  for (const char* id : {"101.0", "0101", "+101", "1.01e+02", "101."})
    EXPECT_EQ(PlainId(id), PlainId("101")) << id;
  EXPECT_EQ(PlainId("+49 (151) 123-456"), PlainId("+49151123456"));
  EXPECT_EQ(PlainId("o\u2019neil"), PlainId("o'neil"));
  EXPECT_EQ(PlainId("@Ann"), PlainId("ann"));
  EXPECT_EQ(PlainId("ÉLODIE Ж"), PlainId("élodie ж"));
  EXPECT_EQ(PlainId("zoe\u0308"), PlainId("ZO\u00cb"));
  const Names others = {"ann@x.com", "ann@x.co", "an.n@x.com", "101", "101.5", "1010", "1e2",
                        "100",       "0",        "é",          "e",   "ж",     "<",    ">"};
  for (const std::string& a : others) {
    for (const std::string& b : others)
      EXPECT_EQ(PlainId(a) == PlainId(b), a == b) << a << " " << b;
  }
}

TEST(SpellingTest, SoAreTags) {
  for (const char* tag :
       {"opt-out", "Opt Out", "OPT_OUT", "opt\u2011out", "#optout", "vip, optout", "{vip,opt-out}",
        "[\"optout\"]", "vip|optout", "optout=Y", "optout=2024-01-01", "optout:true"})
    EXPECT_THAT(PlainTags(tag, true), Contains(PlainTags("optout", true)[0])) << tag;
  EXPECT_THAT(PlainTags("optout=f", true), ElementsAre("optout=f"));
  EXPECT_THAT(PlainTags("country=de", false), ElementsAre("country=de"));
  EXPECT_NE(PlainTags("1-5", true), PlainTags("15", true));
  EXPECT_NE(PlainTags("c++", true), PlainTags("c#", true));
}

// ann reaches three people, and bo one.
class ExclusionTest : public CatalogFixture {
 protected:
  void SetUp() override {
    CatalogFixture::SetUp();
    graph_ = Create({.k = 1});
    ASSERT_OK(graph_->Apply({{Update::PutEdge("ann@x.com", "1"), Update::PutEdge("ann@x.com", "2"),
                              Update::PutEdge("ann@x.com", "3"), Update::PutEdge("bo", "4"),
                              Update::PutNode("ann@x.com", {.tags = Names{"optout", "vip"}}),
                              Update::PutNode("1", {.tags = Names{"Opt-Out", "opt_out"}})}}));
  }

  Answer Ask(const Constraints& constraints, Scenario scenario = {}) {
    scenario.ignore_unknown = true;
    return TargetedSeeds(*graph_, scenario, constraints).value();
  }

  std::shared_ptr<LiveGraph> graph_;
};

TEST_F(ExclusionTest, ANearMatchOfAnIdIsExcludedOrNamed) {
  const Answer answer = Ask({.exclude = {"Ann@X.com", "2", "zed", "zed", "ANN@x.com"}});
  EXPECT_EQ(answer.seeds.at(0).node, "bo");
  EXPECT_THAT(answer.notes.matches,
              ElementsAre(AllOf(Matched("exclude", 2, 1), Field(&Match::listed, 4),
                                Field(&Match::unknown, 1))));
  EXPECT_THAT(answer.notes.warnings, WarnsOf(kNearMatch, "ann@x.com for Ann@X.com"));

  const absl::Status refusal = TargetedSeeds(*graph_, {}, {.exclude = {"Ann@X.com"}}).status();
  EXPECT_TRUE(absl::IsNotFound(refusal));
  EXPECT_THAT(std::string(refusal.message()), HasSubstr("it has ann@x.com"));
}

TEST_F(ExclusionTest, ASeedThatIsANearMatchOfAnotherExcludedPersonIsNamed) {
  ASSERT_OK(graph_->Apply({{Update::PutNode("Ann@X.com")}}));
  const Answer answer = Ask({.exclude = {"Ann@X.com"}});
  EXPECT_EQ(answer.seeds.at(0).node, "ann@x.com");
  EXPECT_THAT(answer.notes.warnings, WarnsOf(kNearMatch, "the seed ann@x.com"));
}

TEST_F(ExclusionTest, ANearMatchOfATagIsExcludedThoughOthersMatchExactly) {
  for (const char* tag : {"opt-out", "Opt-Out"}) {
    const Answer answer = Ask({.candidates = {.without_tags = {tag}}});
    EXPECT_EQ(answer.seeds.at(0).node, "bo");
    EXPECT_THAT(answer.notes.matches,
                ElementsAre(Matched("candidates.without_tags", 2, tag[0] == 'o' ? 2 : 1)));
    EXPECT_THAT(answer.notes.warnings, WarnsOf(kNearMatch, tag));
  }
}

TEST_F(ExclusionTest, WhatMatchesNobodyGetsAWarning) {
  EXPECT_THAT(Ask({.exclude = {"bo", "zed"}}).notes.warnings, IsEmpty());
  EXPECT_THAT(Ask({.exclude = {"zed"}}).notes.warnings, WarnsOf(kNoMatch, "zed"));
  EXPECT_THAT(Ask({.candidates = {.without_tags = {"optout", "gone"}}}).notes.warnings,
              WarnsOf(kNoMatch, "gone"));
  EXPECT_THAT(Ask({}, {.given = {"zed"}}).notes.warnings, WarnsOf(kNoMatch, "given"));
  EXPECT_THAT(Ask({.costs = Costs{{{"bo", 1}, {"Ann", 9}}}, .budget = 1}).notes.warnings,
              WarnsOf(kUnknownIds, "Ann"));
  EXPECT_THAT(Ask({.budget = 0.5}).notes.warnings, WarnsOf(kNoMatch, "budget"));
  EXPECT_THAT(Ask({.candidates = {.circle = Circle{{0, 0}, 1}}}).notes.warnings,
              WarnsOf(kNoMatch, "candidates.circle"));

  // A tag that lets people in is not widened, as that would not be the safe side.
  const Answer nobody = Ask({.candidates = {.any_tags = {"VIP"}}});
  EXPECT_THAT(nobody.seeds, IsEmpty());
  EXPECT_THAT(nobody.notes.warnings, AllOf(WarnsOf(kNoMatch, "VIP"), WarnsOf(kNearMatch, "vip")));
}

TEST_F(ExclusionTest, EachListAndTagIsCountedOnItsOwn) {
  const Answer answer =
      Ask({.candidates = {.nodes = Names{"bo", "2", "2"}}, .exclude = {"3"}},
          {.audience = {.filter = {.any_tags = {"vip", "opt_out"}}}, .given = {"4"}});
  EXPECT_THAT(answer.notes.matches,
              ElementsAre(Matched("given", 1), Matched("audience.any_tags", 1),
                          Matched("audience.any_tags", 1), Matched("candidates.nodes", 2),
                          Matched("exclude", 1)));
}

TEST_F(ExclusionTest, PlansAndAdaptiveRoundsDoTheSame) {
  const Rounds rounds{{1, 1}, true, {.ignore_unknown = true}, {}, {"ANN@X.COM"}};
  const Plan plan = MakePlan(*graph_, rounds, Strategy::kCrossRound).value();
  for (const Plan::Round& round : plan.rounds) EXPECT_NE(round.seeds.at(0).node, "ann@x.com");
  EXPECT_THAT(plan.whole.notes.matches, ElementsAre(Matched("exclude", 1, 1)));
  EXPECT_THAT(CheckRounds(*graph_, rounds, nullptr)->warnings, WarnsOf(kNearMatch, "ann@x.com"));

  const Answer second = AdaptRound(*graph_, rounds, 1, {"bo"}, {}).value();
  EXPECT_THAT(second.seeds.at(0).node, ::testing::Not(::testing::AnyOf("bo", "ann@x.com")));
  EXPECT_THAT(second.notes.matches, ElementsAre(Matched("exclude", 1, 1)));
}

}  // namespace
}  // namespace dim::testing
