#include "server/sampling/sparse_scan.h"

#include <algorithm>

#include "server/sampling/kernels.h"

namespace dim {
namespace {

// Up to this many origins are looked up one by one, and more after a sort.
constexpr size_t kFewOrigins = 32;

uint64_t OriginPair(SetId origin, SetId id) { return (uint64_t{Index(origin)} << 32) | Index(id); }
SetId OriginInPair(uint64_t pair) { return SetId{static_cast<uint32_t>(pair >> 32)}; }
SetId IdInPair(uint64_t pair) { return SetId{static_cast<uint32_t>(pair)}; }

}  // namespace

void SparseScanner::Scan(const InEdges& edges, const Pool& pool, const TouchedNode& touched,
                         ChangeScanner& scanner) {
  const Keys& keys = pool.keys();
  const NodeId node = touched.node;
  const SetRange own{Index(keys.FirstSet(node)), keys.SetCount(node)};
  const std::span<const SetId> holders =
      touched.was_present ? pool.Holders(node) : std::span<const SetId>();
  origins_.Clear();
  SetId* origins = origins_.Room(holders.size());
  for (size_t i = 0; i < holders.size(); ++i) origins[i] = pool.OriginOf(holders[i]);
  origins_.Advance(holders.size());

  suspects.clear();
  if (!holders.empty() && edges.Has(node) && !pool.IsSentinel(node))
    FindIds(scanner.Scan(edges, keys, touched, origins_.view()), holders);

  linked_.clear();
  const uint32_t now = edges.Has(node) ? finder_.Find(edges, keys, node, own, linked_) : 0;
  const uint32_t before = touched.was_present ? pool.SinglesOf(node) : 0;
  if (now != before) singles.push_back({node, static_cast<int32_t>(now - before)});

  pairs_.clear();
  for (size_t i = 0; i < holders.size(); ++i) {
    if (Index(origins[i]) - own.first < own.count)
      pairs_.push_back(OriginPair(origins[i], holders[i]));
  }
  if (!std::ranges::is_sorted(pairs_)) SortWords(pairs_);
  deaths.clear();
  auto next = linked_.begin();
  for (const uint64_t pair : pairs_) {
    while (next != linked_.end() && *next < OriginInPair(pair)) births.push_back(*next++);
    if (next != linked_.end() && *next == OriginInPair(pair)) {
      ++next;
    } else {
      deaths.push_back(IdInPair(pair));
    }
  }
  births.insert(births.end(), next, linked_.end());
}

void SparseScanner::FindIds(std::span<const SetId> origins, std::span<const SetId> holders) {
  if (origins.size() <= kFewOrigins) {
    for (const SetId origin : origins)
      suspects.push_back(holders[FindWord(origins_.view(), origin)]);
    return;
  }
  pairs_.resize(holders.size());
  for (size_t i = 0; i < holders.size(); ++i) pairs_[i] = OriginPair(origins_[i], holders[i]);
  SortWords(pairs_);
  for (const SetId origin : origins)
    suspects.push_back(IdInPair(*std::ranges::lower_bound(pairs_, OriginPair(origin, SetId{0}))));
}

}  // namespace dim
