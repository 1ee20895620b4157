#ifndef SERVER_SAMPLING_GUIDE_H_
#define SERVER_SAMPLING_GUIDE_H_

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "server/base/words.h"
#include "server/graph/in_edges.h"

namespace dim {

// Tells a search for a sentinel which node to draw next: the one from which a random walk against
// the edges is likeliest to meet the sentinel soon. It decides only which path is found and how
// quickly, so it may be out of date, or empty. Copies share their memory. Immutable.
class Guide {
 public:
  static constexpr uint32_t kLevels = 64;

  Guide() = default;
  // Takes a few passes over the edges.
  Guide(const InEdges& edges, NodeId sentinel);

  bool empty() const { return levels_ == nullptr; }
  size_t bytes() const { return empty() ? 0 : levels_->size(); }
  // By node, below kLevels, and higher for a nearer node. Later nodes are at level 0.
  std::span<const uint8_t> levels() const {
    return empty() ? std::span<const uint8_t>() : *levels_;
  }

 private:
  std::shared_ptr<const std::vector<uint8_t>> levels_;
};

}  // namespace dim

#endif  // SERVER_SAMPLING_GUIDE_H_
