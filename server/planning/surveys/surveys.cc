#include "server/planning/surveys/surveys.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/planning/surveys/parameters.h"
#include "server/planning/surveys/survey_codec.h"

namespace dim {
namespace {

constexpr uint32_t kDefaultQuestions = 1000;
// More people would not fit the limit on a stored survey's size.
constexpr uint64_t kMaxSurveyPeople = 5'000'000;

// Fills in what the caller left to the graph, and checks the settings for this many people.
absl::StatusOr<SurveySettings> ResolveFor(const LiveGraph& graph, const v1::SurveySettings& proto,
                                          uint64_t people) {
  const Diffusion& diffusion = graph.settings().diffusion;
  SurveySettings settings{.model = diffusion.model,
                          .directed = proto.directed(),
                          .rng_seed = proto.rng_seed(),
                          .k = proto.has_k() ? proto.k() : graph.settings().k};
  if (proto.has_probability()) {
    settings.probability = proto.probability();
  } else if (diffusion.weighting == Weighting::kConstant) {
    settings.probability = diffusion.constant_weight;
  } else if (!AsksOneLink(diffusion.model)) {
    return absl::InvalidArgumentError(
        "the survey needs a probability, as the graph has no constant weight");
  }
  if (proto.has_epsilon() &&
      (proto.has_initial_nodes() || proto.has_cascades() || proto.has_max_component()))
    return absl::InvalidArgumentError(
        "epsilon sets the initial nodes, the cascades and the limit on components; give it or "
        "them");
  if (proto.has_epsilon()) settings.epsilon = proto.epsilon();
  if (proto.has_initial_nodes()) settings.initial_nodes = proto.initial_nodes();
  if (proto.has_cascades()) settings.cascades[kChoosing] = proto.cascades();
  settings.cascades[kChecking] = proto.check_cascades();
  if (proto.has_max_component()) settings.max_component = proto.max_component();
  if (proto.has_max_queries()) settings.max_queries = proto.max_queries();
  DIM_RETURN_IF_ERROR(graph.CheckK(settings.k));
  return Resolve(settings, people);
}

// Makes the people whom the graph lacks unreachable, and returns its revision.
absl::StatusOr<uint64_t> PassOverDeleted(LiveGraph& graph, Survey& survey,
                                         const Interrupt& interrupt) {
  DIM_ASSIGN_OR_RETURN(const std::unique_ptr<LockedIndexView> view, graph.ReadLatest(interrupt));
  survey.KeepKnown(view->graph, /*erase=*/false);
  return view->revision;
}

absl::StatusOr<std::vector<std::string>> ListPeople(LiveGraph& graph, const Interrupt& interrupt) {
  DIM_ASSIGN_OR_RETURN(const std::unique_ptr<LockedIndexView> view, graph.ReadLatest(interrupt));
  const InEdges& edges = view->graph.edges();
  if (edges.node_count() > kMaxSurveyPeople) {
    return absl::ResourceExhaustedError(absl::StrCat("the graph has ", edges.node_count(),
                                                     " nodes, and the limit for a survey is ",
                                                     kMaxSurveyPeople));
  }
  DIM_RETURN_IF_ERROR(graph.memory().CheckRoom(kPersonBytes * edges.node_count()));
  std::vector<std::string> names;
  for (uint32_t id = 0; id < edges.id_bound(); ++id) {
    if (edges.Has(NodeId{id})) names.emplace_back(view->graph.Name(NodeId{id}));
  }
  return names;
}

absl::StatusOr<CascadeQuery> QueryFor(const LiveGraph& graph, const CascadeQuestion& question,
                                      uint32_t default_k, const Interrupt& interrupt) {
  const uint32_t k = question.k.value_or(default_k);
  if (k == 0) return graph.CheckK(0);
  // Unlike in CheckK, the graph's nodes are no limit on who is seeded here.
  if (k > graph.limits().max_k) return TooManySeeds(k, graph.limits());
  return CascadeQuery{k, graph.settings().delta, question.prices, graph.UntilEnded(interrupt)};
}

}  // namespace

absl::StatusOr<CreatedSurvey> CreateSurvey(LiveGraph& graph, const std::string& name,
                                           const v1::SurveySettings& settings, bool dry_run,
                                           const Interrupt& interrupt) {
  SurveyStore documents(graph, interrupt);
  const uint64_t revision = graph.Stats().revision;
  SurveySettings resolved;
  const auto resolve = [&](uint64_t people) {
    DIM_ASSIGN_OR_RETURN(resolved, ResolveFor(graph, settings, people));
    return dry_run ? absl::OkStatus() : CheckSurveySize(resolved, people);
  };
  const auto extend = [&](Survey& survey) {
    DIM_RETURN_IF_ERROR(resolve(survey.people.size()));
    if (!Extends(resolved, survey.settings)) {
      return absl::AlreadyExistsError(
          absl::StrCat("survey ", name,
                       " exists with other settings, of which only the cascades and the cap can be "
                       "raised; close it or use another name"));
    }
    if (!dry_run) survey.settings = resolved;
    return absl::OkStatus();
  };
  while (true) {
    absl::StatusOr<Survey> extended = documents.Change(name, extend);
    if (extended.ok()) {
      extended->settings = resolved;
      return CreatedSurvey{{revision, *std::move(extended), documents.TakeCharge()}};
    }
    if (!absl::IsNotFound(extended.status())) return extended.status();
    DIM_ASSIGN_OR_RETURN(std::vector<std::string> people, ListPeople(graph, interrupt));
    DIM_RETURN_IF_ERROR(resolve(people.size()));
    CreatedSurvey created{{revision, Survey::Of(resolved, std::move(people))}};
    if (dry_run) return created;
    DIM_ASSIGN_OR_RETURN(created.is_new, documents.Add(name, created.survey));
    if (created.is_new) return created;
  }
}

absl::StatusOr<SurveyState> ReadSurvey(LiveGraph& graph, const std::string& name,
                                       const Interrupt& interrupt) {
  SurveyStore documents(graph, interrupt);
  SurveyState state;
  DIM_ASSIGN_OR_RETURN(state.survey, documents.Get(name));
  state.charge = documents.TakeCharge();
  DIM_ASSIGN_OR_RETURN(state.revision, PassOverDeleted(graph, state.survey, interrupt));
  return state;
}

absl::StatusOr<AnsweredSurvey> AnswerSurvey(LiveGraph& graph, const std::string& name,
                                            std::span<const SurveyAnswer> answers,
                                            std::optional<uint32_t> max_questions,
                                            const Interrupt& interrupt) {
  // The answers to these questions must fit one request.
  const size_t most =
      std::min<size_t>(max_questions.value_or(kDefaultQuestions), graph.limits().max_batch_updates);
  AnsweredSurvey result;
  const auto answer = [&](Survey& survey) {
    DIM_RETURN_IF_ERROR(survey.Take(answers));
    DIM_ASSIGN_OR_RETURN(result.revision, PassOverDeleted(graph, survey, interrupt));
    return survey.Ask(most, graph.UntilEnded(interrupt));
  };
  SurveyStore documents(graph, interrupt);
  DIM_ASSIGN_OR_RETURN(result.survey, documents.Change(name, answer));
  result.charge = documents.TakeCharge();
  result.questions = std::min(most, result.survey.open.size());
  return result;
}

absl::StatusOr<SurveyFindings> ChooseFromSurvey(LiveGraph& graph, const std::string& name,
                                                const CascadeQuestion& question,
                                                std::optional<double> probability,
                                                const Interrupt& interrupt) {
  DIM_ASSIGN_OR_RETURN(SurveyState state, ReadSurvey(graph, name, interrupt));
  const SurveySettings& settings = state.survey.settings;
  DIM_ASSIGN_OR_RETURN(const CascadeQuery query, QueryFor(graph, question, settings.k, interrupt));
  DIM_ASSIGN_OR_RETURN(Findings findings,
                       SeedSurvey(state.survey, probability.value_or(settings.probability), query,
                                  graph.resources()));
  return SurveyFindings{std::move(state), std::move(findings)};
}

absl::StatusOr<ObservedFindings> ChooseFromObservations(LiveGraph& graph, Observations observations,
                                                        const CascadeQuestion& question,
                                                        const Interrupt& interrupt) {
  DIM_ASSIGN_OR_RETURN(const CascadeQuery query,
                       QueryFor(graph, question, graph.settings().k, interrupt));
  const GraphStats stats = graph.Stats();
  observations.least_people = stats.nodes;
  observations.rng_seed = graph.settings().rng_seed;
  DIM_ASSIGN_OR_RETURN(Findings findings, SeedObservations(observations, query, graph.resources()));
  return ObservedFindings{stats.revision, std::move(findings)};
}

}  // namespace dim
