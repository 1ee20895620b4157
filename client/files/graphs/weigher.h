#ifndef CLIENT_FILES_GRAPHS_WEIGHER_H_
#define CLIENT_FILES_GRAPHS_WEIGHER_H_

#include <cstdint>
#include <optional>

#include "absl/status/status.h"
#include "client/files/bytes/sorter.h"
#include "client/files/row.h"

namespace dim::files {

// How the count c of an edge becomes a probability, where d sums the counts into its target.
enum class CountRule : uint8_t {
  kNone,
  kShare,    // c / d
  kCascade,  // 1 - (1 - 1/d)^c
  kChance,   // 1 - (1 - chance)^c
};

struct WeighingOptions {
  bool is_needed() const { return counts != CountRule::kNone || normalize || check_sums; }

  CountRule counts = CountRule::kNone;
  double chance = 0;
  bool normalize = false;      // Scales down the weights into a node that sum to more than 1.
  bool check_sums = false;     // Refuses such weights instead.
  double constant_weight = 0;  // For check_sums: the weight of an edge without its own.
};

// Converts counts, and normalizes or checks weights, all of which needs every edge into a node at
// once. It sorts the rows by target, so it holds only one node's edges in memory. Repeats become
// one row, with the sum of their counts or the last of their weights, and the latest of their
// times.
class Weigher {
 public:
  explicit Weigher(const WeighingOptions& options) : options_(options) {}

  absl::Status Add(const Row& row);
  // May be called again.
  absl::Status Read(RowSink sink);

 private:
  const WeighingOptions options_;
  Sorter rows_;
};

}  // namespace dim::files

#endif  // CLIENT_FILES_GRAPHS_WEIGHER_H_
