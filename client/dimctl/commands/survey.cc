// The commands for a network that is unknown, and their tables.

#include <string>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"
#include "client/dimctl/commands.h"
#include "client/dimctl/input/user_file.h"
#include "client/dimctl/output/layout.h"
#include "client/dimctl/output/show.h"

namespace dim::dimctl {
namespace {

v1::AnswerSurveyRequest Exchange(const Context& context, const SurveyOptions& options) {
  v1::AnswerSurveyRequest request;
  request.set_graph(context.graph);
  request.set_survey(options.create.survey());
  return request;
}

void SetAnswer(const files::AnswerRow& row, v1::SurveyAnswer& answer) {
  using Kind = files::AnswerRow::Kind;
  answer.set_node(row.node);
  answer.set_number(row.number);
  if (row.kind == Kind::kCount) answer.set_count(row.count);
  if (row.kind == Kind::kNeighbor) answer.set_neighbor(row.neighbor);
  if (row.kind == Kind::kOutsider) answer.set_outsider(true);
  if (row.kind == Kind::kUnreachable) answer.set_unreachable(true);
}

// Turns "answer N: ..." into "line L: ...".
absl::Status AtLine(const absl::Status& status, const std::vector<files::AnswerRow>& rows) {
  absl::string_view rest = status.message();
  size_t number = 0;
  if (!absl::ConsumePrefix(&rest, "answer ") ||
      !absl::SimpleAtoi(rest.substr(0, rest.find(':')), &number) || number - 1 >= rows.size())
    return status;
  return {status.code(), absl::StrCat("line ", rows[number - 1].line, rest.substr(rest.find(':')))};
}

std::string ProfitTable(const v1::Findings& findings) {
  if (findings.profit_curve().empty()) return "";
  Rows rows = {{"cascades", "queries", "k", "spread", "error", "profit", ""}};
  for (const v1::ProfitPoint& point : findings.profit_curve()) {
    rows.push_back({Grouped(point.cascades()), Grouped(point.queries()), absl::StrCat(point.k()),
                    Amount(point.spread()), Amount(point.standard_error()),
                    absl::StrFormat("%.2f", point.profit()),
                    point.cascades() == findings.best_profit().cascades() ? "best" : ""});
  }
  return "\n" + Table("rrrrrrl", rows);
}

}  // namespace

std::string ToText(const v1::Survey& survey) {
  const v1::SurveySettings& settings = survey.settings();
  const auto of = [](uint32_t finished, uint32_t all) {
    return absl::StrCat(Grouped(finished), " of ", Grouped(all), " finished");
  };
  Rows rows = {{"state", survey.state() == v1::SURVEY_STATE_FINISHED ? "finished"
                         : survey.state() == v1::SURVEY_STATE_CAPPED ? "capped"
                                                                     : "open"},
               {"people", absl::StrCat(Grouped(survey.people()), " (",
                                       Grouped(survey.unreachable_people()), " unreachable)")},
               {"probability", absl::StrCat(settings.probability(),
                                            settings.directed() ? ", directed" : ", undirected")},
               {"initial nodes", Grouped(settings.initial_nodes())},
               {"cascades", of(survey.finished_cascades(), settings.cascades())},
               {"check cascades", of(survey.finished_check_cascades(), settings.check_cascades())},
               {"queries", absl::StrCat(Grouped(survey.queries()), " (",
                                        Grouped(survey.open_questions()), " open), of at most ",
                                        Grouped(static_cast<uint64_t>(survey.query_bound())))},
               {"edges revealed", Grouped(survey.edges_revealed())}};
  if (survey.state() == v1::SURVEY_STATE_OPEN && survey.open_questions() == 0)
    rows.push_back({"next", "get more questions with `survey ask`"});
  if (settings.has_max_component())
    rows.push_back({"max component", Grouped(settings.max_component())});
  return Table("ll", rows);
}

std::string ToText(const v1::CreateSurveyResponse& reply) {
  return absl::StrCat(reply.created() ? "created\n\n" : "", ToText(reply.survey()));
}

std::string ToText(const v1::ListSurveysResponse& reply) { return Lines(reply.surveys()); }

std::string ToText(const v1::Findings& findings) {
  Rows rows = {
      {"sample spread",
       absl::StrCat(Amount(findings.sample_spread()), " on the ", Grouped(findings.cascades()),
                    " cascades that chose the seeds, which flatter them")}};
  if (findings.has_spread()) {
    rows.push_back({"spread", absl::StrCat(Spread(findings), " on ",
                                           Grouped(findings.check_cascades()), " others")});
    rows.push_back({"standard error", Amount(findings.standard_error())});
  }
  if (findings.has_approximation()) rows.push_back({"approximation", Approximation(findings)});
  if (findings.has_queries()) {
    rows.push_back({"queries", Grouped(findings.queries())});
    rows.push_back({"edges revealed", Grouped(findings.edges_revealed())});
  } else {
    rows.push_back(
        {"note",
         "the figures hold only for undirected influence, and cascades that began at random"});
  }
  if (findings.cut_cascades() > 0)
    rows.push_back({"note", absl::StrCat(Grouped(findings.cut_cascades()),
                                         " cascades met --max-component, so spreads are too low")});
  return absl::StrCat(SeedTable(findings.seeds()), "\n", Table("ll", rows), ProfitTable(findings));
}

absl::Status CreateSurvey(const Context& context, const SurveyOptions& options) {
  v1::CreateSurveyRequest request = options.create;
  request.set_graph(context.graph);
  return Show(context, context.client.CreateSurvey(request));
}

absl::Status AskSurvey(const Context& context, const SurveyOptions& options) {
  v1::AnswerSurveyRequest request = Exchange(context, options);
  if (options.max_questions) request.set_max_questions(*options.max_questions);
  const auto reply = context.client.AnswerSurvey(request);
  if (reply.ok() && reply->questions().empty())
    Tell(reply->survey().state() == v1::SURVEY_STATE_FINISHED ? "the survey is finished"
                                                              : "the survey has reached its cap");
  return Show(context, reply, !context.json);
}

absl::Status AnswerSurvey(const Context& context, const SurveyOptions& options) {
  DIM_ASSIGN_OR_RETURN(const v1::GraphStats graph, context.client.GetStats(context.graph));
  DIM_ASSIGN_OR_RETURN(UserFile file, UserFile::Open(options.file, context, graph));
  DIM_ASSIGN_OR_RETURN(const std::vector<files::AnswerRow> rows,
                       file.Checked(files::ReadAnswers(file.source())));
  v1::AnswerSurveyRequest request = Exchange(context, options);
  request.set_max_questions(0);
  for (const files::AnswerRow& row : rows) SetAnswer(row, *request.add_answers());
  const auto reply = context.client.AnswerSurvey(request);
  return reply.ok() ? Show(context, reply) : file.About(AtLine(reply.status(), rows));
}

absl::Status SurveySeeds(const Context& context, const SurveyOptions& options) {
  v1::GetSurveySeedsRequest request = options.seeds;
  request.set_graph(context.graph);
  request.set_survey(options.create.survey());
  return Show(context, context.client.GetSurveySeeds(request), options.csv);
}

absl::Status ShowSurvey(const Context& context, const SurveyOptions& options) {
  return Show(context, context.client.GetSurvey(context.graph, options.create.survey()));
}

absl::Status CloseSurvey(const Context& context, const SurveyOptions& options) {
  return Show(context, context.client.CloseSurvey(context.graph, options.create.survey()));
}

absl::Status ListSurveys(const Context& context) {
  return Show(context, context.client.ListSurveys(context.graph));
}

absl::Status Observed(const Context& context, ObservedOptions options) {
  DIM_ASSIGN_OR_RETURN(const v1::GraphStats graph, context.client.GetStats(context.graph));
  DIM_ASSIGN_OR_RETURN(UserFile file, UserFile::Open(options.file, context, graph));
  DIM_ASSIGN_OR_RETURN(const auto cascades,
                       file.Checked(files::ReadCascades(file.source(), options.columns)));
  options.request.set_graph(context.graph);
  for (const std::vector<std::string>& adopters : cascades)
    options.request.add_cascades()->mutable_values()->Add(adopters.begin(), adopters.end());
  return Show(context, context.client.GetCascadeSeeds(options.request), options.csv);
}

}  // namespace dim::dimctl
