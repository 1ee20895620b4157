#include "server/catalog/digest.h"

#include <openssl/sha.h>

#include <array>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "storage/codec.h"

namespace dim {

absl::StatusOr<GraphDigest> DigestOf(LiveGraph& graph, const Interrupt& interrupt) {
  GraphDigest digest;
  std::array<uint64_t, 4> sums = {};
  Batch one{.updates = std::vector<Update>(1)};
  const auto add = [&](uint64_t revision, std::span<const Update> part) {
    digest.revision = revision;
    for (const Update& update : part) {
      one.updates[0] = update;
      const std::string bytes = EncodeBatch(one);
      std::array<unsigned char, SHA256_DIGEST_LENGTH> hash;
      SHA256(reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size(), hash.data());
      for (size_t i = 0; i < hash.size(); ++i) sums[i / 8] += uint64_t{hash[i]} << (56 - i % 8 * 8);
    }
    return Poll(interrupt);
  };
  DIM_RETURN_IF_ERROR(graph.Export(add, {.with_actions = true}));
  for (const uint64_t sum : sums) absl::StrAppend(&digest.hex, absl::Hex(sum, absl::kZeroPad16));
  return digest;
}

}  // namespace dim
