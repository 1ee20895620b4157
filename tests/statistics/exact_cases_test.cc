// The bounds of every kind of answer may miss the exact value no more often than delta allows.
//
// Each random graph is asked each kind of question once, in random order and with updates between
// them. So the cases of one kind are independent. DIM_TEST_EXACT_CASES sets how many cases there
// are in all.

#include <algorithm>
#include <array>
#include <cmath>
#include <iostream>
#include <map>
#include <string>
#include <vector>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "tests/statistics/effort.h"
#include "tests/statistics/exact_questions.h"
#include "tests/support/catalog_fixture.h"

namespace dim::testing {
namespace {

// The default, and one at which misses can be seen.
constexpr std::array kDeltas = {0.001, 0.2};

struct MissCount {
  // Bounds that each miss with probability delta pass this count in one run of 1,000.
  int Allowed(double delta) const {
    double below = 0;
    double log_chance = cases * std::log1p(-delta);
    int count = 0;
    for (; count < cases && (below += std::exp(log_chance)) < 0.999; ++count)
      log_chance += std::log((cases - count) * delta / ((count + 1) * (1 - delta)));
    return count;
  }

  int cases = 0;
  std::vector<std::string> misses;
};

class ExactCasesTest : public CatalogFixture {
 protected:
  void SetUp() override {
    options_.threads = 1;
    // A question in which the seeds gain next to nothing samples until this is full.
    options_.limits.index_bytes = 24 << 20;
    CatalogFixture::SetUp();
  }

  // The kinds that suit the graph. Those that need it pruned come last.
  std::vector<const QuestionKind*> ShuffledKinds(const Diffusion& diffusion, Random& random) const {
    std::vector<const QuestionKind*> kinds;
    for (const QuestionKind& kind : kinds_) {
      if (!kind.Suits(diffusion)) continue;
      kinds.push_back(&kind);
      std::swap(kinds.back(), kinds[random.Below(kinds.size())]);
    }
    std::ranges::stable_partition(kinds, [](const QuestionKind* kind) {
      return kind->needs != QuestionKind::Needs::kIcAndSingleInEdges;
    });
    return kinds;
  }

  void AskGraph(uint64_t number) {
    const size_t column = number % kDeltas.size();
    Random random(number);
    SmallGraph model(kDeltas[column], random);
    const std::shared_ptr<LiveGraph> graph = Create(model.settings());
    ASSERT_OK(graph->Apply({model.Grow()}));
    for (const QuestionKind* kind : ShuffledKinds(model.settings().diffusion, random)) {
      const std::string name = absl::StrFormat("graph %d, %s", number, kind->name);
      SCOPED_TRACE(name);
      ASSERT_OK(graph->Apply({model.Change()}));
      if (kind->needs == QuestionKind::Needs::kIcAndSingleInEdges) {
        ASSERT_OK(graph->Apply({model.Prune()}));
      }
      ASSERT_OK(graph->Await({}));
      ExactCase test{*graph, model, random};
      kind->ask(test);
      for (MissCount* count : {&by_kind_[kind->name][column], &all_[column]}) {
        ++count->cases;
        if (!test.misses.empty())
          count->misses.push_back(name + ": " + absl::StrJoin(test.misses, "; "));
      }
    }
    EXPECT_EQ(graph->Verify(nullptr)->differences, 0) << "graph " << number;
    ASSERT_OK(catalog_->Drop("g"));
  }

  using Row = std::array<MissCount, kDeltas.size()>;

  static void CheckRow(const std::string& name, const Row& row) {
    std::string line = absl::StrFormat("%-24s", name);
    for (size_t column = 0; column < row.size(); ++column) {
      const MissCount& count = row[column];
      const int allowed = count.Allowed(kDeltas[column]);
      absl::StrAppendFormat(&line, " | %5g %6d %6d %7d", kDeltas[column], count.cases,
                            count.misses.size(), allowed);
      EXPECT_GT(count.cases, 0) << name;
      EXPECT_LE(count.misses.size(), allowed) << absl::StrJoin(count.misses, "\n");
    }
    std::cout << line << '\n';
  }

  const std::vector<QuestionKind> kinds_ = AllQuestionKinds();
  std::map<std::string, Row> by_kind_;
  Row all_;
};

TEST_F(ExactCasesTest, BoundsMissNoMoreOftenThanDeltaAllows) {
  const double cases = Effort("DIM_TEST_EXACT_CASES", 1500);
  for (uint64_t number = 0; all_[0].cases + all_[1].cases < cases; ++number)
    ASSERT_NO_FATAL_FAILURE(AskGraph(number));
  std::cout << "question                 | delta  cases misses allowed"
               " | delta  cases misses allowed\n";
  for (const QuestionKind& kind : kinds_) CheckRow(kind.name, by_kind_[kind.name]);
  // This treats the cases of one graph as independent too, so it asks more than delta promises.
  CheckRow("all", all_);
  for (const std::string& miss : all_[0].misses) std::cout << miss << '\n';
}

}  // namespace
}  // namespace dim::testing
