// Attributes and topic weights, through updates and restarts.

#include <cmath>
#include <map>
#include <random>
#include <string>

#include "gmock/gmock.h"
#include "tests/support/catalog_fixture.h"

namespace dim::testing {
namespace {

using Words = std::vector<std::string>;

struct Contents {
  bool operator==(const Contents&) const = default;

  // The oracle.
  void Apply(const Update& update) {
    if (update.kind == Update::Kind::kDeleteNode) {
      people.erase(update.source);
      std::erase_if(topics, [&](const auto& entry) {
        return entry.first.first == update.source || entry.first.second == update.source;
      });
    }
    if (update.is_edge()) topics.erase({update.source, update.target});
    if (!update.details || update.source == update.target) return;
    if (update.is_edge()) {
      topics[{update.source, update.target}] = update.details->topic_weights;
      return;
    }
    Attributes& own = people[update.source];
    const Attributes& given = update.details->attributes;
    if (update.details->replace) own = {};
    if (given.tags) own.tags = given.tags->empty() ? std::nullopt : given.tags;
    if (given.interests) own.interests = given.interests->empty() ? std::nullopt : given.interests;
    if (given.features) own.features = given.features->empty() ? std::nullopt : given.features;
    if (given.location) own.location = given.location;
    if (given.value) own.value = given.value;
    if (given.cost) own.cost = given.cost;
    if (own == Attributes()) people.erase(update.source);
  }

  std::map<std::string, Attributes> people;
  std::map<std::pair<std::string, std::string>, std::vector<double>> topics;
};

class AttributesTest : public CatalogFixture {
 protected:
  LiveGraph& Open() {
    return *Create({.diffusion = {.weighting = Weighting::kGiven, .topics = 2},
                    .sizing = Sizing::kFixed,
                    .samples = 100,
                    .topic_names = {"a", "b"}});
  }
};

Attributes SomeAttributes(std::mt19937& rng) {
  const auto number = [&] { return static_cast<double>(rng() % 100) / 100; };
  Attributes attributes;
  if (rng() % 3 == 0)
    attributes.tags = rng() % 3 == 0 ? Words() : Words{std::to_string(rng() % 9), "é"};
  if (rng() % 3 == 0)
    attributes.interests =
        rng() % 3 == 0 ? TopicValues() : TopicValues{{"x", number()}, {std::to_string(rng()), 1}};
  if (rng() % 3 == 0) attributes.features = std::vector<double>(rng() % 3, -number());
  if (rng() % 3 == 0) attributes.location = {number(), -number()};
  if (rng() % 3 == 0) attributes.value = number();
  if (rng() % 3 == 0) attributes.cost = number();
  return attributes;
}

TEST_F(AttributesTest, FollowEveryUpdateThroughCompactionsAndRestarts) {
  std::mt19937 rng(1);
  Contents expected;
  for (int step = 0; step < 40; ++step) {
    SCOPED_TRACE(step);
    const auto node = [&] {
      return std::to_string(rng() % 20 == 0 && step < 20 ? rng() % 900 : 880 + rng() % 20);
    };
    Batch batch;
    // The nodes come, and later most go, so that the ids are compacted.
    for (int i = 0; i < 880 && step % 20 == 0; ++i) {
      batch.updates.push_back(step == 0 ? Update::PutNode(std::to_string(i))
                                        : Update::DeleteNode(std::to_string(i)));
    }
    for (int i = 0; i < 30; ++i) {
      // Some batches change nothing but attributes.
      const size_t kind = step % 3 == 1 ? 0 : rng() % 10;
      Update update = kind < 3   ? Update::PutNode(node(), SomeAttributes(rng), rng() % 5 == 0)
                      : kind < 8 ? Update::PutEdge(node(), node(), 0.1)
                      : kind < 9 ? Update::DeleteEdge(node(), node())
                                 : Update::DeleteNode(node());
      if (kind >= 3 && kind < 7) update.details = SharedDetails({.topic_weights = {0.01 * i, 1}});
      batch.updates.push_back(update);
    }
    for (const Update& update : batch.updates) expected.Apply(update);
    ASSERT_OK(Open().Apply(batch));
    // Every other start replays the log.
    options_.close_timeout = std::chrono::seconds(step % 2 == 0 ? 20 : 0);
    Reopen();
    Contents found;
    ASSERT_OK(Open().Export([&](uint64_t, std::span<const Update> part) {
      for (const Update& update : part) found.Apply(update);
      return absl::OkStatus();
    }));
    ASSERT_TRUE(found == expected);
  }
  EXPECT_GT(expected.people.size(), 10);
  EXPECT_GT(expected.topics.size(), 10);
}

TEST_F(AttributesTest, ABadOneRejectsItsBatch) {
  for (const Attributes& bad :
       std::vector<Attributes>{{.tags = Words{""}},
                               {.tags = Words{"a;b"}},
                               {.tags = Words(1001, "a")},
                               {.interests = TopicValues{{"a", 2}}},
                               {.location = Location{0, 181}},
                               {.value = NAN},
                               {.cost = -1},
                               {.features = std::vector<double>{INFINITY}}}) {
    EXPECT_THAT(
        Open().Apply({{Update::PutNode("a"), Update::PutNode("b", bad)}}).status().ToString(),
        ::testing::HasSubstr("INVALID_ARGUMENT: update 2: of node b"));
  }
  for (const std::vector<double>& bad : {std::vector<double>{0.5}, {0.5, 1.5}, {}}) {
    Update update = Update::PutEdge("a", "b", 0.5);
    update.details = SharedDetails({.topic_weights = bad});
    EXPECT_THAT(Open().Apply({{update}}).status().ToString(), ::testing::HasSubstr("topic weight"));
  }
  EXPECT_EQ(Open().Stats().nodes, 0);
  EXPECT_FALSE(catalog_->Create("h", {.diffusion = {.topics = 1}, .topic_names = {"a"}}).ok());
}

}  // namespace
}  // namespace dim::testing
