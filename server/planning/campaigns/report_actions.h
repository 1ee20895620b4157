#ifndef SERVER_PLANNING_CAMPAIGNS_REPORT_ACTIONS_H_
#define SERVER_PLANNING_CAMPAIGNS_REPORT_ACTIONS_H_

#include <cstdint>
#include <vector>

#include "dim/v1/influence.pb.h"
#include "server/graph/graph_view.h"
#include "server/graph/update.h"

namespace dim {

// The stored report of a round, counted from 1, as the actions that the graph does not have yet.
//
// Each round is an item of its own, adopted by its seeds and by those whom no earlier report names.
// A report has no times, so its people are put in the order in which a cascade would reach them:
// the seeds first, then by the fewest edges from those, and last the people with no such path. The
// steps follow the latest time that the graph knows, a millisecond apart.
std::vector<Update> ActionsOfReport(const GraphView& graph, const v1::Campaign& campaign,
                                    uint32_t round);

}  // namespace dim

#endif  // SERVER_PLANNING_CAMPAIGNS_REPORT_ACTIONS_H_
