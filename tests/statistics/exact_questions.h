// Every kind of question, asked with random options and judged by the exact answer.

#ifndef TESTS_STATISTICS_EXACT_QUESTIONS_H_
#define TESTS_STATISTICS_EXACT_QUESTIONS_H_

#include <functional>
#include <string>
#include <vector>

#include "server/catalog/live_graph.h"
#include "tests/statistics/small_graph.h"

namespace dim::testing {

// One question to a graph that has had all of the model's updates. What an answer promises for
// certain is an expectation of the test. What it promises with probability 1 - delta is noted here.
struct ExactCase {
  LiveGraph& graph;
  const SmallGraph& model;
  Random& random;
  // Each bound that is on the wrong side of the truth.
  std::vector<std::string> misses;
};

struct QuestionKind {
  enum class Needs : uint8_t {
    kNothing,
    kIc,
    kIcAndSingleInEdges,
    kTopics,
    kIcAndTopics,
    kFeatures
  };

  bool Suits(const Diffusion& diffusion) const;

  std::string name;
  std::function<void(ExactCase&)> ask;
  Needs needs = Needs::kNothing;
};

std::vector<QuestionKind> AllQuestionKinds();

}  // namespace dim::testing

#endif  // TESTS_STATISTICS_EXACT_QUESTIONS_H_
