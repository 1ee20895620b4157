#include "client/dimctl/output/survey_text.h"

#include <cstdint>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/dimctl/context.h"
#include "client/dimctl/output/csv.h"
#include "client/dimctl/output/format.h"
#include "client/dimctl/output/layout.h"
#include "client/dimctl/output/show.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {
namespace {

std::string ProfitTable(const v1::Findings& findings) {
  if (findings.profit_curve().empty()) return "";
  Rows rows = {{"cascades", "queries", "k", "spread", "error", "profit", ""}};
  for (const v1::ProfitPoint& point : findings.profit_curve()) {
    rows.push_back({FormatCount(point.cascades()), FormatCount(point.queries()),
                    absl::StrCat(point.k()), FormatAmount(point.spread()),
                    FormatAmount(point.standard_error()), absl::StrFormat("%.2f", point.profit()),
                    point.cascades() == findings.best_profit().cascades() ? "best" : ""});
  }
  return "\n" + Table("rrrrrrl", rows);
}

std::string FindingsText(const v1::Findings& findings) {
  Rows rows = {
      {"sample spread", absl::StrCat(FormatAmount(findings.sample_spread()), " on the ",
                                     FormatCount(findings.cascades()),
                                     " cascades that chose the seeds, which flatter them")}};
  if (findings.has_spread()) {
    rows.push_back({"spread", absl::StrCat(FormatSpread(findings), " on ",
                                           FormatCount(findings.check_cascades()), " others")});
    rows.push_back({"standard error", FormatAmount(findings.standard_error())});
  }
  if (findings.has_approximation())
    rows.push_back({"approximation", FormatApproximation(findings)});
  if (findings.has_queries()) {
    rows.push_back({"queries", FormatCount(findings.queries())});
    rows.push_back({"edges revealed", FormatCount(findings.edges_revealed())});
  } else {
    rows.push_back(
        {"note",
         "the figures hold only for undirected influence, and cascades that began at random"});
  }
  if (findings.cut_cascades() > 0)
    rows.push_back({"note", absl::StrCat(FormatCount(findings.cut_cascades()),
                                         " cascades met --max-component, so spreads are too low")});
  return absl::StrCat(SeedTable(findings.seeds()), "\n", Table("ll", rows), ProfitTable(findings));
}

}  // namespace

std::string SurveyText(const v1::Survey& survey) {
  const v1::SurveySettings& settings = survey.settings();
  const auto of = [](uint32_t finished, uint32_t all) {
    return absl::StrCat(FormatCount(finished), " of ", FormatCount(all), " finished");
  };
  Rows rows = {{"state", survey.state() == v1::SURVEY_STATE_FINISHED ? "finished"
                         : survey.state() == v1::SURVEY_STATE_CAPPED ? "capped"
                                                                     : "open"},
               {"people", absl::StrCat(FormatCount(survey.people()), " (",
                                       FormatCount(survey.unreachable_people()), " unreachable)")},
               {"probability", absl::StrCat(settings.probability(),
                                            settings.directed() ? ", directed" : ", undirected")},
               {"initial nodes", FormatCount(settings.initial_nodes())},
               {"cascades", of(survey.finished_cascades(), settings.cascades())},
               {"check cascades", of(survey.finished_check_cascades(), settings.check_cascades())},
               {"queries", absl::StrCat(FormatCount(survey.queries()), " (",
                                        FormatCount(survey.open_questions()), " open), of at most ",
                                        FormatCount(static_cast<uint64_t>(survey.query_bound())))},
               {"edges revealed", FormatCount(survey.edges_revealed())}};
  if (survey.state() == v1::SURVEY_STATE_OPEN && survey.open_questions() == 0)
    rows.push_back({"next", "get more questions with `survey ask`"});
  if (settings.has_max_component())
    rows.push_back({"max component", FormatCount(settings.max_component())});
  return Table("ll", rows);
}

std::string CreatedSurveyText(const v1::CreateSurveyResponse& reply) {
  return absl::StrCat(reply.created() ? "created\n\n" : "", SurveyText(reply.survey()));
}

absl::Status ShowFindings(const Context& context, const absl::StatusOr<v1::Findings>& findings,
                          bool csv) {
  return csv ? ShowCsv(context, findings, SeedCsv) : Show(context, findings, FindingsText);
}

}  // namespace dim::dimctl
