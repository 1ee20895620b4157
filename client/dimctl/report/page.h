#ifndef CLIENT_DIMCTL_REPORT_PAGE_H_
#define CLIENT_DIMCTL_REPORT_PAGE_H_

#include <span>
#include <string>

#include "client/dimctl/output/replay_point.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {

// One HTML page that has no script and loads nothing. `replay` may be empty. `more` is HTML
// for the end of the page.
std::string ReportPage(const v1::GraphStats& graph, const v1::CompareSeedsResponse& comparison,
                       std::span<const ReplayPoint> replay, const std::string& more);

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_REPORT_PAGE_H_
