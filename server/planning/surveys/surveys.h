// The rules of a graph's stored surveys, and of seeding from observed cascades. Each call that
// changes a survey is one transaction on it, and can be repeated.

#ifndef SERVER_PLANNING_SURVEYS_SURVEYS_H_
#define SERVER_PLANNING_SURVEYS_SURVEYS_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "dim/v1/influence.pb.h"
#include "server/catalog/live_graph.h"
#include "server/planning/surveys/findings.h"
#include "server/planning/surveys/survey.h"

namespace dim {

// A survey as it stands at one revision of its graph.
struct SurveyState {
  uint64_t revision = 0;
  Survey survey;
  std::unique_ptr<MemoryBudget::Charge> charge;  // Counts the memory of a stored survey.
};

struct CreatedSurvey : SurveyState {
  bool is_new = false;
};
// Creates a survey of the graph's nodes, or raises the cascades and the cap of one that exists.
// ALREADY_EXISTS if that has other settings. With `dry_run`, nothing is stored.
absl::StatusOr<CreatedSurvey> CreateSurvey(LiveGraph& graph, const std::string& name,
                                           const v1::SurveySettings& settings, bool dry_run,
                                           const Interrupt& interrupt);

// People whom the graph has lost are unreachable in the result.
absl::StatusOr<SurveyState> ReadSurvey(LiveGraph& graph, const std::string& name,
                                       const Interrupt& interrupt);

struct AnsweredSurvey : SurveyState {
  size_t questions = 0;  // How many of the open questions to put to the caller.
};
// Stores the answers, all or none, and plays on until `max_questions` questions are open.
absl::StatusOr<AnsweredSurvey> AnswerSurvey(LiveGraph& graph, const std::string& name,
                                            std::span<const SurveyAnswer> answers,
                                            std::optional<uint32_t> max_questions,
                                            const Interrupt& interrupt);

// What a caller asks of cascades. What is unset is the survey's own, or the graph's.
struct CascadeQuestion {
  std::optional<uint32_t> k;
  std::optional<Prices> prices;
};

struct SurveyFindings : SurveyState {
  Findings findings;
};
absl::StatusOr<SurveyFindings> ChooseFromSurvey(LiveGraph& graph, const std::string& name,
                                                const CascadeQuestion& question,
                                                std::optional<double> probability,
                                                const Interrupt& interrupt);

// The memory of one name in a survey or in observed cascades.
inline constexpr size_t kPersonBytes = 200;

struct ObservedFindings {
  uint64_t revision = 0;
  Findings findings;
};
// The graph gives `observations` their least number of people, and their rng_seed.
absl::StatusOr<ObservedFindings> ChooseFromObservations(LiveGraph& graph, Observations observations,
                                                        const CascadeQuestion& question,
                                                        const Interrupt& interrupt);

}  // namespace dim

#endif  // SERVER_PLANNING_SURVEYS_SURVEYS_H_
