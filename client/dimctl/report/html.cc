#include "client/dimctl/report/html.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "client/dimctl/output/terminal.h"

namespace dim::dimctl {

std::string Html(absl::string_view text) {
  return absl::StrReplaceAll(
      Escaped(text),
      {{"&", "&amp;"}, {"<", "&lt;"}, {">", "&gt;"}, {"\"", "&quot;"}, {"'", "&#39;"}});
}

std::string Section(absl::string_view title, absl::string_view caption, absl::string_view body) {
  return absl::StrCat("<section><h2>", title, "</h2><p>", caption, "</p>\n", body, "</section>\n");
}

std::string WarningBoxes(const Warnings& warnings) {
  std::string html;
  for (const v1::Warning& warning : warnings) {
    absl::StrAppendFormat(&html, "<p class=\"warning\">Warning: %s (%s)</p>\n",
                          Html(warning.message()), Html(warning.code()));
  }
  return html;
}

}  // namespace dim::dimctl
