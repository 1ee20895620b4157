// The decoders of stored records. The first byte picks the record and the graph's settings. What a
// decoder accepts must then work: it is loaded into an engine, updated and verified.

#include <limits>
#include <optional>

#include "server/graph/expiry.h"
#include "server/graph/reweigh.h"
#include "server/graph/validator.h"
#include "server/index/engine.h"
#include "server/planning/surveys/findings.h"
#include "server/planning/surveys/survey_codec.h"
#include "server/sampling/verify.h"
#include "storage/codec.h"
#include "tests/fuzz/fuzzer.h"

namespace dim::fuzz {
namespace {

enum Record : uint8_t {
  kGraph,
  kBatch,
  kNodePage,
  kSetPage,
  kManifest,
  kThetaPage,
  kSurvey,
  kRecords
};
constexpr int kDiffusions = 10;

Resources& Shared() {
  static Resources resources(1, {.index_bytes = 64 << 10});
  return resources;
}

GraphSettings SettingsOf(int variant) {
  const auto weighting =
      variant % kDiffusions >= 8 ? Weighting::kLearned : static_cast<Weighting>(variant / 2 % 3);
  return {
      .diffusion = {static_cast<Model>(variant % 2), weighting,
                    weighting == Weighting::kConstant ? 0.2 : 0,
                    variant % kDiffusions >= 6 ? 9.0 : 0, weighting == Weighting::kGiven ? 1U : 0U},
      .k = 2,
      .sizing = Sizing::kFixed,
      .samples = 40,
      .topic_names = std::vector<std::string>(weighting == Weighting::kGiven ? 1 : 0, "t")};
}

Batch SomeUpdates(const Diffusion& diffusion, int shift) {
  Batch batch{.writer_id = "w", .sequence = 1};
  for (int i = 0; i < 12; ++i) {
    batch.updates.push_back(
        Update::PutEdge(std::to_string((i + shift) % 7), std::to_string(i % 4)));
    if (diffusion.weighting == Weighting::kGiven) batch.updates.back().weight = 0.02 * i;
    if (diffusion.window > 0) batch.updates.back().time = i + 3 * shift;
    if (diffusion.topics == 1 && i % 2 == 0)
      batch.updates.back().details = SharedDetails({.topic_weights = {0.1}});
  }
  batch.updates.push_back(
      Update::PutNode("2", {std::vector<std::string>{"tag"}, TopicValues{{"topic", 0.5}},
                            Location{1, 2}, 3, 4, std::vector{5.0}}));
  for (int i = 0; i < 6; ++i)
    batch.updates.push_back(Update::PutAction(std::to_string(i), std::to_string(i % 2), i + shift));
  batch.updates.push_back(Update::DeleteEdge("1", "0"));
  batch.updates.push_back(Update::DeleteNode(std::to_string(shift + 4)));
  return batch;
}

std::unique_ptr<Engine> Start(const GraphSettings& settings, EngineState state, Batch batch) {
  if (settings.diffusion.window > 0) {
    Require(AddExpiry(state.graph, batch.updates, [](size_t) { return absl::OkStatus(); }).ok(),
            "a batch expires");
  }
  std::unique_ptr<Engine> engine =
      Engine::Create(settings, std::move(state), Shared(), nullptr).value();
  Require(engine->Apply(batch, nullptr).ok() && engine->CatchUp(nullptr).ok(), "a batch applies");
  for (const Pool& pool : engine->pools()) {
    Require(CountDifferences(engine->graph().edges(), pool, Shared().workers, nullptr).value() == 0,
            "the index equals a rebuild");
  }
  return engine;
}

EngineState SomeState(const Diffusion& diffusion) {
  EngineState state(diffusion);
  state.graph.Apply(SomeUpdates(diffusion, 0).updates, nullptr);
  return state;
}

// Stored sets are trusted to be the sampler's once they fit the graph, so they are only queried.
bool RunSetPage(const GraphSettings& settings, absl::string_view bytes) {
  StoredSets sets;
  if (!DecodeSetPage(bytes, 0, sets).ok()) return false;
  const absl::StatusOr<Pool> pool = Pool::Restore(SomeState(settings.diffusion).graph.edges(),
                                                  {1, 3}, std::move(sets), Shared().workers);
  if (!pool.ok()) return false;
  const MaxCover cover(*pool, 2, 0.1, Greedy(*pool, 2, nullptr).value());
  Require(cover.coverage() <= pool->set_count(), "coverage is of sets");
  return true;
}

// A world is used only once it is found to equal the graph.
bool RunThetaPage(absl::string_view bytes) {
  InEdgeEditor theta_index({.weighting = Weighting::kGiven});
  const auto same = [](NodeId, NodeId, double weight) { return weight; };
  if (!DecodeThetaPage(bytes, 0, theta_index).ok() ||
      CountMisweighed(SomeState(SettingsOf(4).diffusion).graph.edges(), same, theta_index.edges()) >
          0)
    return false;
  return Pool::Build(theta_index.edges(), {1, 3}, 1 << 20, Shared().workers, nullptr).ok();
}

Survey SomeSurvey(int variant) {
  Survey survey = Survey::Of(
      {.directed = variant % 2 == 0, .initial_nodes = 2, .cascades = {3, 2}, .max_component = 3},
      {"a", "b", "c"});
  for (uint32_t person = 0; person < 3; ++person) {
    survey.people[person].count = 1;
    survey.people[person].neighbors[1] = (person + 1) % 3;
  }
  survey.open = {{0, 2}};
  return survey;
}

bool RunSurvey(absl::string_view bytes) {
  std::optional<Survey> survey = DecodeSurvey(std::string(bytes));
  int polls = 0;
  const Interrupt soon = [&] { return ++polls > 100 ? absl::CancelledError() : absl::OkStatus(); };
  return survey && survey->Ask(10, soon).ok() &&
         SeedSurvey(*survey, survey->settings.probability,
                    {.k = 2, .prices = Prices(), .interrupt = soon}, Shared())
             .ok();
}

}  // namespace

std::vector<std::string> Seeds() {
  std::vector<std::string> seeds;
  for (int variant = 0; variant < kDiffusions; ++variant) {
    const GraphSettings settings = SettingsOf(variant);
    const EngineSnapshot snapshot = Start(settings, SomeState(settings.diffusion), {})->Snapshot();
    const Pool pool =
        Pool::Build(snapshot.graph.edges, {1, 3}, 1 << 20, Shared().workers, nullptr).value();
    Manifest manifest{.node_pages = {1}, .recipe = snapshot.recipe, .set_pages = {{{{1}, {1}}}}};
    manifest.theta_indexes = {{snapshot.recipe.value_or(IndexRecipe()), {1}}};
    manifest.robust = {{NodeId{1}}, {{NodeId{2}}}};
    manifest.writers.Record("w", 1, 1);
    // Under low weights a pool stores no set.
    const std::string set_page = pool.sets().page_count() > 0 ? EncodeSetPage(pool, 0) : "";
    int record = 0;
    for (const std::string& bytes :
         {EncodeGraph({1, settings}), EncodeBatch(SomeUpdates(settings.diffusion, 1)),
          EncodeNodePage(snapshot.graph, 0), set_page, EncodeManifest(manifest),
          EncodeThetaPage(SomeState(SettingsOf(4).diffusion).graph.edges(), 0),
          EncodeSurvey(SomeSurvey(variant))}) {
      if (!bytes.empty()) seeds.push_back(static_cast<char>(variant * kRecords + record) + bytes);
      ++record;
    }
  }
  return seeds;
}

bool Run(absl::string_view input) {
  if (input.empty()) return false;
  const auto choice = static_cast<uint8_t>(input[0]);
  const absl::string_view bytes = input.substr(1);
  GraphSettings settings = SettingsOf(choice / kRecords);
  if (choice % kRecords == kSetPage) return RunSetPage(settings, bytes);
  if (choice % kRecords == kThetaPage) return RunThetaPage(bytes);
  if (choice % kRecords == kSurvey) return RunSurvey(bytes);
  if (choice % kRecords == kGraph) {
    const absl::StatusOr<GraphRecord> record = DecodeGraph(bytes);
    if (!record.ok()) return false;
    settings = record->settings;
  }
  EngineState state = SomeState(settings.diffusion);
  absl::StatusOr<Batch> batch = SomeUpdates(settings.diffusion, 2);
  if (choice % kRecords == kBatch) {
    batch = DecodeBatch(bytes);
    if (!batch.ok() || !CheckUpdates(batch->updates, settings.diffusion, bytes.size()).ok())
      return false;
  } else if (choice % kRecords == kNodePage) {
    state = EngineState(settings.diffusion);
    if (!DecodeNodePage(bytes, 0, state.graph).ok()) return false;
    GraphCounters counters{.action_time = kMaxTime};
    const GraphSnapshot restored = state.graph.Snapshot();
    for (size_t id = 0; id < restored.actions.size(); ++id)
      counters.actions += restored.actions[id].size();
    if (!state.graph.FinishRestore(counters).ok()) return false;
  } else if (choice % kRecords == kManifest) {
    const absl::StatusOr<Manifest> manifest = DecodeManifest(bytes);
    if (!manifest.ok()) return false;
    if (const std::optional<IndexRecipe>& recipe = manifest->recipe) state.index = {*recipe};
  }
  Start(settings, std::move(state), *batch);
  return true;
}

}  // namespace dim::fuzz
