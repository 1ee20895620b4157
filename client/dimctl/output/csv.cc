#include "client/dimctl/output/csv.h"

#include <unistd.h>

#include <algorithm>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "client/dimctl/output/terminal.h"
#include "client/files/values/spreadsheet.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {
namespace {

bool IsForTerminal() {
  static const bool terminal = isatty(STDOUT_FILENO) == 1;
  return terminal;
}

}  // namespace

std::string CsvId(const std::string& id) {
  return files::CsvField(IsForTerminal() ? Escaped(id) : id);
}

std::string WithByteOrderMark(const std::string& text) {
  return IsForTerminal() || std::ranges::all_of(text, absl::ascii_isascii) ? text
                                                                           : "\xEF\xBB\xBF" + text;
}

std::string SeedListCsv(const google::protobuf::RepeatedPtrField<v1::Seed>& seeds) {
  std::string text = "rank,node,gain,spread\n";
  int rank = 0;
  double spread = 0;
  for (const v1::Seed& seed : seeds) {
    spread += seed.gain();
    absl::StrAppendFormat(&text, "%d,%s,%.4f,%.4f\n", ++rank, CsvId(seed.node()), seed.gain(),
                          spread);
  }
  return WithByteOrderMark(text);
}

}  // namespace dim::dimctl
