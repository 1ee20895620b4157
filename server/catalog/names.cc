#include "server/catalog/names.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "server/graph/validator.h"

namespace dim {

absl::Status CheckName(const char* kind, absl::string_view name) {
  constexpr size_t kMaxNameBytes = 128;
  const auto allowed = [](char c) {
    return absl::ascii_isalnum(c) || c == '_' || c == '-' || c == '.';
  };
  if (!name.empty() && name.size() <= kMaxNameBytes && std::ranges::all_of(name, allowed)) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(absl::StrCat("the ", kind, " name \"", Printable(name),
                                                 "\" is not 1 to ", kMaxNameBytes,
                                                 " letters, digits, '_', '-' or '.'"));
}

}  // namespace dim
