// The vector loops, compiled for each instruction set and chosen at run time by Highway. They use
// integers only and keep their inputs' order, so every target gives the same output.
//
// A dart is a uniform pick of a slot. Under IC a row of slots gets a Poisson number of darts
// (Knuth's method: as long as the product of the darts' hashes stays above a threshold), and an
// edge is live if a dart hits its slot. At rate -ln(1 - q) per slot, that happens with probability
// q, independently. Under LT darts are thrown until one hits an edge.

#ifndef SERVER_SAMPLING_KERNELS_H_
#define SERVER_SAMPLING_KERNELS_H_

#include <cstdint>
#include <span>

#include "server/base/buffer.h"
#include "server/graph/journal.h"
#include "server/sampling/keys.h"

namespace dim {

// Marks the tag of a row that gets at most one dart.
inline constexpr uint32_t kCoinTag = 1U << 31;

// Rows to throw darts at, one element of each array per row.
struct DartRows {
  Buffer<uint32_t> keys;  // Set key + row key.
  Buffer<uint32_t> thresholds;
  Buffer<uint32_t> tags;
  Buffer<uint32_t> products;  // Scratch.
};

struct Darts {
  Buffer<uint32_t> tags;
  Buffer<uint32_t> aims;
};

// Empties `rows`, and appends their darts: all first darts, then all second ones, and so on.
void ThrowDarts(DartRows& rows, Darts& darts);

// How one row differs between two revisions of the graph.
struct RowChange {
  uint32_t set_salt = 0;
  uint32_t row_key = 0;
  uint32_t log_width = 0;
  // The row's slots now. `acceptances` is null under equal weights.
  const uint32_t* sources = nullptr;
  const uint32_t* acceptances = nullptr;
  // The changed slots, counted from the start of the row. If there are more than kFewSlots,
  // `changed_acceptances` has an element for each slot of the row: 0 unless it changed.
  std::span<const SlotChange> changed;
  const uint32_t* changed_acceptances = nullptr;
};
inline constexpr size_t kFewSlots = 6;

// The scans append to `out` the sets whose draw may differ. `sets` must come from PagedLists or a
// Buffer.

// Under IC, scans a row whose threshold is `low` at one revision and `high` at the other.
void ScanCascadeRow(std::span<const SetId> sets, const RowChange& row, uint32_t low, uint32_t high,
                    Buffer<SetId>& out);
// Under IC, scans a row that was laid out anew, for the sets in which it gets any dart.
void ScanAnyDart(std::span<const SetId> sets, uint32_t set_salt, uint32_t row_key,
                 uint32_t threshold, Buffer<SetId>& out);

// Under LT, the range [begin, end) of the draw that picks a node's group. `key` is that draw's.
struct ChoiceRange {
  uint32_t key = 0;
  uint32_t begin = 0;
  uint32_t end = 0;
};
// Appends the sets whose draw is in the range.
void ScanChoice(std::span<const SetId> sets, uint32_t set_salt, const ChoiceRange& range,
                Buffer<SetId>& out);
// Appends the sets whose draw is in the range, and whose darts meet a changed slot before they hit
// an edge.
void ScanThresholdRow(std::span<const SetId> sets, const RowChange& row, const ChoiceRange& range,
                      Buffer<SetId>& out);

// Appends `count` consecutive ids.
void ListIds(uint32_t first, size_t count, Buffer<SetId>& out);

void SortWords(std::span<uint64_t> words);

}  // namespace dim

#endif  // SERVER_SAMPLING_KERNELS_H_
