#include "server/sampling/kernels.h"

#include <algorithm>

#include "hwy/contrib/sort/vqsort.h"

// Highway includes this file once for each target.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "server/sampling/kernels.cc"
#include "hwy/foreach_target.h"  // IWYU pragma: keep
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace dim::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
// Buffer and PagedLists leave room for 16 lanes.
using Tag = hn::CappedTag<uint32_t, 16>;
using Vec = hn::Vec<Tag>;
using Mask = hn::Mask<Tag>;
constexpr Tag kTag;

HWY_INLINE Vec Splat(uint32_t value) { return hn::Set(kTag, value); }

HWY_INLINE Vec MixLanes(Vec x) {
  x = hn::Mul(hn::Xor(x, hn::ShiftRight<16>(x)), Splat(kMixFirst));
  x = hn::Mul(hn::Xor(x, hn::ShiftRight<13>(x)), Splat(kMixSecond));
  return hn::Xor(x, hn::ShiftRight<16>(x));
}

// The upper halves of the 64-bit products.
HWY_INLINE Vec MulUpper(Vec a, Vec b) {
#if HWY_TARGET == HWY_SCALAR
  return Splat(static_cast<uint32_t>((uint64_t{hn::GetLane(a)} * hn::GetLane(b)) >> 32));
#else
  const hn::RepartitionToWide<Tag> wide;
  const Vec odd_a = hn::BitCast(kTag, hn::ShiftRight<32>(hn::BitCast(wide, a)));
  const Vec odd_b = hn::BitCast(kTag, hn::ShiftRight<32>(hn::BitCast(wide, b)));
  return hn::OddEven(hn::BitCast(kTag, hn::MulEven(odd_a, odd_b)),
                     hn::BitCast(kTag, hn::ShiftRight<32>(hn::MulEven(a, b))));
#endif
}

HWY_INLINE Vec Gather(const uint32_t* base, Vec indices) {
  return hn::GatherIndex(kTag, base, hn::BitCast(hn::RebindToSigned<Tag>(), indices));
}

// Writes a whole vector, with the chosen lanes first.
HWY_INLINE void StoreChosen(Vec values, Mask chosen, uint32_t* out) {
  hn::StoreU(hn::Compress(values, chosen), kTag, out);
}

// Appends to `out` the sets for which choose(set keys, lanes that hold a set) is true.
template <class Choose>
HWY_INLINE void Filter(std::span<const SetId> sets, uint32_t set_salt, Buffer<SetId>& out,
                       Choose choose) {
  const auto* ids = reinterpret_cast<const uint32_t*>(sets.data());
  auto* found = reinterpret_cast<uint32_t*>(out.Room(sets.size()));
  size_t count = 0;
  for (size_t i = 0; i < sets.size(); i += hn::Lanes(kTag)) {
    const Vec id = hn::LoadU(kTag, ids + i);
    const Mask valid = hn::FirstN(kTag, std::min(sets.size() - i, hn::Lanes(kTag)));
    const Mask chosen = choose(MixLanes(hn::Xor(id, Splat(set_salt))), valid);
    StoreChosen(id, chosen, found + count);
    count += hn::CountTrue(kTag, chosen);
  }
  out.Advance(count);
}

struct Aim {
  Vec slot;
  Vec remainder;
};

HWY_INLINE Aim AimOf(Vec hash, uint32_t log_width) {
  const Vec aim = hn::Mul(hash, Splat(kAim));
  const int bits = static_cast<int>(log_width);
  return {hn::ShiftRightSame(hn::ShiftRight<1>(aim), 31 - bits),
          hn::ShiftRight<1>(hn::ShiftLeftSame(aim, bits))};
}

HWY_INLINE Mask MeetsChange(const RowChange& row, const Aim& aim) {
  if (row.changed.size() > kFewSlots) {
    return hn::Lt(aim.remainder, Gather(row.changed_acceptances, aim.slot));
  }
  Mask met = hn::FirstN(kTag, 0);
  for (const SlotChange& change : row.changed) {
    met = hn::Or(met, hn::And(hn::Eq(aim.slot, Splat(change.slot)),
                              hn::Lt(aim.remainder, Splat(change.acceptance))));
  }
  return met;
}

HWY_INLINE Mask HitsEdge(const RowChange& row, const Aim& aim) {
  if (row.acceptances != nullptr) return hn::Lt(aim.remainder, Gather(row.acceptances, aim.slot));
  return hn::Lt(Gather(row.sources, aim.slot), Splat(kHole));
}

HWY_INLINE Mask InRange(Vec set_keys, const ChoiceRange& range) {
  const Vec draw = hn::ShiftRight<1>(MixLanes(hn::Add(set_keys, Splat(range.key))));
  return hn::Lt(hn::Sub(draw, Splat(range.begin)), Splat(range.end - range.begin));
}

}  // namespace

void ThrowDartsImpl(DartRows& rows, Darts& darts) {
  size_t count = rows.keys.size();
  uint32_t* keys = rows.keys.data();
  uint32_t* thresholds = rows.thresholds.data();
  uint32_t* tags = rows.tags.data();
  uint32_t* products = rows.products.Room(count);
  for (bool first = true; count > 0; first = false) {
    uint32_t* dart_tags = darts.tags.Room(count);
    uint32_t* aims = darts.aims.Room(count);
    size_t kept = 0;
    for (size_t i = 0; i < count; i += hn::Lanes(kTag)) {
      const Vec key = hn::LoadU(kTag, keys + i);
      const Vec threshold = hn::LoadU(kTag, thresholds + i);
      const Vec tag = hn::LoadU(kTag, tags + i);
      const Vec hash = MixLanes(key);
      const Vec product = MulUpper(first ? Splat(~0U) : hn::LoadU(kTag, products + i), hash);
      const Mask thrown = hn::AndNot(hn::Lt(product, threshold),
                                     hn::FirstN(kTag, std::min(count - i, hn::Lanes(kTag))));
      StoreChosen(hn::Add(key, Splat(kDartStep)), thrown, keys + kept);
      StoreChosen(hn::IfThenElse(hn::Lt(tag, Splat(kCoinTag)), threshold, Splat(kNever)), thrown,
                  thresholds + kept);
      StoreChosen(product, thrown, products + kept);
      StoreChosen(tag, thrown, tags + kept);
      StoreChosen(hn::AndNot(Splat(kCoinTag), tag), thrown, dart_tags + kept);
      StoreChosen(hn::Mul(hash, Splat(kAim)), thrown, aims + kept);
      kept += hn::CountTrue(kTag, thrown);
    }
    darts.tags.Advance(kept);
    darts.aims.Advance(kept);
    count = kept;
  }
  rows.keys.Clear();
  rows.thresholds.Clear();
  rows.tags.Clear();
}

void ScanCascadeRowImpl(std::span<const SetId> sets, const RowChange& row, uint32_t low,
                        uint32_t high, Buffer<SetId>& out) {
  Filter(sets, row.set_salt, out, [&](Vec set_keys, Mask thrown) HWY_ATTR {
    Mask differs = hn::FirstN(kTag, 0);
    Vec key = hn::Add(set_keys, Splat(row.row_key));
    Vec product = Splat(~0U);
    do {
      const Vec hash = MixLanes(key);
      key = hn::Add(key, Splat(kDartStep));
      product = MulUpper(product, hash);
      thrown = hn::AndNot(hn::Lt(product, Splat(low)), thrown);
      const Aim aim = AimOf(hash, row.log_width);
      differs = hn::Or(differs, hn::And(thrown, MeetsChange(row, aim)));
      // These darts are thrown at one revision only.
      const Mask extra = hn::And(thrown, hn::Lt(product, Splat(high)));
      if (!hn::AllFalse(kTag, extra)) differs = hn::Or(differs, hn::And(extra, HitsEdge(row, aim)));
    } while (row.log_width > 0 && !hn::AllFalse(kTag, thrown));
    return differs;
  });
}

void ScanAnyDartImpl(std::span<const SetId> sets, uint32_t set_salt, uint32_t row_key,
                     uint32_t threshold, Buffer<SetId>& out) {
  Filter(sets, set_salt, out, [&](Vec set_keys, Mask valid) HWY_ATTR {
    const Vec product = MulUpper(Splat(~0U), MixLanes(hn::Add(set_keys, Splat(row_key))));
    return hn::AndNot(hn::Lt(product, Splat(threshold)), valid);
  });
}

void ListIdsImpl(uint32_t first, size_t count, Buffer<SetId>& out) {
  auto* ids = reinterpret_cast<uint32_t*>(out.Room(count));
  Vec next = hn::Iota(kTag, first);
  for (size_t i = 0; i < count; i += hn::Lanes(kTag)) {
    hn::StoreU(next, kTag, ids + i);
    next = hn::Add(next, Splat(static_cast<uint32_t>(hn::Lanes(kTag))));
  }
  out.Advance(count);
}

void ScanChoiceImpl(std::span<const SetId> sets, uint32_t set_salt, const ChoiceRange& range,
                    Buffer<SetId>& out) {
  Filter(sets, set_salt, out, [&](Vec set_keys, Mask valid) HWY_ATTR {
    return hn::And(valid, InRange(set_keys, range));
  });
}

void ScanThresholdRowImpl(std::span<const SetId> sets, const RowChange& row,
                          const ChoiceRange& range, Buffer<SetId>& out) {
  Filter(sets, row.set_salt, out, [&](Vec set_keys, Mask valid) HWY_ATTR {
    Mask differs = hn::FirstN(kTag, 0);
    Mask open = hn::And(valid, InRange(set_keys, range));
    for (Vec key = hn::Add(set_keys, Splat(row.row_key)); !hn::AllFalse(kTag, open);
         key = hn::Add(key, Splat(kDartStep))) {
      const Aim aim = AimOf(MixLanes(key), row.log_width);
      differs = hn::Or(differs, hn::And(open, MeetsChange(row, aim)));
      open = hn::AndNot(hn::Or(differs, HitsEdge(row, aim)), open);
    }
    return differs;
  });
}

}  // namespace dim::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace dim {

HWY_EXPORT(ThrowDartsImpl);
HWY_EXPORT(ScanCascadeRowImpl);
HWY_EXPORT(ScanAnyDartImpl);
HWY_EXPORT(ListIdsImpl);
HWY_EXPORT(ScanChoiceImpl);
HWY_EXPORT(ScanThresholdRowImpl);

void ThrowDarts(DartRows& rows, Darts& darts) { HWY_DYNAMIC_DISPATCH(ThrowDartsImpl)(rows, darts); }

void ScanCascadeRow(std::span<const SetId> sets, const RowChange& row, uint32_t low, uint32_t high,
                    Buffer<SetId>& out) {
  HWY_DYNAMIC_DISPATCH(ScanCascadeRowImpl)(sets, row, low, high, out);
}

void ScanAnyDart(std::span<const SetId> sets, uint32_t set_salt, uint32_t row_key,
                 uint32_t threshold, Buffer<SetId>& out) {
  HWY_DYNAMIC_DISPATCH(ScanAnyDartImpl)(sets, set_salt, row_key, threshold, out);
}

void ScanChoice(std::span<const SetId> sets, uint32_t set_salt, const ChoiceRange& range,
                Buffer<SetId>& out) {
  HWY_DYNAMIC_DISPATCH(ScanChoiceImpl)(sets, set_salt, range, out);
}

void ScanThresholdRow(std::span<const SetId> sets, const RowChange& row, const ChoiceRange& range,
                      Buffer<SetId>& out) {
  HWY_DYNAMIC_DISPATCH(ScanThresholdRowImpl)(sets, row, range, out);
}

void ListIds(uint32_t first, size_t count, Buffer<SetId>& out) {
  HWY_DYNAMIC_DISPATCH(ListIdsImpl)(first, count, out);
}

void SortWords(std::span<uint64_t> words) {
  if (words.size() < 32) {
    std::ranges::sort(words);
    return;
  }
  thread_local const hwy::Sorter sorter;
  sorter(words.data(), words.size(), hwy::SortAscending());
}

}  // namespace dim
#endif  // HWY_ONCE
