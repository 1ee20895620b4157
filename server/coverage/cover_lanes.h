#ifndef SERVER_COVERAGE_COVER_LANES_H_
#define SERVER_COVERAGE_COVER_LANES_H_

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "server/sampling/pool.h"
#include "server/sampling/set_changes.h"

namespace dim {

// Keeps the coverage of four seed sets, and every node's gain over each, up to date as the pool is
// repaired. Each seed set has a lane, and a node's four gains form one SIMD vector, so four seed
// sets cost no more than one. Every call must get the same pool. Not thread-safe.
class CoverLanes {
 public:
  static constexpr size_t kLanes = 4;
  using Seeds = std::array<std::vector<NodeId>, kLanes>;
  // Two levels of gain in lane 0.
  using Levels = std::array<int64_t, 2>;

  // Starts with no seeds.
  explicit CoverLanes(const Pool& pool);

  const Seeds& seeds() const { return seeds_; }
  uint64_t coverage(size_t lane) const { return coverage_[lane]; }
  // The number of sets that hold the node and none of the lane's seeds.
  uint32_t gain(size_t lane, NodeId node) const { return gains_[Index(node)][lane]; }
  // An upper bound on the gains in the lane. Tighten makes it equal to the largest.
  uint32_t ceiling(size_t lane) const { return ceilings_[lane]; }
  // excess() has, for each of the levels, the sum over all nodes of max(0, gain in lane 0 - level).
  const Levels& levels() const { return levels_; }
  const Levels& excess() const { return excess_; }
  // The largest rise in one node's number of sets since SetBaseline. A rise counts only up to the
  // node's gain in lane 0, and only if the node has at least as many sets as the first level.
  uint32_t largest_rise() const { return largest_rise_; }
  // The gains changed or passed over so far: one for a node, whatever the number of lanes.
  uint64_t visits() const { return visits_; }
  size_t bytes() const;

  // Replaces the seeds, in time proportional to the sets of the nodes that come or go.
  void SetSeeds(const Pool& pool, const Seeds& seeds);
  void AddSeed(const Pool& pool, size_t lane, NodeId node);
  // Must be called after each repair of the pool.
  void Update(const Pool& pool, const CoverageDelta& delta);
  // Lowers each ceiling to its lane's largest gain, in a pass over all nodes.
  void Tighten();
  // Sets the levels, starts to measure rises from here, and calls Tighten.
  void SetBaseline(const Pool& pool, const Levels& levels);

 private:
  using Gains = int32_t __attribute__((vector_size(4 * kLanes)));

  static Gains OnesIn(uint32_t lanes);
  uint32_t LanesOf(std::span<const NodeId> nodes) const;
  void AddGains(std::span<const NodeId> nodes, Gains change);
  void AddGain(NodeId node, Gains change);
  void NoteRise(const Pool& pool, NodeId node);
  void SetCover(SetId set, std::span<const NodeId> members, uint32_t lanes);
  void SetLanes(const Pool& pool, NodeId node, uint32_t old_lanes);

  Seeds seeds_;
  std::vector<uint8_t> seed_lanes_;  // By node: a bit for each lane that has it as a seed.
  std::vector<uint8_t> covers_;      // By set: a bit for each lane that covers it.
  std::vector<Gains> gains_;
  std::vector<int32_t> baselines_;  // By node: the number of its sets at SetBaseline.
  int32_t largest_rise_ = 0;
  Gains coverage_ = {};
  Gains ceilings_ = {};
  Levels levels_ = {};
  Levels excess_ = {};
  uint64_t visits_ = 0;
};

}  // namespace dim

#endif  // SERVER_COVERAGE_COVER_LANES_H_
