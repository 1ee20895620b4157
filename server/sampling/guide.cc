#include "server/sampling/guide.h"

#include <algorithm>
#include <array>
#include <bit>

namespace dim {
namespace {

// The chance that the walk takes another step.
constexpr float kWalkOn = 0.5;
// Each pass uses the values that it has just found, and so goes more than one step.
constexpr int kGuidePasses = 4;

// The mean of `nearness` over the sources of the node's edges, by their weights. A hole's index is
// clamped to the last element, which is 0.
float MeanNearness(const InEdges& edges, NodeId node, std::span<const float> nearness) {
  const NodeRecord record = edges[node];
  const auto last = static_cast<uint32_t>(nearness.size() - 1);
  float sum = 0;
  float total = 0;
  for (const Group& group : record.groups()) {
    std::array<float, 4> parts = {};
    const std::span<const uint32_t> sources = record.sources(group);
    size_t i = 0;
    for (; i + parts.size() <= sources.size(); i += parts.size()) {
#pragma GCC unroll 4
      for (size_t j = 0; j < parts.size(); ++j)
        parts[j] += nearness[std::min(sources[i + j], last)];
    }
    for (; i < sources.size(); ++i) parts[0] += nearness[std::min(sources[i], last)];
    const float weight = edges.given() ? static_cast<float>(group.mass) : 1;
    sum += weight * (parts[0] + parts[1] + parts[2] + parts[3]) /
           static_cast<float>(std::max(group.edges, 1U));
    total += weight;
  }
  return total > 0 ? sum / total : 0;
}

}  // namespace

Guide::Guide(const InEdges& edges, NodeId sentinel) {
  if (!edges.Has(sentinel)) return;
  const uint32_t bound = edges.id_bound();
  // Values too small for a level become 0, which also keeps them from being subnormal and slow.
  constexpr float kLeast = 0x1p-40F;
  std::vector<float> nearness(bound + 1);
  nearness[Index(sentinel)] = 1;
  for (int pass = 0; pass < kGuidePasses; ++pass) {
    for (uint32_t i = 0; i < bound; ++i) {
      const NodeId node{pass % 2 == 0 ? i : bound - 1 - i};
      if (node == sentinel || !edges.Has(node)) continue;
      const float value = kWalkOn * MeanNearness(edges, node, nearness);
      nearness[Index(node)] = value < kLeast ? 0 : value;
    }
  }
  // Two levels for each power of two, from the float's exponent and first bit.
  const auto halves = [](float value) {
    return static_cast<int>(std::bit_cast<uint32_t>(value) >> 22);
  };
  std::vector<uint8_t> levels(bound);
  for (uint32_t id = 0; id < bound; ++id)
    levels[id] =
        static_cast<uint8_t>(std::max(int{kLevels} - 1 + halves(nearness[id]) - halves(1), 0));
  levels_ = std::make_shared<const std::vector<uint8_t>>(std::move(levels));
}

}  // namespace dim
