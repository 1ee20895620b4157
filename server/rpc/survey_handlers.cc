// The RPCs for a network that is unknown: surveys, and observed cascades.

#include <algorithm>
#include <span>
#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/planning/common/answer_messages.h"
#include "server/planning/common/question_messages.h"
#include "server/planning/surveys/parameters.h"
#include "server/planning/surveys/survey_codec.h"
#include "server/planning/surveys/surveys.h"
#include "server/rpc/handlers.h"

namespace dim {
namespace {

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

template <class Request>
CascadeQuestion CascadeQuestionOf(const Request& request) {
  const v1::Prices& prices = request.prices();
  return {IfSet(request.has_k(), request.k()),
          IfSet(request.has_prices(),
                Prices{prices.seed(), prices.cascade(), prices.query(), prices.adopter()})};
}

void SetProfit(const ProfitPoint& point, v1::ProfitPoint& proto) {
  proto.set_cascades(point.cascades);
  proto.set_queries(point.queries);
  proto.set_k(point.k);
  proto.set_spread(point.spread);
  proto.set_standard_error(point.standard_error);
  proto.set_profit(point.profit);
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
  if (findings.optimum_upper) proto.set_optimum_upper(*findings.optimum_upper);
  if (const std::optional<double> share = findings.Certificate()) proto.set_approximation(*share);
  for (const ProfitPoint& point : findings.profit_curve)
    SetProfit(point, *proto.add_profit_curve());
  if (const ProfitPoint* best = findings.BestProfit())
    SetProfit(*best, *proto.mutable_best_profit());
}

absl::Status HandleCreateSurvey(const CallContext& context, const v1::CreateSurveyRequest& request,
                                v1::CreateSurveyResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginHeavyCall(context, Right::kWrite, request.graph()));
  DIM_ASSIGN_OR_RETURN(const CreatedSurvey created,
                       CreateSurvey(*graph, request.survey(), request.settings(), request.dry_run(),
                                    context.interrupt));
  response.set_revision(created.revision);
  SetSurvey(request.survey(), created.survey, *response.mutable_survey());
  response.set_created(created.is_new);
  return absl::OkStatus();
}

absl::Status HandleAnswerSurvey(const CallContext& context, const v1::AnswerSurveyRequest& request,
                                v1::AnswerSurveyResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginHeavyCall(context, Right::kWrite, request.graph()));
  DIM_ASSIGN_OR_RETURN(const std::vector<SurveyAnswer> answers,
                       AnswersOf(request, graph->limits()));
  DIM_ASSIGN_OR_RETURN(
      const AnsweredSurvey answered,
      AnswerSurvey(*graph, request.survey(), answers,
                   IfSet(request.has_max_questions(), request.max_questions()), context.interrupt));
  const Survey& survey = answered.survey;
  response.set_revision(answered.revision);
  SetSurvey(request.survey(), survey, *response.mutable_survey());
  for (const SurveyQuestion& question : std::span(survey.open).first(answered.questions)) {
    v1::SurveyQuestion& entry = *response.add_questions();
    entry.set_node(survey.people[question.person].name);
    entry.set_number(question.number);
  }
  return absl::OkStatus();
}

absl::Status HandleGetSurveySeeds(const CallContext& context,
                                  const v1::GetSurveySeedsRequest& request,
                                  v1::GetSurveySeedsResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginHeavyCall(context, Right::kRead, request.graph()));
  DIM_ASSIGN_OR_RETURN(
      const SurveyFindings result,
      ChooseFromSurvey(*graph, request.survey(), CascadeQuestionOf(request),
                       IfSet(request.has_probability(), request.probability()), context.interrupt));
  v1::Findings& proto = *response.mutable_findings();
  SetFindings(result.findings, proto);
  proto.set_revision(result.revision);
  proto.set_queries(result.survey.queries);
  proto.set_edges_revealed(result.survey.EdgesRevealed());
  proto.set_cut_cascades(result.findings.cut_cascades);
  return absl::OkStatus();
}

absl::Status HandleGetSurvey(const CallContext& context, const v1::GetSurveyRequest& request,
                             v1::GetSurveyResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginHeavyCall(context, Right::kRead, request.graph()));
  DIM_ASSIGN_OR_RETURN(const SurveyState state,
                       ReadSurvey(*graph, request.survey(), context.interrupt));
  SetSurvey(request.survey(), state.survey, *response.mutable_survey());
  response.set_revision(state.revision);
  return absl::OkStatus();
}

absl::Status HandleListSurveys(const CallContext& context, const v1::ListSurveysRequest& request,
                               v1::ListSurveysResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginHeavyCall(context, Right::kRead, request.graph()));
  DIM_ASSIGN_OR_RETURN(const std::vector<std::string> names,
                       SurveyStore(*graph, context.interrupt).List());
  response.mutable_surveys()->Add(names.begin(), names.end());
  response.set_revision(graph->Stats().revision);
  return absl::OkStatus();
}

absl::Status HandleCloseSurvey(const CallContext& context, const v1::CloseSurveyRequest& request,
                               v1::CloseSurveyResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginHeavyCall(context, Right::kWrite, request.graph()));
  DIM_ASSIGN_OR_RETURN(const Survey survey,
                       SurveyStore(*graph, context.interrupt).Remove(request.survey()));
  SetSurvey(request.survey(), survey, *response.mutable_survey());
  response.set_revision(graph->Stats().revision);
  return absl::OkStatus();
}

absl::Status HandleGetCascadeSeeds(const CallContext& context,
                                   const v1::GetCascadeSeedsRequest& request,
                                   v1::GetCascadeSeedsResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginHeavyQuery(context, request.graph(), {}));
  DIM_RETURN_IF_ERROR(CheckListSize(request.cascades_size(), graph->limits()));
  size_t adoptions = 0;
  for (const v1::Words& cascade : request.cascades()) adoptions += cascade.values_size();
  // The memory is reserved before the names are copied.
  DIM_ASSIGN_OR_RETURN(const auto charge, graph->memory().Reserve(kPersonBytes * adoptions));
  Observations observations{.people = IfSet(request.has_people(), request.people()),
                            .fresh_batches = request.fresh_batches()};
  if (request.has_check_share()) observations.check_share = request.check_share();
  for (const v1::Words& cascade : request.cascades()) {
    DIM_ASSIGN_OR_RETURN(observations.cascades.emplace_back(),
                         FromProto(cascade.values(), graph->limits()));
  }
  DIM_ASSIGN_OR_RETURN(const ObservedFindings result,
                       ChooseFromObservations(*graph, std::move(observations),
                                              CascadeQuestionOf(request), context.interrupt));
  SetFindings(result.findings, *response.mutable_findings());
  response.mutable_findings()->set_revision(result.revision);
  return absl::OkStatus();
}

}  // namespace

Handlers SurveyHandlers() {
  return {
      Unary(HandleCreateSurvey),    Unary(HandleAnswerSurvey), Unary(HandleGetSurveySeeds),
      Unary(HandleGetSurvey),       Unary(HandleListSurveys),  Unary(HandleCloseSurvey),
      Unary(HandleGetCascadeSeeds),
  };
}

}  // namespace dim
