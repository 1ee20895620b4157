#include "server/graph/attributes.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"

namespace dim {
namespace {

constexpr size_t kWordBytes = 80;  // The memory of a tag or a topic, without its characters.

template <class List>
size_t SizeOf(const std::optional<List>& list) {
  return list ? list->size() : 0;
}

std::string WordsFault(const Attributes& attributes) {
  if (attributes.tags) {
    for (const std::string& tag : *attributes.tags) {
      if (const std::string fault = WordFault(tag); !fault.empty()) return "a tag " + fault;
    }
  }
  if (!attributes.interests) return "";
  for (const auto& [topic, interest] : *attributes.interests) {
    if (const std::string fault = WordFault(topic); !fault.empty()) return "a topic " + fault;
    if (!(interest >= 0 && interest <= 1))
      return absl::StrCat("the interest ", interest, " in ", topic, " is outside [0, 1]");
  }
  return "";
}

}  // namespace

std::string Attributes::Fault() const {
  if (const size_t items = std::max({SizeOf(tags), SizeOf(interests), SizeOf(features)});
      items > kMaxAttributeItems) {
    return absl::StrCat("a list has ", items, " items, and the limit is ", kMaxAttributeItems);
  }
  if (location && !location->is_valid()) {
    return absl::StrCat("the location ", location->latitude, ", ", location->longitude,
                        " is no latitude and longitude");
  }
  if (value && !IsAmount(*value))
    return absl::StrCat("the value ", *value, " is outside [0, 1e15]");
  if (cost && !IsAmount(*cost)) return absl::StrCat("the cost ", *cost, " is outside [0, 1e15]");
  if (features &&
      !std::ranges::all_of(*features, [](double feature) { return std::isfinite(feature); }))
    return "a feature is not finite";
  return WordsFault(*this);
}

size_t Attributes::bytes() const {
  size_t bytes = sizeof(double) * SizeOf(features);
  if (tags) {
    for (const std::string& tag : *tags) bytes += kWordBytes + tag.size();
  }
  if (interests) {
    for (const auto& [topic, interest] : *interests) bytes += kWordBytes + topic.size();
  }
  return bytes;
}

}  // namespace dim
