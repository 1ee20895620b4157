// GEXF, the format of Gephi. An edge is undirected unless it or the graph says otherwise.

#include <array>
#include <map>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/files/bytes/xml.h"
#include "client/files/graphs/elements.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

constexpr size_t kMaxGexfValueBytes = 4096;

class GexfReader final : public XmlReader {
 public:
  explicit GexfReader(ElementSink sink) : sink_(sink) {}

 private:
  struct Declared {
    std::string title;
    std::optional<std::string> fallback;
  };

  absl::Status Start(std::string_view name, const XmlAttributes& attributes) override {
    text_.clear();
    if (depth() == 1 && name != "gexf")
      return BadLine(line(),
                     absl::StrCat("the file is XML of the kind ", Excerpt(name), ", and not GEXF"));
    if (name == "graph") {
      if (std::exchange(has_graph_, true))
        return BadLine(line(), "the file holds a second graph; save each in its own");
      undirected_ = attributes["defaultedgetype"] != "directed";
    } else if (name == "attributes") {
      declares_edges_ = attributes["class"] == "edge";
    } else if (name == "attribute") {
      auto& declared = declared_[declares_edges_ ? 1 : 0];
      last_declared_ = declared.size() < kMaxAttributes
                           ? &declared[attributes["id"].substr(0, kMaxGexfValueBytes)]
                           : nullptr;
      if (last_declared_ != nullptr)
        last_declared_->title = attributes["title"].substr(0, kMaxGexfValueBytes);
    } else if (name == "node") {
      const std::string id = attributes["id"];
      // Gephi, igraph and rgexf number the nodes in order, from 0 or from 1.
      open_.push_back({.line = line(),
                       .id = id,
                       .is_numbered = id == "0" || id == "1" || id == "n0" || id == "0.0"});
      Set("label", attributes["label"]);
    } else if (name == "edge") {
      const std::string type = attributes["type"];
      open_.push_back({line(), true, attributes["source"], attributes["target"],
                       type.empty() ? undirected_ : type != "directed"});
      Set("weight", attributes["weight"]);
      Set("timestamp", attributes["timestamp"]);
      Set("time", attributes["start"]);
    } else if (name == "attvalue" && !open_.empty()) {
      const std::string key = attributes["for"].empty() ? attributes["id"] : attributes["for"];
      const auto& declared = declared_[open_.back().is_edge ? 1 : 0];
      const auto found = declared.find(key);
      Set(found == declared.end() ? key : found->second.title, attributes["value"]);
    }
    return absl::OkStatus();
  }

  absl::Status End(std::string_view name) override {
    if (name == "default" && last_declared_ != nullptr) last_declared_->fallback = text_;
    if (name != "node" && name != "edge") return absl::OkStatus();
    for (const auto& [id, declared] : declared_[name == "edge" ? 1 : 0])
      Set(declared.title, declared.fallback.value_or(""));
    const Element element = std::move(open_.back());
    open_.pop_back();
    return sink_(element);
  }

  void Set(const std::string& name, const std::string& value) {
    auto& attributes = open_.back().attributes;
    if (!value.empty() && attributes.size() < kMaxAttributes)
      attributes.emplace_back(name.substr(0, kMaxGexfValueBytes),
                              value.substr(0, kMaxGexfValueBytes));
  }

  ElementSink sink_;
  bool has_graph_ = false;
  bool undirected_ = true;
  bool declares_edges_ = false;
  std::array<std::map<std::string, Declared>, 2> declared_;  // By id, for nodes and for edges.
  Declared* last_declared_ = nullptr;
  std::vector<Element> open_;  // Nodes may lie within nodes.
};

}  // namespace

absl::Status ReadGexf(Source& source, ElementSink sink) {
  DIM_RETURN_IF_ERROR(source.Restart());
  return GexfReader(sink).Parse([&] { return source.NextPiece(); });
}

}  // namespace dim::files
