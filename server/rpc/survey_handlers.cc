// The RPCs for a network that is unknown: surveys, and observed cascades.

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/planning/campaigns/campaign_codec.h"
#include "server/planning/surveys/findings.h"
#include "server/planning/surveys/parameters.h"
#include "server/rpc/convert.h"
#include "server/rpc/handlers.h"

namespace dim {
namespace {

constexpr uint32_t kDefaultQuestions = 1000;
// No more fit a stored survey.
constexpr uint64_t kMaxPeople = 5'000'000;
constexpr size_t kPersonBytes = 200;

absl::StatusOr<SurveySettings> SettingsOf(const v1::SurveySettings& proto, const LiveGraph& graph,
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

void SetSurvey(const std::string& name, const Survey& survey, v1::Survey& proto) {
  const SurveySettings& settings = survey.settings;
  v1::SurveySettings& shown = *proto.mutable_settings();
  shown.set_probability(settings.probability);
  shown.set_directed(settings.directed);
  shown.set_initial_nodes(settings.initial_nodes);
  shown.set_cascades(settings.cascades[kChoosing]);
  if (settings.max_component) shown.set_max_component(*settings.max_component);
  if (settings.epsilon) shown.set_epsilon(*settings.epsilon);
  shown.set_k(settings.k);
  shown.set_check_cascades(settings.cascades[kChecking]);
  if (settings.max_queries) shown.set_max_queries(*settings.max_queries);
  shown.set_rng_seed(settings.rng_seed);
  proto.set_name(name);
  proto.set_state(survey.is_finished() ? v1::SURVEY_STATE_FINISHED
                  : survey.is_capped() ? v1::SURVEY_STATE_CAPPED
                                       : v1::SURVEY_STATE_OPEN);
  proto.set_people(survey.people.size());
  proto.set_finished_cascades(survey.finished[kChoosing]);
  proto.set_finished_check_cascades(survey.finished[kChecking]);
  proto.set_queries(survey.queries);
  proto.set_link_queries(survey.link_queries);
  proto.set_open_questions(survey.open.size());
  proto.set_edges_revealed(survey.EdgesRevealed());
  proto.set_unreachable_people(std::ranges::count_if(survey.people, &Respondent::unreachable));
  proto.set_query_bound(QueryBound(settings, survey.people.size()));
}

absl::StatusOr<std::vector<SurveyAnswer>> AnswersOf(const v1::AnswerSurveyRequest& request,
                                                    const Limits& limits) {
  DIM_RETURN_IF_ERROR(CheckListSize(request.answers_size(), limits));
  std::vector<SurveyAnswer> answers;
  for (const v1::SurveyAnswer& proto : request.answers()) {
    using Kind = SurveyAnswer::Kind;
    if (!proto.has_count() && !proto.has_neighbor() && !proto.outsider() && !proto.unreachable())
      return absl::InvalidArgumentError(
          absl::StrCat("answer ", answers.size() + 1, ": it is empty; no answer was taken"));
    const Kind kind = proto.has_count()      ? Kind::kCount
                      : proto.has_neighbor() ? Kind::kNeighbor
                      : proto.outsider()     ? Kind::kOutsider
                                             : Kind::kUnreachable;
    answers.push_back({proto.node(), proto.number(), kind, proto.count(), proto.neighbor()});
  }
  return answers;
}

// Returns the revision.
absl::StatusOr<uint64_t> PassOverDeleted(LiveGraph& graph, Survey& survey,
                                         const Interrupt& interrupt) {
  DIM_ASSIGN_OR_RETURN(const std::unique_ptr<LockedIndexView> view, graph.Read(interrupt));
  survey.KeepKnown(view->graph, /*erase=*/false);
  return view->revision;
}

absl::StatusOr<std::vector<std::string>> ListPeople(LiveGraph& graph, const Interrupt& interrupt) {
  DIM_ASSIGN_OR_RETURN(const std::unique_ptr<LockedIndexView> view, graph.Read(interrupt));
  const InEdges& edges = view->graph.edges();
  if (edges.node_count() > kMaxPeople) {
    return absl::ResourceExhaustedError(absl::StrCat("the graph has ", edges.node_count(),
                                                     " nodes, and the limit for a survey is ",
                                                     kMaxPeople));
  }
  DIM_RETURN_IF_ERROR(graph.memory().CheckRoom(kPersonBytes * edges.node_count()));
  std::vector<std::string> names;
  for (uint32_t id = 0; id < edges.id_bound(); ++id) {
    if (edges.Has(NodeId{id})) names.emplace_back(view->graph.names().Name(NodeId{id}));
  }
  return names;
}

template <class Request>
absl::StatusOr<CascadeQuery> CascadeQueryOf(const CallContext& context, const LiveGraph& graph,
                                            const Request& request, uint32_t default_k) {
  CascadeQuery query{request.has_k() ? request.k() : default_k, graph.settings().delta,
                     std::nullopt, graph.UntilEnded(context.interrupt)};
  if (query.k == 0) return graph.CheckK(0);
  // The graph's nodes are no limit on who is seeded here.
  if (query.k > graph.limits().max_k) {
    return absl::ResourceExhaustedError(
        absl::StrCat("k is ", query.k, ", and the limit is ", graph.limits().max_k, " (--max-k)"));
  }
  if (const v1::Prices& prices = request.prices(); request.has_prices())
    query.prices = {prices.seed(), prices.cascade(), prices.query(), prices.adopter()};
  return query;
}

void SetFindings(const Findings& findings, v1::Findings& proto) {
  ToProto(findings.seeds, *proto.mutable_seeds());
  proto.set_cascades(findings.cascades);
  proto.set_check_cascades(findings.check_cascades);
  proto.set_sample_spread(findings.sample_spread);
  if (findings.checked) {
    SetSpread({0, findings.checked->estimate, findings.checked->lower, findings.checked->upper},
              proto);
    proto.set_standard_error(findings.standard_error);
  }
  if (findings.optimum_upper) {
    proto.set_optimum_upper(*findings.optimum_upper);
    proto.set_approximation(proto.spread_lower() / *findings.optimum_upper);
  }
  for (const ProfitPoint& point : findings.profit_curve) {
    v1::ProfitPoint& entry = *proto.add_profit_curve();
    entry.set_cascades(point.cascades);
    entry.set_queries(point.queries);
    entry.set_k(point.k);
    entry.set_spread(point.spread);
    entry.set_standard_error(point.standard_error);
    entry.set_profit(point.profit);
    if (!proto.has_best_profit() || point.profit > proto.best_profit().profit())
      *proto.mutable_best_profit() = entry;
  }
}

}  // namespace

absl::Status Handle(const CallContext& context, const v1::CreateSurveyRequest& request,
                    v1::CreateSurveyResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginStoreCall(context, Right::kWrite, request.graph()));
  SurveyStore documents(*graph, context.interrupt);
  const std::string& name = request.survey();
  response.set_revision(graph->Stats().revision);
  const auto settle = [&](uint64_t people) -> absl::StatusOr<SurveySettings> {
    DIM_ASSIGN_OR_RETURN(const SurveySettings settings,
                         SettingsOf(request.settings(), *graph, people));
    if (!request.dry_run()) DIM_RETURN_IF_ERROR(CheckSurveySize(settings, people));
    return settings;
  };
  const auto extend = [&](Survey& survey) {
    DIM_ASSIGN_OR_RETURN(const SurveySettings settings, settle(survey.people.size()));
    if (!Extends(settings, survey.settings)) {
      return absl::AlreadyExistsError(
          absl::StrCat("survey ", name,
                       " exists with other settings, of which only the cascades and the cap can be "
                       "raised; close it or use another name"));
    }
    const SurveySettings before = std::exchange(survey.settings, settings);
    SetSurvey(name, survey, *response.mutable_survey());
    if (request.dry_run()) survey.settings = before;
    return absl::OkStatus();
  };
  while (!response.created()) {
    absl::Status extended = documents.Change(name, extend).status();
    if (!absl::IsNotFound(extended)) return extended;
    DIM_ASSIGN_OR_RETURN(std::vector<std::string> people, ListPeople(*graph, context.interrupt));
    DIM_ASSIGN_OR_RETURN(const SurveySettings settings, settle(people.size()));
    const Survey survey = Survey::Of(settings, std::move(people));
    SetSurvey(name, survey, *response.mutable_survey());
    if (request.dry_run()) break;
    DIM_ASSIGN_OR_RETURN(const bool added, documents.Add(name, survey));
    response.set_created(added);
  }
  return absl::OkStatus();
}

absl::Status Handle(const CallContext& context, const v1::AnswerSurveyRequest& request,
                    v1::AnswerSurveyResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginStoreCall(context, Right::kWrite, request.graph()));
  DIM_ASSIGN_OR_RETURN(const std::vector<SurveyAnswer> answers,
                       AnswersOf(request, graph->limits()));
  // Their answers must fit one request.
  const size_t most =
      std::min<size_t>(request.has_max_questions() ? request.max_questions() : kDefaultQuestions,
                       graph->limits().max_batch_updates);
  const auto answer = [&](Survey& survey) {
    DIM_RETURN_IF_ERROR(survey.Take(answers));
    DIM_ASSIGN_OR_RETURN(const uint64_t revision,
                         PassOverDeleted(*graph, survey, context.interrupt));
    response.set_revision(revision);
    return survey.Ask(most, graph->UntilEnded(context.interrupt));
  };
  SurveyStore documents(*graph, context.interrupt);
  DIM_ASSIGN_OR_RETURN(const Survey survey, documents.Change(request.survey(), answer));
  SetSurvey(request.survey(), survey, *response.mutable_survey());
  for (const SurveyQuestion& question :
       std::span(survey.open).first(std::min(most, survey.open.size()))) {
    v1::SurveyQuestion& entry = *response.add_questions();
    entry.set_node(survey.people[question.person].name);
    entry.set_number(question.number);
  }
  return absl::OkStatus();
}

absl::Status Handle(const CallContext& context, const v1::GetSurveySeedsRequest& request,
                    v1::GetSurveySeedsResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginStoreCall(context, Right::kRead, request.graph()));
  SurveyStore documents(*graph, context.interrupt);
  DIM_ASSIGN_OR_RETURN(Survey survey, documents.Get(request.survey()));
  DIM_ASSIGN_OR_RETURN(const uint64_t revision, PassOverDeleted(*graph, survey, context.interrupt));
  DIM_ASSIGN_OR_RETURN(const CascadeQuery query,
                       CascadeQueryOf(context, *graph, request, survey.settings.k));
  const double probability =
      request.has_probability() ? request.probability() : survey.settings.probability;
  DIM_ASSIGN_OR_RETURN(const Findings findings,
                       SeedSurvey(survey, probability, query, graph->resources()));
  v1::Findings& proto = *response.mutable_findings();
  SetFindings(findings, proto);
  proto.set_revision(revision);
  proto.set_queries(survey.queries);
  proto.set_edges_revealed(survey.EdgesRevealed());
  proto.set_cut_cascades(findings.cut_cascades);
  return absl::OkStatus();
}

absl::Status Handle(const CallContext& context, const v1::GetSurveyRequest& request,
                    v1::GetSurveyResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginStoreCall(context, Right::kRead, request.graph()));
  SurveyStore documents(*graph, context.interrupt);
  DIM_ASSIGN_OR_RETURN(Survey survey, documents.Get(request.survey()));
  DIM_ASSIGN_OR_RETURN(const uint64_t revision, PassOverDeleted(*graph, survey, context.interrupt));
  SetSurvey(request.survey(), survey, *response.mutable_survey());
  response.set_revision(revision);
  return absl::OkStatus();
}

absl::Status Handle(const CallContext& context, const v1::ListSurveysRequest& request,
                    v1::ListSurveysResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginStoreCall(context, Right::kRead, request.graph()));
  DIM_ASSIGN_OR_RETURN(const std::vector<std::string> names,
                       SurveyStore(*graph, context.interrupt).List());
  response.mutable_surveys()->Add(names.begin(), names.end());
  response.set_revision(graph->Stats().revision);
  return absl::OkStatus();
}

absl::Status Handle(const CallContext& context, const v1::CloseSurveyRequest& request,
                    v1::CloseSurveyResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginStoreCall(context, Right::kWrite, request.graph()));
  DIM_ASSIGN_OR_RETURN(const Survey survey,
                       SurveyStore(*graph, context.interrupt).Remove(request.survey()));
  SetSurvey(request.survey(), survey, *response.mutable_survey());
  response.set_revision(graph->Stats().revision);
  return absl::OkStatus();
}

absl::Status Handle(const CallContext& context, const v1::GetCascadeSeedsRequest& request,
                    v1::GetCascadeSeedsResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginHeavyQuery(context, request.graph(), {}));
  DIM_ASSIGN_OR_RETURN(const CascadeQuery query,
                       CascadeQueryOf(context, *graph, request, graph->settings().k));
  DIM_RETURN_IF_ERROR(CheckListSize(request.cascades_size(), graph->limits()));
  size_t adoptions = 0;
  for (const v1::Words& cascade : request.cascades()) adoptions += cascade.values_size();
  DIM_ASSIGN_OR_RETURN(const auto charge, graph->memory().Reserve(kPersonBytes * adoptions));
  const GraphStats stats = graph->Stats();
  Observations observations{.least_people = stats.nodes,
                            .fresh_batches = request.fresh_batches(),
                            .rng_seed = graph->settings().rng_seed};
  if (request.has_people()) observations.people = request.people();
  if (request.has_check_share()) observations.check_share = request.check_share();
  for (const v1::Words& cascade : request.cascades()) {
    DIM_ASSIGN_OR_RETURN(observations.cascades.emplace_back(),
                         FromProto(cascade.values(), graph->limits()));
  }
  DIM_ASSIGN_OR_RETURN(const Findings findings,
                       SeedObservations(observations, query, graph->resources()));
  SetFindings(findings, *response.mutable_findings());
  response.mutable_findings()->set_revision(stats.revision);
  return absl::OkStatus();
}

}  // namespace dim
