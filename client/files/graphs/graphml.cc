// GraphML.

#include <map>
#include <memory>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "client/files/bytes/xml.h"
#include "client/files/graphs/elements.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

constexpr size_t kMaxValueBytes = 4096;
constexpr size_t kMaxKeys = 10'000;

class GraphMlReader final : public XmlReader {
 public:
  explicit GraphMlReader(ElementSink sink) : sink_(sink) {}

 private:
  struct Key {
    std::string name;
    std::string domain;
    std::optional<std::string> fallback;
  };

  absl::Status Start(std::string_view name, const XmlAttributes& attributes) override {
    if (keys_.size() > kMaxKeys) return BadLine(line(), "the XML has too many keys");
    if (depth() == 1 && name != "graphml")
      return BadLine(line(), absl::StrCat("the file is XML of the kind ", Excerpt(name),
                                          "; save it as GraphML or GEXF"));
    // Other programs' own elements within a value are only text.
    if (value_depth_ != 0) return absl::OkStatus();
    if (name == "key") {
      key_ = attributes["id"];
      keys_[key_] = {attributes["attr.name"].empty() ? key_ : attributes["attr.name"],
                     attributes["for"]};
    } else if (name == "data" || name == "default") {
      if (name == "data") key_ = attributes["key"];
      value_depth_ = depth();
      text_.clear();
    } else if (name == "graph") {
      if (undirected_.empty() && std::exchange(has_graph_, true))
        return BadLine(line(), "the file holds a second graph; save each in its own");
      undirected_.push_back(attributes["edgedefault"] == "undirected");
    } else if (name == "hyperedge") {
      return BadLine(line(), "a hyperedge has no direction; write it as edges");
    } else if (name == "node") {
      // igraph numbers the nodes, and has this key for their names.
      open_.push_back(
          {.line = line(), .id = attributes["id"], .is_numbered = keys_.contains("v_name")});
    } else if (name == "edge") {
      const std::string directed = attributes["directed"];
      const bool by_default = !undirected_.empty() && undirected_.back();
      open_.push_back({line(), true, attributes["source"], attributes["target"],
                       directed.empty() ? by_default : directed == "false" || directed == "0"});
    }
    return absl::OkStatus();
  }

  absl::Status End(std::string_view name) override {
    if (value_depth_ != 0) {
      if (depth() == value_depth_) EndValue(name == "default");
      return absl::OkStatus();
    }
    if (name == "graph") undirected_.pop_back();
    if (name != "node" && name != "edge") return absl::OkStatus();
    Element element = std::move(open_.back());
    open_.pop_back();
    for (const Key* key : fallbacks_) {
      if (key->fallback && (key->domain == name || key->domain == "all" || key->domain.empty())) {
        element.attributes.emplace_back(key->name, *key->fallback);
      }
    }
    return sink_(element);
  }

  void EndValue(bool is_default) {
    value_depth_ = 0;
    const std::string value(absl::StripAsciiWhitespace(text_).substr(0, kMaxValueBytes));
    const auto key = keys_.find(key_);
    if (is_default && key != keys_.end() && fallbacks_.size() < kMaxAttributes) {
      key->second.fallback = value;
      fallbacks_.push_back(&key->second);
    } else if (!is_default && !open_.empty() && open_.back().attributes.size() < kMaxAttributes) {
      open_.back().attributes.emplace_back(key == keys_.end() ? key_ : key->second.name, value);
    }
  }

  ElementSink sink_;
  bool has_graph_ = false;
  std::vector<bool> undirected_;  // For each graph that is open.
  std::vector<Element> open_;
  std::map<std::string, Key> keys_;
  std::vector<const Key*> fallbacks_;
  std::string key_;
  size_t value_depth_ = 0;  // Of the open data or default element, or 0.
};

}  // namespace

absl::Status ReadGraphMl(Source& source, ElementSink sink) {
  DIM_RETURN_IF_ERROR(source.Restart());
  return GraphMlReader(sink).Parse([&] { return source.NextPiece(); });
}

}  // namespace dim::files
