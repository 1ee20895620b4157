#include "server/sampling/forward_graph.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "server/sampling/keys.h"

namespace dim {
namespace {

bool SharesDraw(Model model) {
  switch (model) {
    case Model::kIndependentCascade:
      return false;
    case Model::kLinearThreshold:
      break;
  }
  return true;
}

uint32_t Fixed(double share) { return static_cast<uint32_t>(std::round(share * kCertain)); }

}  // namespace

size_t ForwardGraph::BytesFor(const InEdges& edges) {
  return edges.edge_count() * sizeof(Arc) + edges.id_bound() * (sizeof(size_t) + sizeof(NodeId));
}

ForwardGraph::ForwardGraph(const InEdges& edges)
    : shared_draw_(SharesDraw(edges.diffusion().model)),
      starts_(edges.id_bound() + 1),
      arcs_(edges.edge_count()) {
  for (uint32_t id = 0; id < edges.id_bound(); ++id) {
    if (!edges.Has(NodeId{id})) continue;
    nodes_.push_back(NodeId{id});
    edges.ForEachInto(NodeId{id}, [&](NodeId source, double) { ++starts_[Index(source)]; });
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  for (const NodeId node : nodes_) {
    // Rounding in files may leave the sum a little above 1.
    double total = 0;
    if (shared_draw_) {
      edges.ForEachInto(node, [&](NodeId, double given) { total += edges.Weight(node, given); });
    }
    double sum = 0;
    edges.ForEachInto(node, [&](NodeId source, double given) {
      if (!shared_draw_) sum = 0;
      const uint32_t begin = Fixed(sum);
      sum += edges.Weight(node, given) / std::max(total, 1.0);
      arcs_[--starts_[Index(source)]] = {node, begin, Fixed(sum) - begin};
    });
  }
}

void ForwardGraph::Cascade(uint64_t world, std::span<const NodeId> seeds, std::vector<bool>& active,
                           std::vector<NodeId>& reached) const {
  reached.clear();
  const auto reach = [&](NodeId node) {
    if (active[Index(node)]) return;
    active[Index(node)] = true;
    reached.push_back(node);
  };
  for (const NodeId seed : seeds) reach(seed);
  // NOLINTNEXTLINE(modernize-loop-convert): the list grows.
  for (size_t next = 0; next < reached.size(); ++next) {
    for (const Arc& arc : ArcsFrom(reached[next])) {
      const uint64_t key = shared_draw_ ? Index(arc.target) : &arc - arcs_.data();
      const auto draw = static_cast<uint32_t>(Combine(world, key) >> 33);
      if (draw - arc.begin < arc.width) reach(arc.target);
    }
  }
}

}  // namespace dim
