#include "server/coverage/set_prices.h"

#include <algorithm>
#include <array>
#include <bit>

namespace dim {
namespace {

// The first price of a set that holds no seed, one, or more.
constexpr std::array<uint8_t, 3> kFirstPrices = {kFullPrice, 153, 0};
// Keeps a step times a subgradient within 16 bits.
constexpr uint8_t kMostHolds = 100;
// The loops over all priced sets run in blocks of this many, which the compiler makes vectors of.
constexpr size_t kBlock = 64;

// std::popcount is a library call unless the build requires the instruction.
constexpr uint32_t CountBits(uint32_t x) {
  x -= (x >> 1) & 0x55555555;
  x = (x & 0x33333333) + ((x >> 2) & 0x33333333);
  return (((x + (x >> 4)) & 0x0f0f0f0f) * 0x01010101) >> 24;
}

constexpr uint32_t BitOf(SetId set) { return 1U << (Index(set) % 32); }

}  // namespace

void SetPrices::List(uint32_t least, absl::FunctionRef<void(NodeId, uint32_t)> visit) {
  const size_t bound = left_out_.node_bound();
  for (uint32_t id = 0; id < bound; ++id) {
    if (const uint32_t count = left_out_.MostGain(NodeId{id}); count > least)
      visit(NodeId{id}, count);
  }
}

PricedSets::Scores SetPrices::Start(std::span<const NodeId> seeds,
                                    std::span<const NodeId> candidates, bool drop_large) {
  words_.resize(left_out_.words().size());
  std::ranges::transform(left_out_.words(), words_.begin(),
                         [](uint32_t word) { return Word{.spent = word}; });
  MarkCovered(seeds, drop_large);
  uint32_t count = 0;
  for (Word& word : words_) word.first = std::exchange(count, count + CountBits(word.priced));
  // The padding holds nobody, so it stays at the full price.
  holds_.assign((count + kBlock - 1) / kBlock * kBlock, 0);
  other_sets_.clear();
  ends_.assign(1, 0);
  lists_.Clear();
  for (const NodeId node : candidates) AddCandidate(node);
  for (const NodeId seed : seeds) {
    const auto found = std::ranges::lower_bound(candidates, seed);
    if (found != candidates.end() && *found == seed) CountHolds(found - candidates.begin());
  }
  prices_.resize(holds_.size());
  std::ranges::transform(holds_, prices_.begin(),
                         [](uint8_t holds) { return kFirstPrices[std::min<size_t>(holds, 2)]; });
  return Score();
}

void SetPrices::MarkCovered(std::span<const NodeId> seeds, bool drop_large) {
  const Pool& pool = left_out_.pool();
  large_.clear();
  const auto mark = [&](NodeId seed, bool is_sentinel) {
    for (const SetId set : pool.Holders(seed)) {
      Word& word = words_[Index(set) / 32];
      const uint32_t bit = BitOf(set) & ~word.spent;
      word.spent |= bit;
      if (bit != 0 && (is_sentinel || (drop_large && pool.Members(set).size() > kLargeSet))) {
        large_.push_back(set);
      } else {
        word.priced |= bit;
      }
    }
  };
  for (const NodeId sentinel : pool.PresentSentinels()) mark(sentinel, true);
  for (const NodeId seed : seeds) mark(seed, false);
}

void SetPrices::AddCandidate(NodeId node) {
  const std::span<const SetId> sets = left_out_.pool().Holders(node);
  uint32_t* numbers = lists_.Room(sets.size());
  const Word* words = words_.data();
  size_t count = 0;
  uint32_t others = left_out_.Singles(node);
  for (const SetId set : sets) {
    const Word& word = words[Index(set) / 32];
    others += (~word.spent >> (Index(set) % 32)) & 1;
    const uint32_t priced = (word.priced >> (Index(set) % 32)) & 1;
    numbers[count] = Index(set);
    count += priced;
  }
  for (uint32_t& number : std::span(numbers, count)) {
    const Word& word = words[number / 32];
    number = word.first + CountBits(word.priced & (BitOf(SetId{number}) - 1));
  }
  lists_.Advance(count);
  ends_.push_back(lists_.size());
  other_sets_.push_back(others);
}

void SetPrices::CountHolds(size_t candidate) {
  uint8_t* holds = holds_.data();
  for (const uint32_t set :
       std::span(lists_.data() + ends_[candidate], lists_.data() + ends_[candidate + 1]))
    holds[set] = static_cast<uint8_t>(std::min<int>(holds[set] + 1, kMostHolds));
}

PricedSets::Scores SetPrices::Score() const {
  const uint8_t* prices = prices_.data();
  Scores scores{kFullPrice * (large_.size() + prices_.size())};
  for (size_t first = 0; first < prices_.size(); first += kBlock) {
    uint16_t sum = 0;
    for (size_t i = 0; i < kBlock; ++i) sum += prices[first + i];
    scores.slack -= sum;
  }
  scores.by_candidate.resize(other_sets_.size());
  for (size_t i = 0; i < other_sets_.size(); ++i) {
    uint64_t score = uint64_t{kFullPrice} * other_sets_[i];
#pragma GCC unroll 4
    for (size_t entry = ends_[i]; entry < ends_[i + 1]; ++entry) score += prices[lists_[entry]];
    scores.by_candidate[i] = score;
  }
  return scores;
}

uint64_t SetPrices::Aim(std::span<const uint32_t> chosen) {
  std::ranges::fill(holds_, 0);
  for (const uint32_t candidate : chosen) CountHolds(candidate);
  uint64_t length = 0;
  for (size_t first = 0; first < prices_.size(); first += kBlock) {
    const uint8_t* prices = prices_.data() + first;
    const uint8_t* holds = holds_.data() + first;
    int32_t sum = 0;
    for (size_t i = 0; i < kBlock; ++i) {
      const uint8_t limit = holds[i] == 0 ? kFullPrice : 0;
      const auto slope = static_cast<int16_t>((holds[i] - 1) * (prices[i] != limit ? 1 : 0));
      sum += slope * slope;
    }
    length += sum;
  }
  return length;
}

PricedSets::Scores SetPrices::Move(uint32_t step) {
  const auto size = static_cast<int16_t>(std::min(step, kFullPrice));
  for (size_t first = 0; first < prices_.size(); first += kBlock) {
    std::array<uint8_t, kBlock> moved;
    for (size_t i = 0; i < kBlock; ++i) {
      const auto price = static_cast<int16_t>(prices_[first + i] - size * (holds_[first + i] - 1));
      moved[i] = static_cast<uint8_t>(std::clamp<int16_t>(price, 0, kFullPrice));
    }
    std::ranges::copy(moved, &prices_[first]);
  }
  return Score();
}

void SetPrices::ForEachKept(absl::FunctionRef<void(SetId, uint32_t)> visit) const {
  for (const SetId set : large_) visit(set, 0);
  const uint8_t* price = kept_.data();
  for (uint32_t word = 0; word < words_.size(); ++word) {
    for (uint32_t bits = words_[word].priced; bits != 0; bits &= bits - 1, ++price) {
      if (*price != kFullPrice) visit(SetId{32 * word + std::countr_zero(bits)}, *price);
    }
  }
}

}  // namespace dim
