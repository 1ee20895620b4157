#ifndef SERVER_GRAPH_ATTRIBUTE_TABLE_H_
#define SERVER_GRAPH_ATTRIBUTE_TABLE_H_

#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <string_view>

#include "server/base/paged_lists.h"
#include "server/graph/attributes.h"
#include "server/graph/in_edges.h"

namespace dim {

// The attributes of all nodes, flat, so that a question can scan them. An empty list is no
// attribute.
class AttributeTable {
 public:
  bool Has(NodeId node) const { return !NumbersOf(node).empty(); }
  Attributes Get(NodeId node) const;
  // Sets the node's attributes, for which Fault() must be empty. Fields that are unset keep their
  // old values, unless `replace` is set.
  void Put(NodeId node, const Attributes& attributes, bool replace);
  void Erase(NodeId node);

  std::optional<double> value(NodeId node) const { return Number(node, kValue); }
  std::optional<double> cost(NodeId node) const { return Number(node, kCost); }
  std::optional<Location> location(NodeId node) const {
    if (!Number(node, kLatitude)) return std::nullopt;
    return Location{NumbersOf(node)[kLatitude], NumbersOf(node)[kLongitude]};
  }
  std::span<const double> features(NodeId node) const {
    return Has(node) ? NumbersOf(node).subspan(kInterests + InterestCount(node))
                     : std::span<const double>();
  }

  // Calls interest(topic, number) for each interest, and then tag(name) for each tag.
  template <class Interest, class Tag>
  void ForEachWord(NodeId node, Interest interest, Tag tag) const {
    if (!Has(node)) return;
    std::string_view rest(words_[Index(node)].data(), words_[Index(node)].size());
    for (size_t i = 0; !rest.empty(); ++i) {
      const std::string_view word = rest.substr(0, rest.find('\0'));
      rest.remove_prefix(word.size() + 1);
      i < InterestCount(node) ? interest(word, NumbersOf(node)[kInterests + i]) : tag(word);
    }
  }

  // Every change to a node's attributes changes the node's page of these lists, so a checkpoint
  // need watch only them.
  const PagedLists<double>& numbers() const { return numbers_; }
  size_t bytes() const { return numbers_.bytes() + words_.bytes(); }
  AttributeTable Snapshot() const;

 private:
  // The positions in a node's list of numbers. NaN stands for none. The features follow the
  // interests.
  enum Field : uint8_t { kValue, kCost, kLatitude, kLongitude, kInterestCount, kInterests };

  std::span<const double> NumbersOf(NodeId node) const {
    return Index(node) < numbers_.size() ? numbers_[Index(node)] : std::span<const double>();
  }
  std::optional<double> Number(NodeId node, Field field) const {
    const std::span<const double> numbers = NumbersOf(node);
    return numbers.empty() || std::isnan(numbers[field]) ? std::nullopt
                                                         : std::optional(numbers[field]);
  }
  size_t InterestCount(NodeId node) const {
    return static_cast<size_t>(NumbersOf(node)[kInterestCount]);
  }

  PagedLists<double> numbers_;
  PagedLists<char> words_;  // The interests' topics and then the tags, each ending with a NUL.
};

}  // namespace dim

#endif  // SERVER_GRAPH_ATTRIBUTE_TABLE_H_
