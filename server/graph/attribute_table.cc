#include "server/graph/attribute_table.h"

#include <limits>
#include <set>
#include <string>
#include <vector>

namespace dim {

Attributes AttributeTable::Get(NodeId node) const {
  Attributes attributes{.location = location(node), .value = value(node), .cost = cost(node)};
  TopicValues interests;
  std::vector<std::string> tags;
  ForEachWord(
      node, [&](std::string_view topic, double interest) { interests.emplace(topic, interest); },
      [&](std::string_view tag) { tags.emplace_back(tag); });
  if (!interests.empty()) attributes.interests = std::move(interests);
  if (!tags.empty()) attributes.tags = std::move(tags);
  if (!features(node).empty())
    attributes.features.emplace(features(node).begin(), features(node).end());
  return attributes;
}

void AttributeTable::Put(NodeId node, const Attributes& attributes, bool replace) {
  constexpr double kNone = std::numeric_limits<double>::quiet_NaN();
  const Attributes old = replace ? Attributes() : Get(node);
  const auto merged = [&]<class Value>(std::optional<Value> Attributes::* field,
                                       const Value& none) {
    return (attributes.*field).value_or((old.*field).value_or(none));
  };
  const Location location = merged(&Attributes::location, {kNone, kNone});
  const TopicValues interests = merged(&Attributes::interests, {});
  std::vector<double> numbers = {merged(&Attributes::value, kNone),
                                 merged(&Attributes::cost, kNone), location.latitude,
                                 location.longitude, static_cast<double>(interests.size())};
  std::string words;
  numbers.reserve(kInterests + interests.size());
  for (const auto& [topic, interest] : interests) {
    words.append(topic).push_back('\0');
    numbers.push_back(interest);
  }
  const std::vector<std::string> tags = merged(&Attributes::tags, {});
  for (const std::string& tag : std::set(tags.begin(), tags.end()))
    words.append(tag).push_back('\0');
  const std::vector<double> features = merged(&Attributes::features, {});
  numbers.insert(numbers.end(), features.begin(), features.end());
  numbers_.Grow(Index(node) + 1);
  words_.Grow(Index(node) + 1);
  numbers_.Assign(Index(node), numbers);
  words_.Assign(Index(node), words);
  if (words.empty() && features.empty() && !value(node) && !cost(node) &&
      std::isnan(location.latitude))
    Erase(node);
}

void AttributeTable::Erase(NodeId node) {
  if (!Has(node)) return;
  numbers_.Resize(Index(node), 0);
  words_.Resize(Index(node), 0);
}

AttributeTable AttributeTable::Snapshot() const {
  AttributeTable copy;
  copy.numbers_ = numbers_.Snapshot();
  copy.words_ = words_.Snapshot();
  return copy;
}

}  // namespace dim
