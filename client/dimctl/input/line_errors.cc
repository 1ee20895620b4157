#include "client/dimctl/input/line_errors.h"

#include <cstddef>
#include <cstdint>
#include <span>

#include "absl/status/status.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/string_view.h"
#include "absl/strings/strip.h"

namespace dim::dimctl {

absl::Status AtLine(const absl::Status& error, absl::string_view prefix,
                    std::span<const uint64_t> lines) {
  absl::string_view rest = error.message();
  if (!absl::ConsumePrefix(&rest, prefix)) return error;
  const size_t colon = rest.find(':');
  size_t position = 0;
  if (colon == absl::string_view::npos || !absl::SimpleAtoi(rest.substr(0, colon), &position) ||
      position == 0 || position > lines.size()) {
    return error;
  }
  return {error.code(), absl::StrCat("line ", lines[position - 1], rest.substr(colon))};
}

}  // namespace dim::dimctl
