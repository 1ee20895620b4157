// Counts how often the sampler makes the edges into one node live, and sets each count beside what
// the model's definition expects: an edge is live with its weight, independently of the others
// under IC, and to their exclusion under LT.

#ifndef TESTS_STATISTICS_STAR_DRAWS_H_
#define TESTS_STATISTICS_STAR_DRAWS_H_

#include <cstdint>
#include <string>
#include <vector>

#include "server/graph/graph.h"
#include "tests/support/models.h"

namespace dim::testing {

// How the edges came to be in their slots.
enum class Layout : uint8_t {
  kGrown,   // They were put one after another.
  kHoles,   // Other edges between them were deleted.
  kShrunk,  // Four times as many edges before them were deleted.
};

enum class Draws : uint8_t {
  // Of consecutive set ids, as a pool has them.
  kPlain,
  // Of only those set ids whose first hash at the node lets any edge be live, and a quarter more.
  // A light edge is then live often enough to count, where plain draws would take days. Only the
  // choice of ids knows the sampler: the definition still gives the expected counts.
  kFocused,
};

struct Comparison {
  enum class Kind : uint8_t { kEdge, kPair, kLiveCount, kAllEdges, kAllStars };

  double Tolerance() const;
  bool Holds() const;
  // Whether a bias of 1% would lie two standard errors beyond the tolerance.
  bool ShowsOnePercent() const;
  std::string ToString() const;

  Kind kind = Kind::kEdge;
  // The edge, the two of a pair, or how many are live in one draw.
  uint32_t first = 0;
  uint32_t second = 0;
  double seen = 0;
  double expected = 0;
  double variance = 0;
  // What the resolution of 32-bit hashes may add or take away.
  double rounding = 0;
  // Every set id that can have a live edge was drawn once, so the count has no sampling error.
  bool exhaustive = false;
};

// A node with one in-edge for each weight.
class Star {
 public:
  // Under equal weightings, `weights` must be those that the diffusion gives. Weights from features
  // need a linear link that takes the source's one feature.
  Star(const Diffusion& diffusion, std::vector<double> weights, Layout layout);

  const std::string& name() const { return name_; }
  // The expected number of live edges in a plain draw.
  double inflow() const;
  bool CanFocus() const { return FocusedIds() > 0; }

  // The same comparisons in the same order for every salt. The last is that of all edges together.
  std::vector<Comparison> Compare(Draws draws, uint64_t count, uint64_t salt) const;

 private:
  struct Counts;

  uint64_t FocusedIds() const;
  Counts Count(Draws draws, uint64_t count, uint64_t salt) const;
  std::vector<double> LiveCountChances() const;
  bool is_lt() const { return IsLinearThreshold(graph_.edges().diffusion().model); }

  std::vector<double> weights_;
  std::string name_;
  Graph graph_;
};

}  // namespace dim::testing

#endif  // TESTS_STATISTICS_STAR_DRAWS_H_
