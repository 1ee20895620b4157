// Turns weights into the integers that sampling compares its hashes with. All floating point of
// the sampler is here, so its results cannot depend on the vector unit.

#ifndef SERVER_GRAPH_THRESHOLDS_H_
#define SERVER_GRAPH_THRESHOLDS_H_

#include <cstdint>
#include <span>

#include "server/graph/in_edges.h"
#include "server/graph/settings.h"

namespace dim {

// Class c holds the weights in (4^-(c+1), 4^-c], and the last class all below.
inline constexpr uint16_t kWeightClasses = 13;
inline constexpr double kMassUnit = 0x1p32;

uint16_t WeightClass(double weight);

// A weight in the fixed point of Group::mass, in which sums are exact.
uint64_t Mass(double weight);

// The share of the darts, thrown at the top rate of its class, that an edge of this weight keeps in
// a group of `capacity` slots. Under IC a single slot gets a coin, which is at most one dart, so
// its share is not that of a larger group.
uint32_t Acceptance(Model model, double weight, uint32_t capacity);

// Sets `threshold` and `log_width` in the groups of one node from their other fields.
void SetThresholds(const Diffusion& diffusion, std::span<Group> groups);

}  // namespace dim

#endif  // SERVER_GRAPH_THRESHOLDS_H_
