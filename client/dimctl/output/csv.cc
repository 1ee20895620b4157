#include "client/dimctl/output/csv.h"

#include <unistd.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "client/dimctl/output/terminal.h"
#include "client/files/spreadsheet.h"

namespace dim::dimctl {
namespace {

bool IsForTerminal() {
  static const bool terminal = isatty(STDOUT_FILENO) == 1;
  return terminal;
}

std::string Field(const std::string& id) {
  return files::CsvField(IsForTerminal() ? Escaped(id) : id);
}

// Excel reads UTF-8 only after a byte-order mark.
std::string Marked(const std::string& text) {
  return IsForTerminal() || std::ranges::all_of(text, absl::ascii_isascii) ? text
                                                                           : "\xEF\xBB\xBF" + text;
}

}  // namespace

std::string ToCsv(const google::protobuf::RepeatedPtrField<v1::Seed>& seeds) {
  std::string text = "rank,node,gain,spread\n";
  int rank = 0;
  double spread = 0;
  for (const v1::Seed& seed : seeds) {
    spread += seed.gain();
    absl::StrAppendFormat(&text, "%d,%s,%.4f,%.4f\n", ++rank, Field(seed.node()), seed.gain(),
                          spread);
  }
  return Marked(text);
}

std::string ToCsv(const v1::AnswerSurveyResponse& reply) {
  std::string text = "node,number,answer,status\n";
  for (const v1::SurveyQuestion& question : reply.questions())
    absl::StrAppendFormat(&text, "%s,%d,,\n", Field(question.node()), question.number());
  return Marked(text);
}

std::string ToCsv(const v1::Plan& plan) {
  std::string text = "round,node,gain\n";
  for (int round = 0; round < plan.rounds_size(); ++round) {
    for (const v1::Seed& seed : plan.rounds(round).seeds())
      absl::StrAppendFormat(&text, "%d,%s,%.4f\n", round + 1, Field(seed.node()), seed.gain());
  }
  return Marked(text);
}

std::string ToCsv(const v1::SimulateSpreadResponse& reply) {
  std::string text = "node,probability\n";
  for (const v1::Reach& person : reply.people()) {
    absl::StrAppendFormat(&text, "%s,%.6f\n", Field(person.node()), person.probability());
  }
  return Marked(text);
}

}  // namespace dim::dimctl
