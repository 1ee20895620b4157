// Every random choice is a hash of (salt, set, visited node), and a set's id gives its root and
// replica number. No generator keeps state, so an RR set is a pure function of the graph.

#ifndef SERVER_SAMPLING_KEYS_H_
#define SERVER_SAMPLING_KEYS_H_

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "server/graph/in_edges.h"
#include "server/sampling/share.h"

namespace dim {

// Raised by any change that would make a stored set differ from a fresh sample.
inline constexpr uint32_t kSamplerVersion = 2;

// root * replicas + replica number. Not every id holds a set. A sparse pool gives its sets ids of
// its own, and calls this one a set's origin.
enum class SetId : uint32_t {};

// The multipliers of MurmurHash3's finaliser.
inline constexpr uint32_t kMixFirst = 0x85ebca6b;
inline constexpr uint32_t kMixSecond = 0xc2b2ae35;
// Dart j of a row has the hash Mix(set key + row key + j * kDartStep).
inline constexpr uint32_t kDartStep = 0x7f4a7c15;
// A dart's hash times this is its aim: the top bits pick the slot, and the rest meet the slot's
// acceptance. Near 2^32 / golden ratio, it spreads any interval of hashes evenly over the aims.
inline constexpr uint32_t kAim = 0x9e3779b1;

constexpr uint32_t Mix(uint32_t x) {
  x = (x ^ (x >> 16)) * kMixFirst;
  x = (x ^ (x >> 13)) * kMixSecond;
  return x ^ (x >> 16);
}

// The finaliser of SplitMix64, over two words.
constexpr uint64_t Combine(uint64_t a, uint64_t b) {
  uint64_t x = (a ^ (a >> 29)) * 0xd1342543de82ef95 + (b + 1) * 0x9e3779b97f4a7c15;
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return x ^ (x >> 31);
}

// Maps a hash evenly to [0, 1), in steps of kUniformStep.
inline constexpr double kUniformStep = 0x1p-53;
constexpr double ToUniform(uint64_t hash) { return static_cast<double>(hash >> 11) * kUniformStep; }

constexpr uint32_t SlotOf(uint32_t aim, uint32_t log_width) {
  return static_cast<uint32_t>((uint64_t{aim} << log_width) >> 32);
}

// The bits of an aim that SlotOf leaves, to compare with an acceptance. Uniform below kCertain.
constexpr uint32_t RemainderOf(uint32_t aim, uint32_t log_width) { return (aim << log_width) >> 1; }

// The parameters of a pool. Together with the graph they determine every set.
struct PoolSpec {
  bool operator==(const PoolSpec&) const = default;

  uint64_t salt = 0;
  // The expected number of sets per node. Coverage / rate estimates spread without bias.
  double rate = 1;
  Share share;
  // A set that holds one of these nodes is cut: the pool keeps only a path from its root to one.
  std::vector<NodeId> sentinels;
};

// Numbers a pool's sets, and gives the keys from which their random choices are hashed.
class Keys {
 public:
  explicit Keys(const PoolSpec& spec)
      : share_(spec.share),
        row_salt_(Combine(spec.salt, 0)),
        set_salt_(static_cast<uint32_t>(Combine(spec.salt, 1))),
        replicas_(static_cast<uint32_t>(std::ceil(spec.rate))),
        last_replica_(static_cast<uint64_t>((spec.rate - (replicas_ - 1)) * 0x1p32)) {}

  const Share& share() const { return share_; }
  uint32_t replicas() const { return replicas_; }
  SetId FirstSet(NodeId root) const { return SetId{Index(root) * replicas_}; }
  // The number of the root's sets. Replica j exists if j + hash01(root) < rate.
  uint32_t SetCount(NodeId root) const {
    return replicas_ - (Mix(OfRow(root, kRootClass, 0)) >= last_replica_ ? 1 : 0);
  }
  // SetCount at a rate that is at most the pool's. The sets at that rate are the first of the
  // root's sets.
  uint32_t SetCountAt(NodeId root, double rate) const {
    const auto scaled = static_cast<uint64_t>(static_cast<int64_t>(rate * 0x1p32));
    return static_cast<uint32_t>((scaled + ~Mix(OfRow(root, kRootClass, 0))) >> 32);
  }
  // Calls visit(set) for each of the root's sets in [begin, end) that the pool's share holds.
  template <class Visit>
  void ForEachHeld(NodeId root, Visit visit, size_t begin = 0, size_t end = ~size_t{0}) const {
    const size_t first = Index(FirstSet(root));
    const size_t last = std::min(end, first + SetCount(root));
    for (size_t set = std::max(begin, first); set < last; ++set) {
      if (share_.Holds(set)) visit(SetId{static_cast<uint32_t>(set)});
    }
  }
  NodeId RootOf(SetId set) const { return NodeId{Index(set) / replicas_}; }

  uint32_t set_salt() const { return set_salt_; }
  uint32_t OfSet(SetId set) const { return Mix(Index(set) ^ set_salt_); }

  uint32_t OfRow(NodeId node, uint32_t weight_class, uint32_t row) const {
    const uint64_t place = (uint64_t{Index(node)} << 32) | (weight_class << 28) | row;
    const __uint128_t product = __uint128_t{place ^ row_salt_} * 0xd1342543de82ef95;
    const auto folded = static_cast<uint64_t>(product) ^ static_cast<uint64_t>(product >> 64);
    return static_cast<uint32_t>(folded ^ (folded >> 32));
  }
  // Under LT, the key of the draw that picks the node's group.
  uint32_t OfChoice(NodeId node) const { return OfRow(node, kChoiceClass, 0); }

 private:
  // These are above all weight classes, so that their keys are not those of any row.
  static constexpr uint32_t kRootClass = 14;
  static constexpr uint32_t kChoiceClass = 15;

  Share share_;
  uint64_t row_salt_;
  uint32_t set_salt_;
  uint32_t replicas_;
  uint64_t last_replica_;
};

}  // namespace dim

#endif  // SERVER_SAMPLING_KEYS_H_
