#include "client/dimctl/output/plan_text.h"

#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/dimctl/context.h"
#include "client/dimctl/output/csv.h"
#include "client/dimctl/output/format.h"
#include "client/dimctl/output/layout.h"
#include "client/dimctl/output/matches.h"
#include "client/dimctl/output/show.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {
namespace {

std::string PlanText(const v1::Plan& plan) {
  Rows rounds = {{"round", "spread so far", "seeds"}};
  for (const v1::PlannedRound& round : plan.rounds())
    rounds.push_back(
        {absl::StrCat(rounds.size()), FormatAmount(round.spread()), JoinedSeeds(round.seeds())});
  Rows summary = {{"spread", FormatSpread(plan)}};
  if (plan.has_approximation()) summary.push_back({"approximation", FormatApproximation(plan)});
  summary.push_back({"revision", FormatRevision(plan)});
  if (plan.budget_limited()) summary.push_back({"note", kBudgetLimitedNote});
  return absl::StrCat(Table("rrl", rounds), "\n", Table("ll", summary), MatchTable(plan.matches()));
}

std::string PlanCsv(const v1::Plan& plan) {
  std::string text = "round,node,gain\n";
  for (int round = 0; round < plan.rounds_size(); ++round) {
    for (const v1::Seed& seed : plan.rounds(round).seeds())
      absl::StrAppendFormat(&text, "%d,%s,%.4f\n", round + 1, CsvId(seed.node()), seed.gain());
  }
  return WithByteOrderMark(text);
}

}  // namespace

absl::Status ShowPlan(const Context& context, const absl::StatusOr<v1::Plan>& plan, bool csv) {
  return csv ? ShowCsv(context, plan, PlanCsv) : Show(context, plan, PlanText);
}

}  // namespace dim::dimctl
