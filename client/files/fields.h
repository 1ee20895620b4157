// The fields of a line of text.
//
// A line that has a tab between fields is split at tabs, so its fields may hold spaces. Any other
// is split at spaces. A field in double quotes may hold anything, with the escapes of C.

#ifndef CLIENT_FILES_FIELDS_H_
#define CLIENT_FILES_FIELDS_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace dim::files {

// Splits one line after another. The errors name the line.
class Fields {
 public:
  // The most fields that can be looked at. Later ones are only counted.
  static constexpr size_t kKept = 4;

  // The fields are valid while `text` is, and until the next call.
  absl::Status Split(uint64_t line, std::string_view text);

  size_t size() const { return size_; }
  std::string_view operator[](size_t index) const { return fields_[index]; }
  bool quoted(size_t index) const { return quoted_[index]; }
  bool tabbed() const { return tabbed_; }
  // Whether an empty field was passed over, between two tabs or before the first.
  bool has_gap() const { return has_gap_; }

  // Refuses a field that cannot be a node id.
  absl::Status CheckId(size_t index, size_t max_bytes) const;
  // Refuses anything but a number in [0, 1].
  absl::StatusOr<double> Weight(size_t index) const;

 private:
  // Removes the quoted field at the start of `text`, and returns its value.
  absl::StatusOr<std::string_view> TakeQuoted(std::string_view& text);

  uint64_t line_ = 0;
  size_t size_ = 0;
  bool tabbed_ = false;
  bool has_gap_ = false;
  std::array<std::string_view, kKept> fields_;
  std::array<bool, kKept> quoted_ = {};
  std::array<std::string, kKept> unescaped_;
};

// `id` as a field in quotes.
std::string Quote(std::string_view id);
// Whether `id` must be quoted to be read back from a line with tabs.
bool NeedsQuotes(std::string_view id);

// The start of `text`, quoted and safe to show in a message.
std::string Excerpt(std::string_view text);

// The value of a field that is all digits.
std::optional<uint64_t> ParseCount(std::string_view field);

}  // namespace dim::files

#endif  // CLIENT_FILES_FIELDS_H_
