// Every later version must open the stores in fixtures/. Never rewrite one, or these expectations.
//
// format-1 is what dimd left when it was killed. Its graphs were checkpointed by a clean stop, and
// each then got one more batch, which is in the log only:
//   wc  --k 2 --samples 400          hub -> 0..299, i -> i + 1 for i in 0..9, "é x" -> hub; node 5
//   and
//                                    hub -> 7 deleted; then 9 -> hub
//   lt  --model lt --weights given   a -> c 0.25, b -> c 0.7, c -> a 0.001; then b -> c 0.5
//   ic  --weights 0.5 --sizing paper a -> b, b -> c; then c deleted
//
// format-1-sampler-1 was left in the same way. What follows "then" is in the log only. Every graph
// has --k 1 and a fixed --samples.
//   star    --weights given: hub -> 0..99 at 0.07; then hub -> 100..109. Sampler version 1 drew
//           these edges 9% too rarely.
//   chat    --window 100s: ann -> bo at 1000, bo -> cy at 1050, cy -> dee at 1060, node ed; then
//           dee -> ann at 1120, and flo -> gus at 900, which is late
//   talk    --topics golf,chess: ann -> bo and cy -> dee; then ann -> bo again, and bo -> cy
//   traits  --weights features: ann -> bo, bo -> cy; then a new feature for bo
//   people  ann's attributes, and the campaign "spring" with one round reported; then gus's
//           attributes, and the seeds of the second round
//   asked   the survey "poll" with everyone's first answer; then one of bo's two neighbours

#include <filesystem>

#include "absl/strings/escaping.h"
#include "dim/v1/influence.pb.h"
#include "gmock/gmock.h"
#include "server/planning/surveys/survey_codec.h"
#include "storage/membership.h"
#include "tests/support/catalog_fixture.h"

namespace dim::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::UnorderedElementsAre;

class FormatTest : public CatalogFixture {
 protected:
  void SetUp() override { OpenCopy("format-1"); }

  void OpenCopy(const std::string& fixture) {
    options_.data_dir = dir_.path() + "/data";
    std::filesystem::copy(DIM_FIXTURES "/" + fixture, options_.data_dir,
                          std::filesystem::copy_options::recursive);
    Reopen();
  }

  LiveGraph& Find(const std::string& name) { return *catalog_->Find(name).value(); }
};

class SamplerOneTest : public FormatTest {
 protected:
  void SetUp() override { OpenCopy("format-1-sampler-1"); }

  std::vector<Update> Contents(const std::string& name) {
    std::vector<Update> updates;
    EXPECT_OK(Find(name).Export([&](uint64_t, std::span<const Update> part) {
      updates.insert(updates.end(), part.begin(), part.end());
      return absl::OkStatus();
    }));
    return updates;
  }

  static GraphSettings Settings(const Diffusion& diffusion, uint64_t samples) {
    return {.diffusion = diffusion, .k = 1, .sizing = Sizing::kFixed, .samples = samples};
  }
};

TEST_F(FormatTest, FormatOneOpensWhole) {
  ASSERT_EQ(catalog_->List().size(), 3);
  ModelGraph wc({});
  for (int i = 0; i < 300; ++i) wc.Apply(Update::PutEdge("hub", std::to_string(i)));
  for (int i = 0; i < 10; ++i) wc.Apply(Update::PutEdge(std::to_string(i), std::to_string(i + 1)));
  wc.Apply({Update::PutEdge("é x", "hub"), Update::DeleteNode("5"), Update::DeleteEdge("hub", "7"),
            Update::PutEdge("9", "hub")});
  EXPECT_EQ(Exported(Find("wc")).edges(), wc.edges());
  EXPECT_EQ(Exported(Find("wc")).nodes(), wc.nodes());
  EXPECT_EQ(Find("wc").settings(),
            (GraphSettings{.k = 2, .sizing = Sizing::kFixed, .samples = 400}));
  EXPECT_EQ(Seeds(Find("wc"), SeedMode::kMaintained).seeds.at(0).node, "hub");

  EXPECT_EQ(Exported(Find("lt")).edges(),
            (ModelGraph::Edges{{{"a", "c"}, 0.25}, {{"b", "c"}, 0.5}, {{"c", "a"}, 0.001}}));
  EXPECT_EQ(Find("lt").settings().diffusion,
            (Diffusion{Model::kLinearThreshold, Weighting::kGiven}));
  EXPECT_THAT(Exported(Find("ic")).nodes(), ElementsAre("a", "b"));
  EXPECT_EQ(Find("ic").settings().diffusion.constant_weight, 0.5);
  EXPECT_EQ(Find("ic").settings().sizing, Sizing::kPaper);

  for (const std::shared_ptr<LiveGraph>& graph : catalog_->List()) {
    EXPECT_EQ(graph->Stats().revision, 2);
    // Stored sets that differ from a fresh sample mean that kSamplerVersion should have been
    // raised.
    EXPECT_EQ(graph->Verify(nullptr)->differences, 0);
    EXPECT_EQ(graph->Stats().samples_loaded > 0, kSamplerVersion == 1);
    EXPECT_EQ(graph->Apply({{Update::PutNode("new")}})->revision, 3);
  }
}

TEST_F(SamplerOneTest, EveryGraphHasTheSetsOfThisSampler) {
  std::map<std::string, uint64_t> revisions;
  for (const std::shared_ptr<LiveGraph>& graph : catalog_->List()) {
    SCOPED_TRACE(graph->name());
    const uint64_t revision = revisions[graph->name()] = graph->Stats().revision;
    const Verification verification = graph->Verify(nullptr).value();
    EXPECT_GT(verification.samples_checked, 0);
    EXPECT_EQ(verification.differences, 0);
    EXPECT_EQ(graph->Stats().samples_loaded > 0, kSamplerVersion == 1);
    EXPECT_EQ(graph->Apply({{Update::DeleteNode("ann")}})->revision, revision + 1);
  }
  EXPECT_EQ(
      revisions,
      (std::map<std::string, uint64_t>{
          {"asked", 1}, {"chat", 2}, {"people", 3}, {"star", 2}, {"talk", 2}, {"traits", 3}}));
}

TEST_F(SamplerOneTest, TheStarsBiasedSetsAreDrawnAgain) {
  ModelGraph star({});
  for (int i = 0; i < 110; ++i) star.Apply(Update::PutEdge("hub", std::to_string(i), 0.07));
  EXPECT_EQ(Exported(Find("star")).edges(), star.edges());
  EXPECT_EQ(Exported(Find("star")).nodes(), star.nodes());
  EXPECT_EQ(Find("star").settings(), Settings({.weighting = Weighting::kGiven}, 120'000));

  const double truth = 1 + 110 * 0.07;
  const Answer answer = Seeds(Find("star"), SeedMode::kMaintained);
  EXPECT_EQ(answer.seeds.at(0).node, "hub");
  EXPECT_LE(answer.spread_lower, truth);
  // The stored sets put both upper bounds below the truth.
  EXPECT_EQ(answer.spread_upper >= truth, kSamplerVersion > 1) << answer.spread_upper;
  EXPECT_EQ(answer.optimum_upper >= truth, kSamplerVersion > 1) << answer.optimum_upper;
}

TEST_F(SamplerOneTest, AWindowKeepsItsTimes) {
  const auto event = [](const char* source, const char* target, double time) {
    return Update::PutEdge(source, target, std::nullopt, time);
  };
  EXPECT_EQ(Find("chat").settings(), Settings({.window = 100}, 200));
  EXPECT_THAT(Contents("chat"),
              UnorderedElementsAre(
                  Update::AdvanceTime(1120), Update::PutNode("ann"), Update::PutNode("bo"),
                  Update::PutNode("cy"), Update::PutNode("dee"), Update::PutNode("ed"),
                  event("bo", "cy", 1050), event("cy", "dee", 1060), event("dee", "ann", 1120)));
  EXPECT_EQ(Find("chat").Stats().expired_edges, 1);
  EXPECT_EQ(Find("chat").Stats().late_events, 1);

  // A node goes with its last event, unless it was put by name.
  ASSERT_OK(Find("chat").Apply({{Update::AdvanceTime(1155)}}));
  EXPECT_THAT(Exported(Find("chat")).nodes(), ElementsAre("ann", "cy", "dee", "ed"));
}

TEST_F(SamplerOneTest, EdgesKeepTheirTopicWeights) {
  const auto edge = [](const char* source, const char* target, double weight, double golf,
                       double chess) {
    Update update = Update::PutEdge(source, target, weight);
    update.details = SharedDetails({.topic_weights = {golf, chess}});
    return update;
  };
  GraphSettings settings = Settings({.weighting = Weighting::kGiven, .topics = 2}, 200);
  settings.topic_names = {"golf", "chess"};
  EXPECT_EQ(Find("talk").settings(), settings);
  EXPECT_THAT(
      Contents("talk"),
      UnorderedElementsAre(Update::PutNode("ann"), Update::PutNode("bo"), Update::PutNode("cy"),
                           Update::PutNode("dee"), edge("ann", "bo", 0.4, 0.7, 0.1),
                           edge("bo", "cy", 0.1, 0, 0.2), edge("cy", "dee", 0.2, 0.1, 0.3)));
}

TEST_F(SamplerOneTest, NodesKeepTheirFeatures) {
  const auto node = [](const char* name, double feature) {
    return Update::PutNode(name, {.features = std::vector{feature}});
  };
  GraphSettings settings = Settings(
      {.weighting = Weighting::kFeatures, .center = {Link::kLogistic, {1, -0.5}, -2}}, 200);
  settings.box = {.radius = 0.25, .thetas = 2, .rounds = 3};
  EXPECT_EQ(Find("traits").settings(), settings);
  EXPECT_THAT(Contents("traits"),
              UnorderedElementsAre(node("ann", 1), node("bo", 2), node("cy", -1),
                                   Update::PutEdge("ann", "bo"), Update::PutEdge("bo", "cy")));
}

TEST_F(SamplerOneTest, NodesKeepTheirAttributes) {
  EXPECT_EQ(Find("people").settings(),
            Settings({.weighting = Weighting::kConstant, .constant_weight = 0.5}, 400));
  const Attributes ann{.tags = std::vector<std::string>{"optout", "star"},
                       .interests = TopicValues{{"golf", 0.25}},
                       .location = Location{52.5, 13.4},
                       .value = 2,
                       .cost = 10};
  const Attributes gus{.tags = std::vector<std::string>{"student"}, .value = 50};
  EXPECT_THAT(Contents("people"),
              UnorderedElementsAre(Update::PutNode("ann", ann), Update::PutNode("gus", gus),
                                   Update::PutNode("bo"), Update::PutNode("cy"),
                                   Update::PutNode("dee"), Update::PutNode("flo"),
                                   Update::PutNode("hal"), Update::PutEdge("ann", "bo"),
                                   Update::PutEdge("ann", "cy"), Update::PutEdge("ann", "dee"),
                                   Update::PutEdge("flo", "gus"), Update::PutEdge("flo", "hal")));
}

TEST_F(SamplerOneTest, ACampaignKeepsItsExclusionsAndRounds) {
  EXPECT_THAT(Find("people").ListDocuments(DocumentKind::kCampaign, nullptr).value(),
              ElementsAre("spring"));
  v1::Campaign campaign;
  ASSERT_TRUE(campaign.ParseFromString(
      Find("people").ReadDocument(DocumentKind::kCampaign, "spring", nullptr).value()));
  EXPECT_EQ(campaign.name(), "spring");
  EXPECT_THAT(campaign.settings().seeds_per_round(), ElementsAre(1, 1, 1));
  EXPECT_THAT(campaign.settings().exclude(), ElementsAre("bo"));
  EXPECT_THAT(campaign.settings().candidates().without_tags(), ElementsAre("optout"));
  EXPECT_EQ(campaign.people_activated(), 2);
  ASSERT_EQ(campaign.rounds_size(), 2);

  const v1::CampaignRound& played = campaign.rounds(0);
  EXPECT_TRUE(played.reported());
  EXPECT_THAT(played.activated(), ElementsAre("flo", "gus"));
  EXPECT_EQ(played.answer().revision(), 2);
  ASSERT_EQ(played.answer().seeds_size(), 1);
  EXPECT_EQ(played.answer().seeds(0).node(), "flo");
  EXPECT_DOUBLE_EQ(played.answer().spread(), 2.006741573033708);
  EXPECT_DOUBLE_EQ(played.answer().optimum_upper(), 2.060558022753855);

  const v1::CampaignRound& open = campaign.rounds(1);
  EXPECT_FALSE(open.reported());
  EXPECT_EQ(open.answer().revision(), 3);
  ASSERT_EQ(open.answer().seeds_size(), 1);
  EXPECT_EQ(open.answer().seeds(0).node(), "cy");
}

TEST_F(SamplerOneTest, ASurveyKeepsItsAnswersAndGoesOn) {
  EXPECT_THAT(Exported(Find("asked")).nodes(), ElementsAre("ann", "bo", "cy"));
  EXPECT_THAT(Find("asked").ListDocuments(DocumentKind::kSurvey, nullptr).value(),
              ElementsAre("poll"));
  Survey survey =
      DecodeSurvey(Find("asked").ReadDocument(DocumentKind::kSurvey, "poll", nullptr).value())
          .value_or(Survey{});
  EXPECT_EQ(survey.settings,
            (SurveySettings{.directed = true, .initial_nodes = 3, .cascades = {1, 0}}));
  ASSERT_EQ(survey.people.size(), 3);
  std::map<std::string, uint32_t> position;
  for (uint32_t i = 0; i < 3; ++i) position[survey.people[i].name] = i;
  EXPECT_EQ(survey.people[position.at("ann")].count, 0);
  EXPECT_TRUE(survey.people[position.at("cy")].unreachable);
  const Respondent& bo = survey.people[position.at("bo")];
  EXPECT_EQ(bo.count, 2);
  EXPECT_THAT(bo.neighbors, ElementsAre(::testing::Pair(1, position.at("ann"))));
  EXPECT_THAT(survey.open, ElementsAre(SurveyQuestion{position.at("bo"), 2}));
  EXPECT_EQ(survey.queries, 5);
  EXPECT_EQ(survey.link_queries, 2);

  const SurveyAnswer last{.node = "bo", .number = 2, .kind = SurveyAnswer::Kind::kOutsider};
  ASSERT_OK(survey.Take({&last, 1}));
  ASSERT_OK(survey.Ask(1, nullptr));
  EXPECT_TRUE(survey.is_finished());
}

TEST(MemberFormatTest, FormatOnesRecordsOfAClusterKeepTheirMeaning) {
  const Membership membership =
      DecodeMembership(absl::HexStringToBytes("090700000000000000100118032104000000000000002801"))
          .value();
  EXPECT_EQ(membership.cluster, 7);
  EXPECT_TRUE(membership.founding && membership.sharded);
  EXPECT_EQ(membership.floor, (LogPosition{3, 4}));
  const GraphPlace place =
      DecodePlace(absl::HexStringToBytes("0801100219030000000000000020042805")).value();
  EXPECT_EQ(place.born, 1);
  EXPECT_EQ(place.position, (LogPosition{2, 3}));
  EXPECT_EQ(place.batches, 4);
  EXPECT_EQ(place.purges, 5);
}

}  // namespace
}  // namespace dim::testing
