// GraphML, through Expat, which loads no external entity and limits the growth of internal ones.

#include <expat.h>

#include <map>
#include <memory>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "client/files/graphs/elements.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

constexpr size_t kMaxValueBytes = 4096;
constexpr size_t kMaxXmlDepth = 256;
constexpr size_t kMaxKeys = 10'000;

// Without its namespace prefix.
std::string_view LocalName(std::string_view name) { return name.substr(name.rfind(':') + 1); }

std::string ValueOf(const XML_Char** attributes, std::string_view name) {
  for (; *attributes != nullptr; attributes += 2) {
    if (attributes[0] == name) return attributes[1];
  }
  return "";
}

class GraphMlReader {
 public:
  // The source has decoded the text, whatever its declaration says.
  explicit GraphMlReader(ElementSink sink)
      : sink_(sink), parser_(XML_ParserCreate("UTF-8"), XML_ParserFree) {
    XML_SetUserData(parser_.get(), this);
    XML_SetElementHandler(
        parser_.get(),
        [](void* self, const XML_Char* name, const XML_Char** attributes) {
          auto& reader = *static_cast<GraphMlReader*>(self);
          if (reader.status_.ok()) reader.Check(reader.Start(LocalName(name), attributes));
        },
        [](void* self, const XML_Char* name) {
          auto& reader = *static_cast<GraphMlReader*>(self);
          if (reader.status_.ok()) reader.Check(reader.End(LocalName(name)));
        });
    XML_SetCharacterDataHandler(parser_.get(), [](void* self, const XML_Char* text, int size) {
      std::string& value = static_cast<GraphMlReader*>(self)->value_;
      if (value.size() < kMaxValueBytes) value.append(text, size);
    });
  }

  absl::Status Read(Source& source) {
    for (bool last = false; !last;) {
      const absl::StatusOr<std::string_view> piece = source.NextPiece();
      if (!piece.ok()) return WithContext(piece.status(), absl::StrCat("line ", Line()));
      last = piece->empty();
      if (XML_Parse(parser_.get(), piece->data(), static_cast<int>(piece->size()), last ? 1 : 0) ==
          XML_STATUS_OK)
        continue;
      DIM_RETURN_IF_ERROR(status_);
      return BadLine(Line(), absl::StrCat("the XML is malformed: ",
                                          XML_ErrorString(XML_GetErrorCode(parser_.get()))));
    }
    return absl::OkStatus();
  }

 private:
  struct Key {
    std::string name;
    std::string domain;
    std::optional<std::string> fallback;
  };

#if XML_MAJOR_VERSION > 2 || XML_MINOR_VERSION >= 9
  uint64_t Line() const { return XML_GetCurrentLineNumber64(parser_.get()); }
#else
  uint64_t Line() const { return XML_GetCurrentLineNumber(parser_.get()); }
#endif

  void Check(const absl::Status& status) {
    status_ = status;
    if (!status_.ok()) XML_StopParser(parser_.get(), XML_FALSE);
  }

  absl::Status Start(std::string_view name, const XML_Char** attributes) {
    const auto get = [&](std::string_view attribute) { return ValueOf(attributes, attribute); };
    if (++depth_ > kMaxXmlDepth || keys_.size() > kMaxKeys)
      return BadLine(Line(), "the XML is nested too deeply, or has too many keys");
    if (depth_ == 1 && name != "graphml")
      return BadLine(Line(), absl::StrCat("the file is XML of the kind ", Excerpt(name),
                                          "; save it as GraphML"));
    // Other programs' own elements within a value are only text.
    if (value_depth_ != 0) return absl::OkStatus();
    if (name == "key") {
      key_ = get("id");
      keys_[key_] = {get("attr.name").empty() ? key_ : get("attr.name"), get("for")};
    } else if (name == "data" || name == "default") {
      if (name == "data") key_ = get("key");
      value_depth_ = depth_;
      value_.clear();
    } else if (name == "graph") {
      if (undirected_.empty() && std::exchange(has_graph_, true))
        return BadLine(Line(), "the file holds a second graph; save each in its own");
      undirected_.push_back(get("edgedefault") == "undirected");
    } else if (name == "hyperedge") {
      return BadLine(Line(), "a hyperedge has no direction; write it as edges");
    } else if (name == "node") {
      open_.push_back({Line(), false, get("id")});
    } else if (name == "edge") {
      const std::string directed = get("directed");
      const bool by_default = !undirected_.empty() && undirected_.back();
      open_.push_back({Line(), true, get("source"), get("target"),
                       directed.empty() ? by_default : directed == "false" || directed == "0"});
    }
    return absl::OkStatus();
  }

  absl::Status End(std::string_view name) {
    const size_t depth = depth_--;
    if (value_depth_ != 0) {
      if (depth == value_depth_) EndValue(name == "default");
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
    const std::string value(absl::StripAsciiWhitespace(value_));
    const auto key = keys_.find(key_);
    if (is_default && key != keys_.end() && fallbacks_.size() < kMaxAttributes) {
      key->second.fallback = value;
      fallbacks_.push_back(&key->second);
    } else if (!is_default && !open_.empty() && open_.back().attributes.size() < kMaxAttributes) {
      open_.back().attributes.emplace_back(key == keys_.end() ? key_ : key->second.name, value);
    }
  }

  ElementSink sink_;
  std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser_;
  absl::Status status_;
  size_t depth_ = 0;
  bool has_graph_ = false;
  std::vector<bool> undirected_;  // For each graph that is open.
  std::vector<Element> open_;
  std::map<std::string, Key> keys_;
  std::vector<const Key*> fallbacks_;
  std::string key_;
  size_t value_depth_ = 0;  // Of the open data or default element, or 0.
  std::string value_;
};

}  // namespace

absl::Status ReadGraphMl(Source& source, ElementSink sink) {
  DIM_RETURN_IF_ERROR(source.Restart());
  return GraphMlReader(sink).Read(source);
}

}  // namespace dim::files
