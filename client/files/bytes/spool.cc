#include "client/files/bytes/spool.h"

#include <unistd.h>

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/files/bytes/temp_file.h"
#include "proto/shared/status.h"

namespace dim::files {

absl::Status CheckUnpackedSize(int64_t unpacked, int64_t packed,
                               std::optional<uint64_t> max_unpacked) {
  const uint64_t limit =
      max_unpacked.value_or(std::max(kAlwaysUnpackedBytes, kMaxUnpackRatio * packed));
  if (std::cmp_less_equal(unpacked, limit)) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("it unpacks to more than ",
                   max_unpacked ? absl::StrCat("the limit of ", limit, " bytes")
                                : absl::StrCat(kAlwaysUnpackedBytes >> 20, " MiB and ",
                                               kMaxUnpackRatio, " times its size"),
                   "; if you trust it, pass --max-unpacked with a larger size"));
}

Spool::~Spool() {
  if (descriptor_ >= 0) close(descriptor_);
}

absl::Status Spool::Append(std::string_view bytes) {
  if (descriptor_ < 0) {
    DIM_ASSIGN_OR_RETURN(descriptor_, OpenTempFile());
  }
  size_ += std::ssize(bytes);
  return AppendToTempFile(descriptor_, bytes);
}

}  // namespace dim::files
