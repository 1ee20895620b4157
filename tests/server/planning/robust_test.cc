// Robust seeds, beside a plain model of weights from features.

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <map>
#include <random>
#include <set>

#include "gmock/gmock.h"
#include "server/index/theta_indexes.h"
#include "server/planning/robust/worst_case.h"
#include "tests/server/index/memory_engine.h"
#include "tests/support/catalog_fixture.h"
#include "tests/support/forward_oracle.h"
#include "tests/support/update_generator.h"

namespace dim::testing {
namespace {

using ::testing::HasSubstr;
using Features = std::vector<double>;

Update Person(const std::string& name, const Features& features) {
  return Update::PutNode(name, {.features = features});
}

GraphSettings FeatureSettings(const Theta& center, double radius, uint32_t k, uint32_t thetas = 6) {
  return {.diffusion = {.weighting = Weighting::kFeatures, .center = center},
          .k = k,
          .box = {radius, thetas, 8}};
}

// The definition, with the intercept last.
double PlainWeight(Link link, const Features& theta, Features x, const Features& target) {
  x.insert(x.end(), target.begin(), target.end());
  x.push_back(1);
  double score = 0;
  for (size_t i = 0; i < theta.size(); ++i) score += theta[i] * x[i];
  if (link == Link::kLogistic) return (1 + std::tanh(score / 2)) / 2;
  if (link == Link::kProbit) return (1 + std::erf(score / std::sqrt(2))) / 2;
  return std::min(1.0, std::max(0.0, score));
}

// Random updates of all kinds, in which every node has two features.
class FeatureStream {
 public:
  explicit FeatureStream(size_t nodes) : generator_({}, nodes, 1) {}

  UpdateGenerator* operator->() { return &generator_; }

  Batch WithFeatures(const std::vector<Update>& updates) {
    Batch batch;
    const auto describe = [&](const std::string& node) {
      if (features_.contains(node) && rng_() % 8 != 0) return;
      features_[node] = {normal_(rng_), normal_(rng_)};
      batch.updates.push_back(Person(node, features_[node]));
    };
    for (const Update& update : updates) {
      if (update.kind == Update::Kind::kDeleteNode) features_.erase(update.source);
      if (update.kind == Update::Kind::kPutEdge) describe(update.target);
      if (update.kind == Update::Kind::kPutEdge || update.kind == Update::Kind::kPutNode)
        describe(update.source);
      batch.updates.push_back(update);
    }
    return batch;
  }

  void ExpectWeights(const GraphView& graph, const InEdges& edges, const Theta& theta) const {
    ModelGraph::Edges found;
    for (const std::string& target : generator_.model().nodes()) {
      edges.ForEachInto(graph.Find(target).value_or(NodeId()), [&](NodeId source, double weight) {
        found[{std::string(graph.Name(source)), target}] = weight;
      });
    }
    ASSERT_EQ(edges.node_count(), features_.size());
    ASSERT_EQ(found.size(), generator_.model().edges().size());
    for (const auto& [ends, unused] : generator_.model().edges()) {
      ASSERT_NEAR(found.at(ends),
                  PlainWeight(theta.link, theta.Coordinates(), features_.at(ends.first),
                              features_.at(ends.second)),
                  1e-12);
    }
  }

 private:
  UpdateGenerator generator_;
  std::map<std::string, Features> features_;
  std::mt19937_64 rng_{2};
  std::normal_distribution<double> normal_;
};

class RobustTest : public CatalogFixture {
 protected:
  static RobustAnswer Choose(LiveGraph& graph, const Uncertainty& uncertainty = SampledThetas(),
                             SeedMode mode = SeedMode::kAuto) {
    return ChooseRobustSeeds(graph, std::nullopt, mode, uncertainty, nullptr).value();
  }

  // Stars whose hub has one feature, and whose leaves have it at 0.
  void AddStar(const std::string& hub, const Features& features, int leaves) {
    planted_.updates.push_back(Person(hub, features));
    for (int i = 0; i < leaves; ++i) {
      const std::string leaf = hub + "/" + std::to_string(i);
      planted_.updates.push_back(Person(leaf, Features(features.size())));
      planted_.updates.push_back(Update::PutEdge(hub, leaf));
    }
  }

  // By forward simulation of the planted graph.
  double Simulated(const Names& seeds, const Features& theta) const {
    ModelGraph model({.weighting = Weighting::kGiven});
    std::map<std::string, Features> features;
    for (Update update : planted_.updates) {
      if (update.is_edge()) {
        update.weight =
            PlainWeight(Link::kLogistic, theta, features[update.source], features[update.target]);
      } else {
        features[update.source] = update.details->attributes.features.value_or(Features());
      }
      model.Apply(update);
    }
    return ForwardOracle(model, Model::kIndependentCascade, {}).Spread(seeds, 4000);
  }

  double Worst(const Names& seeds, const std::vector<Case>& cases) const {
    double worst = INFINITY;
    for (const Case& each : cases) worst = std::min(worst, Simulated(seeds, each.theta));
    return worst;
  }

  Batch planted_;
};

TEST_F(RobustTest, EveryWorldEqualsARebuildAfterMixedUpdatesAndRestarts) {
  for (const Link link : {Link::kLogistic, Link::kProbit, Link::kLinear}) {
    const double scale = link == Link::kLinear ? 0.2 : 1;
    GraphSettings settings = FeatureSettings(
        {link, {0.5 * scale, 0, -0.3 * scale, 0}, link == Link::kLinear ? 0.2 : -0.8}, 0.4 * scale,
        3, 3);
    settings.sizing = Sizing::kFixed;
    settings.samples = 1500;
    // With a lag, one step takes several batches, in which ids are freed and used again.
    if (link == Link::kProbit) settings.max_lag = 100;
    FeatureStream stream(400);
    const auto write = [&](const std::vector<Update>& updates, bool bulk = false) {
      Batch batch = stream.WithFeatures(updates);
      batch.bulk = bulk;
      const std::shared_ptr<LiveGraph> graph = Create(settings);
      ASSERT_OK(graph->Apply(batch));
      ASSERT_EQ(graph->Verify(nullptr).value().differences, 0);
      const std::unique_ptr<LockedIndexView> view = graph->Read(nullptr).value();
      stream.ExpectWeights(view->graph, view->graph.edges(), settings.diffusion.center);
      for (const ThetaIndexes::ThetaIndex& theta_index : view->theta_indexes.all())
        stream.ExpectWeights(view->graph, theta_index.editor.edges(), theta_index.theta);
    };
    write(stream->Grow(800), true);
    write(stream->Grow(800));
    for (int step = 0; step < 40; ++step) {
      for (int i = 0; i < 4 && settings.max_lag > 0; ++i)
        ASSERT_OK(Create(settings)->Apply(stream.WithFeatures(stream->Mix(3))));
      write(stream->Mix(1 + stream->Below(12)));
      if (step % 15 != 14) continue;
      const RobustAnswer before = Choose(*Create(settings));
      EXPECT_GT(Create(settings)->Stats().samples_repaired, 0);
      Reopen();
      const GraphStats stats = Create(settings)->Stats();
      EXPECT_EQ(stats.samples_loaded, stats.selection_samples + stats.estimation_samples);
      EXPECT_EQ(Choose(*Create(settings)).worst.seeds, before.worst.seeds);
      EXPECT_EQ(Choose(*Create(settings)).mix, before.mix);
    }
    catalog_.reset();
    std::filesystem::remove_all(options_.data_dir + "/samples");
    Reopen();
    write(stream->Mix(5));
    write(stream->Shrink(900));
    write(stream->Empty());
    EXPECT_THAT(Choose(*Create(settings)).worst.seeds, ::testing::IsEmpty());
    write(stream->Grow(5));
    EXPECT_EQ(Choose(*Create(settings)).worst.seeds.size(), 3);
    ASSERT_OK(catalog_->Drop("g"));
  }
}

TEST_F(RobustTest, TheCentersSeedsCollapseAndTheRobustOnesDoNot) {
  // At the center every weight is 1/2. Only the first stars' weights depend much on theta.
  for (const char* hub : {"risky1", "risky2"}) AddStar(hub, {8}, 17);
  for (const char* hub : {"safe1", "safe2"}) AddStar(hub, {0}, 12);
  const auto graph = Create(FeatureSettings({.coefficients = {0, 0}}, 1, 2, 10));
  ASSERT_OK(graph->Apply(planted_));
  const Names center = NodesOf(*graph->Maintained());
  const RobustAnswer robust = Choose(*graph);
  EXPECT_THAT(center, ::testing::UnorderedElementsAre("risky1", "risky2"));
  EXPECT_LT(Worst(center, robust.cases), 3);
  EXPECT_NEAR(Worst(NodesOf(robust.worst), robust.cases), 14, 0.3);
  EXPECT_GT(robust.worst.approximation, 0.8);
  for (const RobustAnswer& answer :
       {robust, ScoreWorstCase(*graph, center, SampledThetas(), nullptr).value()}) {
    for (const Case& each : answer.cases) {
      const double simulated = Simulated(NodesOf(answer.worst), each.theta);
      EXPECT_NEAR(each.spread, simulated, 0.4 + 0.03 * simulated);
      EXPECT_GE(each.spread, answer.worst.spread);
      EXPECT_LE(std::abs(each.theta[0]), 1);
    }
  }
  EXPECT_THAT(NodesOf(Choose(*graph, WholeBox()).worst),
              ::testing::UnorderedElementsAre("safe1", "safe2"));
}

TEST_F(RobustTest, WorldsThatDisagreeGetAMixAndASetThatHedges) {
  // Whatever the sign of theta, half of the stars are dead.
  for (const char* hub : {"up1", "up2"}) AddStar(hub, {1000}, 14);
  for (const char* hub : {"down1", "down2"}) AddStar(hub, {-1000}, 14);
  const auto graph = Create(FeatureSettings({.coefficients = {0, 0}}, 1, 2));
  ASSERT_OK(graph->Apply(planted_));
  const RobustAnswer robust = Choose(*graph);
  EXPECT_NEAR(Worst(NodesOf(robust.worst), robust.cases), 16, 0.1);
  ASSERT_EQ(robust.mix.size(), 8);
  std::set<std::string> everyone;
  for (const Case& each : robust.cases) {
    double mean = 0;
    for (const Names& seeds : robust.mix) {
      mean += Simulated(seeds, each.theta) / 8;
      everyone.insert(seeds.begin(), seeds.end());
    }
    EXPECT_NEAR(each.mix_spread, mean, 0.5);
    // Equal weights throughout would leave some world with 2.
    EXPECT_GT(mean, 8);
    EXPECT_NEAR(each.union_spread, Simulated(robust.all_seeds, each.theta), 0.5);
  }
  EXPECT_THAT(robust.all_seeds, ::testing::UnorderedElementsAreArray(everyone));
}

TEST_F(RobustTest, WithoutUncertaintyTheSeedsAreAsGoodAsOrdinaryOnes) {
  FeatureStream stream(60);
  planted_ = stream.WithFeatures(stream->Grow(150));
  // The oracle takes each node's last features.
  std::ranges::stable_partition(planted_.updates,
                                [](const Update& update) { return !update.is_edge(); });
  const auto graph =
      Create(FeatureSettings({.coefficients = {0.5, 0, 0, -0.3}, .intercept = -1.5}, 0, 4));
  ASSERT_OK(graph->Apply(planted_));
  const RobustAnswer robust = Choose(*graph);
  const double ordinary = Simulated(NodesOf(*graph->Maintained()), robust.cases[0].theta);
  EXPECT_NEAR(Simulated(NodesOf(robust.worst), robust.cases[0].theta), ordinary, 0.01 * ordinary);
}

TEST_F(RobustTest, SeedsAreKeptUntilAChangeMatters) {
  for (int star = 0; star < 30; ++star)
    AddStar("hub" + std::to_string(star), {0.1}, 20 + star * star / 4);
  MemoryEngine engine(FeatureSettings({.coefficients = {1, 0}}, 0.5, 3));
  engine.Apply(planted_.updates);
  const auto is_seed = [&](const std::string& node) {
    return std::ranges::count(engine->theta_indexes().seeds().best, engine->graph().Find(node)) ==
           1;
  };
  const uint64_t selections = engine->theta_indexes().selections();
  for (int i = 0; i < 20; ++i) {
    engine.Apply({Update::DeleteEdge("hub3", "hub3/" + std::to_string(i))});
    engine.Apply({Person("hub4", {0.01 * i})});
  }
  EXPECT_EQ(engine->theta_indexes().selections(), selections);
  EXPECT_TRUE(is_seed("hub29") && is_seed("hub28"));
  engine.Apply({Update::DeleteNode("hub29")});
  engine.Apply({Person("hub28", {-20})});
  EXPECT_FALSE(is_seed("hub29") || is_seed("hub28"));
  // A newcomer grows, an edge at a time.
  engine.Apply({Person("new", {0.1})});
  for (int i = 0; i < 300; ++i)
    engine.Apply({Update::PutEdge(
        "new", "hub" + std::to_string(i % 20) + "/" + std::to_string(i / 20 + 4))});
  EXPECT_TRUE(is_seed("new"));
  EXPECT_LT(engine->theta_indexes().selections(), selections + 40);
}

TEST_F(RobustTest, ABatchReweighsANodeOnceHoweverOftenItsFeaturesChange) {
  AddStar("hub", {0}, 100);
  Graph graph(FeatureSettings({.coefficients = {1, 0}}, 0, 1).diffusion);
  graph.Apply(planted_.updates, nullptr);
  std::vector<Update> updates(500);
  for (size_t i = 0; i < updates.size(); ++i) updates[i] = Person("hub", {1.0 + i % 2});
  Journal journal;
  graph.Apply(updates, &journal);
  EXPECT_EQ(journal.edges().size(), 100);
  EXPECT_NEAR(graph.Weight(NodeId{0}, NodeId{1}).value_or(0), 0.8808, 1e-4);
}

TEST_F(RobustTest, IntervalsAreAnsweredAtTheirEnds) {
  const auto graph = Create({.diffusion = {.weighting = Weighting::kGiven, .topics = 2},
                             .k = 1,
                             .topic_names = {"low", "high"}});
  const auto within = [](const char* source, const char* target, double low, double high) {
    Update update = Update::PutEdge(source, target, (low + high) / 2);
    update.details = SharedDetails({.topic_weights = {low, high}});
    return update;
  };
  ASSERT_OK(graph->Apply({{within("a", "a1", 0.1, 1), within("a", "a2", 0.1, 1),
                           within("b", "b1", 0.4, 0.5), Update::PutEdge("b", "b2", 0.5)}}));
  const RobustAnswer answer = Choose(*graph, TopicInterval{"low", "high"});
  EXPECT_EQ(NodesOf(*graph->Maintained()), Names{"a"});
  EXPECT_EQ(NodesOf(answer.worst), Names{"b"});
  EXPECT_NEAR(answer.worst.spread, 1.9, 0.06);
  EXPECT_NEAR(answer.cases.at(1).spread, 2, 0.06);
  EXPECT_THAT(answer.robust_ratio.value_or(0),
              ::testing::AllOf(::testing::Gt(0.5), ::testing::Le(1.9 / 3)));

  const RobustAnswer scored = ScoreWorstCase(*graph, {"a"}, RelativeError{0.9}, nullptr).value();
  EXPECT_NEAR(scored.cases.at(0).spread, 1.11, 0.04);
  EXPECT_NEAR(scored.cases.at(1).spread, 3, 0.04);
  for (const auto& [uncertainty, message] : std::vector<std::pair<Uncertainty, const char*>>{
           {SampledThetas(), "do not come from features"},
           {WholeBox(), "has no box"},
           {RelativeError{NAN}, "must be in [0, 1]"},
           {TopicInterval{"low", "top"}, "no topic \"top\""},
           {TopicInterval{"high", "low"}, "ends before it begins"}}) {
    EXPECT_THAT(
        ChooseRobustSeeds(*graph, 1, SeedMode::kAuto, uncertainty, nullptr).status().ToString(),
        HasSubstr(message));
  }
}

TEST_F(RobustTest, BadFeaturesAreRefusedAndNothingIsApplied) {
  const auto graph = Create(FeatureSettings({.coefficients = {1, 0, 0, 1}}, 0.1, 1, 2));
  ASSERT_OK(graph->Apply(
      {{Person("a", {1, 2}), Person("b", {3, 4}), Update::PutNode("b", {.value = 1})}}));
  for (const auto& [update, message] : std::vector<std::pair<Update, const char*>>{
           {Update::PutEdge("a", "new"), "node new has no features"},
           {Update::PutEdge("b", "a"), "node b has no features"},
           {Update::PutEdge("new", "new"), "node new has no features"},
           {Update::PutNode("new"), "node new has no features"},
           {Update::PutNode("new", {.value = 1}), "node new has no features"},
           {Update::PutNode("a", {}, true), "would have 0 features"},
           {Person("a", {}), "would have 0 features"},
           {Person("a", {1, 2, 3}), "would have 3 features, and this graph needs 2"},
           {Person("a", {1, NAN}), "not finite"},
           {Person("a", {1, 1e300}), "not within 1e15"},
           {Update::PutEdge("a", "c", 0.5), "computes its own"}}) {
    const absl::Status status =
        graph->Apply({{Person("c", {0, 0}), Update::DeleteNode("b"), update}}).status();
    EXPECT_THAT(status.ToString(), ::testing::AllOf(HasSubstr("update 3"), HasSubstr(message)));
    EXPECT_EQ(graph->Stats().revision, 1);
  }
  GraphSettings bad = FeatureSettings({.coefficients = {1, 2, 3}}, 1, 1);
  EXPECT_THAT(catalog_->Create("h", bad).status().ToString(),
              HasSubstr("the length of theta is 3"));
  bad = FeatureSettings({.coefficients = {1, 2}}, -1, 1);
  EXPECT_THAT(catalog_->Create("h", bad).status().ToString(), HasSubstr("the radius is -1"));
  bad.diffusion.model = Model::kLinearThreshold;
  EXPECT_THAT(catalog_->Create("h", bad).status().ToString(), HasSubstr("Independent Cascade"));
}

}  // namespace
}  // namespace dim::testing
