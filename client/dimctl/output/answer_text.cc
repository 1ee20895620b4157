#include "client/dimctl/output/answer_text.h"

#include <cstddef>
#include <string>
#include <string_view>
#include <unordered_set>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/dimctl/output/format.h"
#include "client/dimctl/output/layout.h"
#include "client/dimctl/output/matches.h"
#include "client/dimctl/output/terminal.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {
namespace {

constexpr size_t kMaxChangesShown = 10;

// The seeds of `answer` that `other` lacks, each after `sign`.
std::string Difference(const v1::Answer& answer, const v1::Answer& other, const char* sign) {
  std::unordered_set<std::string_view> known;
  for (const v1::Seed& seed : other.seeds()) known.insert(seed.node());
  std::string text;
  size_t count = 0;
  for (const v1::Seed& seed : answer.seeds()) {
    if (!known.contains(seed.node()) && ++count <= kMaxChangesShown) {
      absl::StrAppend(&text, " ", sign, Escaped(seed.node()));
    }
  }
  if (count > kMaxChangesShown) absl::StrAppend(&text, " (", count - kMaxChangesShown, " more)");
  return text;
}

}  // namespace

std::string AnswerText(const v1::Answer& answer) {
  Rows summary = {
      {"spread", FormatSpread(answer)},
      {"approximation", FormatApproximation(answer)},
      {"revision",
       absl::StrCat(FormatRevision(answer),
                    answer.mode() == v1::SEED_MODE_GREEDY ? " (greedy)" : " (maintained)")}};
  if (answer.has_cost())
    summary.insert(summary.begin() + 1, {"cost", absl::StrFormat("%.10g", answer.cost())});
  if (answer.samples_drawn() > 0)
    summary.push_back({"samples drawn", FormatCount(answer.samples_drawn())});
  if (answer.budget_limited()) {
    summary.push_back({"note", kBudgetLimitedNote});
  }
  NoteMissingShards(answer, summary);
  return absl::StrCat(SeedTable(answer.seeds()), "\n", Table("ll", summary),
                      MatchTable(answer.matches()));
}

std::string ChangeLine(const v1::Answer& previous, const v1::Answer& answer) {
  const std::string changes = Difference(answer, previous, "+") + Difference(previous, answer, "-");
  const char* unchanged = answer.seeds().empty() ? " no seeds" : " same seeds";
  return absl::StrFormat("revision %-4d spread %9s %s\n", answer.revision(),
                         FormatAmount(answer.spread()), changes.empty() ? unchanged : changes);
}

}  // namespace dim::dimctl
