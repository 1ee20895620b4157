#include "client/dimctl/output/warnings.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "client/dimctl/output/terminal.h"

namespace dim::dimctl {

void PrintWarnings(const Warnings& warnings, const std::string& subject) {
  for (const v1::Warning& warning : warnings) {
    PrintDiagnostic(absl::StrCat("warning: ", subject, subject.empty() ? "" : ": ",
                                 warning.message(), " (", warning.code(), ")"));
  }
}

void WarningChanges::Update(const Warnings& warnings) {
  std::set<std::string> codes;
  Warnings fresh;
  for (const v1::Warning& warning : warnings) {
    codes.insert(warning.code());
    if (!codes_.contains(warning.code())) *fresh.Add() = warning;
  }
  for (const std::string& code : codes_) {
    if (!codes.contains(code))
      PrintDiagnostic(absl::StrCat("the warning ", code, " no longer holds"));
  }
  PrintWarnings(fresh);
  codes_ = std::move(codes);
}

}  // namespace dim::dimctl
