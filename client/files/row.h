#ifndef CLIENT_FILES_ROW_H_
#define CLIENT_FILES_ROW_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"

namespace dim::files {

// One update as a file states it. Every format's reader yields these.
struct Row {
  enum class Kind : uint8_t {
    kPutNode,
    kDeleteNode,
    kPutEdge,
    kDeleteEdge,
    kAdvanceTime,
    kPutAction
  };

  uint64_t line = 0;  // Counted from 1.
  Kind kind = Kind::kPutEdge;
  std::string_view source;  // Or the node.
  std::string_view target;  // Or the item.
  std::optional<double> weight;
  std::optional<double> time;
  std::span<const double> topic_weights;
  bool undirected = false;
};

// The row's ids are valid during the call only. An error from the sink stops the reader, which
// returns it.
using RowSink = absl::FunctionRef<absl::Status(const Row&)>;

inline absl::Status IgnoreRow(const Row& /*row*/) { return absl::OkStatus(); }

}  // namespace dim::files

#endif  // CLIENT_FILES_ROW_H_
