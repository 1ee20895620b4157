// The pieces of HTML that all parts of the report use.

#ifndef CLIENT_DIMCTL_REPORT_HTML_H_
#define CLIENT_DIMCTL_REPORT_HTML_H_

#include <string>

#include "absl/strings/string_view.h"
#include "client/dimctl/output/warnings.h"

namespace dim::dimctl {

// `text` as HTML shows it, in an element or an attribute, with control characters as escapes.
std::string Html(absl::string_view text);

// The arguments are HTML.
std::string Section(absl::string_view title, absl::string_view caption, absl::string_view body);
std::string WarningBoxes(const Warnings& warnings);

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_REPORT_HTML_H_
