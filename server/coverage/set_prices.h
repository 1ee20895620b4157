#ifndef SERVER_COVERAGE_SET_PRICES_H_
#define SERVER_COVERAGE_SET_PRICES_H_

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "server/base/buffer.h"
#include "server/coverage/covered_sets.h"
#include "server/coverage/dual_bound.h"

namespace dim {

// The prices of one pool's sets, during a search for a dual bound. A set that no seed covers keeps
// the full price, which was measured to cost the bound nothing. So does a single. A cut set may
// hold anyone, and keeps the price 0. The steps work on a dense copy of the covered sets. Not
// thread-safe.
class SetPrices final : public PricedSets {
 public:
  // The sets of `left_out` do not count. It must outlive this, unchanged.
  explicit SetPrices(const CoveredSets& left_out) : left_out_(left_out) {}

  void List(uint32_t least, absl::FunctionRef<void(NodeId, uint32_t)> visit) override;
  Scores Start(std::span<const NodeId> seeds, std::span<const NodeId> candidates,
               bool drop_large) override;
  uint64_t Aim(std::span<const uint32_t> chosen) override;
  Scores Move(uint32_t step) override;

  size_t candidate_count() const { return other_sets_.size(); }

  // Remembers the present prices.
  void Keep() { kept_ = prices_; }
  // Calls visit(set, price) for each set whose remembered price is not the full one.
  void ForEachKept(absl::FunctionRef<void(SetId, uint32_t)> visit) const;

 private:
  // The state of 32 consecutive sets. `spent` and `priced` have a bit for each.
  struct Word {
    uint32_t spent;   // Left out, or covered.
    uint32_t priced;  // Covered, and not dropped as large.
    uint32_t first;   // The number of the priced sets before these.
  };

  void MarkCovered(std::span<const NodeId> seeds, bool drop_large);
  void AddCandidate(NodeId node);
  void CountHolds(size_t candidate);
  Scores Score() const;

  const CoveredSets& left_out_;
  std::vector<Word> words_;
  std::vector<SetId> large_;
  // By candidate: its sets that are not spent, and where the numbers of its priced sets end in
  // lists_.
  std::vector<uint32_t> other_sets_;
  std::vector<size_t> ends_;
  Buffer<uint32_t> lists_;
  // By priced set: its price, its remembered price, and how many of the chosen nodes it holds.
  std::vector<uint8_t> prices_;
  std::vector<uint8_t> kept_;
  std::vector<uint8_t> holds_;
};

// DualBound, on the sets of one pool that are not left out.
inline uint64_t DualBound(const CoveredSets& left_out, const SeedLimits& limits,
                          const Selection& selection, DualEffort effort,
                          const Interrupt& interrupt) {
  SetPrices prices(left_out);
  return DualBound(prices, limits, selection, effort, interrupt);
}

}  // namespace dim

#endif  // SERVER_COVERAGE_SET_PRICES_H_
