// A survey that probes an unknown network, after Eckles, Esfandiari, Mossel and Rahimian, "Seeding
// with Costly Network Information" (2021).
//
// Each question costs money, so a survey does not map the network. It traces random cascades
// backwards from a few random people, and asks only for the links that are live in them. A person
// who reaches many of those people in the cascades is likely to reach many in the whole network.
//
// The messages of the same names in dim.v1 explain each field.

#ifndef SERVER_PLANNING_SURVEYS_SURVEY_H_
#define SERVER_PLANNING_SURVEYS_SURVEY_H_

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/container/btree_map.h"
#include "absl/status/statusor.h"
#include "server/base/interrupt.h"
#include "server/graph/graph_view.h"
#include "server/sampling/keys.h"

namespace dim {

// The two kinds of cascades: those that choose the seeds, and those that check them.
inline constexpr size_t kChoosing = 0;
inline constexpr size_t kChecking = 1;

inline constexpr uint32_t kNoPerson = ~0U;
inline constexpr uint32_t kMaxNeighbors = 10'000'000;

// Whether a cascade asks each person for a single link, which is then directed, and so needs no
// probability of its own.
constexpr bool AsksOneLink(Model model) {
  switch (model) {
    case Model::kIndependentCascade:
      return false;
    case Model::kLinearThreshold:
      break;
  }
  return true;
}

struct SurveySettings {
  bool operator==(const SurveySettings&) const = default;

  Model model = Model::kIndependentCascade;
  double probability = 1;
  bool directed = false;
  uint32_t initial_nodes = 100;
  std::array<uint32_t, 2> cascades = {30, 0};
  std::optional<uint32_t> max_component;
  std::optional<uint64_t> max_queries;
  uint64_t rng_seed = 0;
  std::optional<double> epsilon;
  uint32_t k = 1;
};

struct Respondent {
  std::string name;  // Empty once it is purged.
  bool unreachable = false;
  std::optional<uint32_t> count;
  // By the neighbour's number: their position in Survey::people, or kNoPerson.
  absl::btree_map<uint32_t, uint32_t> neighbors;
};

struct SurveyQuestion {
  auto operator<=>(const SurveyQuestion&) const = default;
  uint64_t key() const { return uint64_t{person} << 32 | number; }

  uint32_t person = 0;
  uint32_t number = 0;
};

struct SurveyAnswer {
  enum class Kind : uint8_t { kCount, kNeighbor, kOutsider, kUnreachable };

  std::string node;
  uint32_t number = 0;
  Kind kind = Kind::kCount;
  uint32_t count = 0;
  std::string neighbor;
};

// The state of a survey. Its cascades are a function of the settings and of what people answer, so
// nothing of them is kept: they are played again, as far as the answers go. After an error the
// object must be thrown away.
struct Survey {
  // The names must be distinct.
  static Survey Of(const SurveySettings& settings, std::vector<std::string> names);

  absl::Status Take(std::span<const SurveyAnswer> answers);
  // Counts the cascades that are now finished, and asks on until `most` questions are open.
  absl::Status Ask(size_t most, const Interrupt& interrupt);
  // Makes those whom the graph lacks unreachable, and with `erase` nameless.
  void KeepKnown(const GraphView& graph, bool erase);

  bool is_finished() const { return finished == settings.cascades; }
  bool is_capped() const {
    return !is_finished() && open.empty() && settings.max_queries &&
           queries >= *settings.max_queries;
  }
  uint64_t EdgesRevealed() const;

  SurveySettings settings;
  // In random order, so that greedy's ties and its seeds without a gain are random too.
  std::vector<Respondent> people;
  std::vector<SurveyQuestion> open;
  // For each kind, how many cascades from the first are finished without a gap. Later ones do not
  // count, as those that finish early are the small ones.
  std::array<uint32_t, 2> finished = {};
  uint64_t queries = 0;
  uint64_t link_queries = 0;
};

// Shuffles in the same way on every platform, which std::shuffle does not.
template <class T>
void Shuffle(std::vector<T>& items, uint64_t salt) {
  for (size_t i = items.size(); i > 1; --i) std::swap(items[i - 1], items[Combine(salt, i) % i]);
}

}  // namespace dim

#endif  // SERVER_PLANNING_SURVEYS_SURVEY_H_
