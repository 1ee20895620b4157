#include "client/files/graphs/elements.h"

#include <memory>
#include <optional>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

std::optional<std::string_view> Attribute(const Element& element, const std::string& chosen,
                                          std::span<const std::string_view> usual = {}) {
  const std::string plain = PlainName(chosen);
  const std::string_view wanted = plain;
  for (const std::string_view name : chosen.empty() ? usual : std::span(&wanted, 1)) {
    for (const auto& [key, value] : element.attributes) {
      if (PlainName(key) == name) return value;
    }
  }
  return std::nullopt;
}

class ElementFile {
 public:
  ElementFile(Source& source, Format format, const EdgeOptions& options)
      : source_(source), gml_(format == Format::kGml), options_(options) {}

  // The ids of GML are numbers that its writer made up, so labels name the nodes if they can.
  absl::Status Open() {
    const bool chosen = !options_.node_name.empty();
    const std::string attribute = chosen ? options_.node_name : gml_ ? "label" : "id";
    if (attribute == "id" && !gml_) return absl::OkStatus();
    absl::flat_hash_set<std::string> taken;
    absl::Status fault;
    DIM_RETURN_IF_ERROR(Parse([&](const Element& node) {
      if (node.is_edge || attribute == "id" || !fault.ok()) return absl::OkStatus();
      const std::string name(Attribute(node, attribute).value_or(""));
      if (name.empty() || !taken.insert(name).second) {
        fault = BadLine(node.line,
                        absl::StrCat("node ", Excerpt(node.id),
                                     name.empty() ? " has no " : " repeats another's ", attribute));
      }
      names_[node.id] = name;
      return absl::OkStatus();
    }));
    if (fault.ok()) {
      if (!chosen && !names_.empty())
        source_.Note("names", "nodes are named by their labels; pass --node-name id for their ids");
      return absl::OkStatus();
    }
    if (chosen) return WithSuffix(fault, "; pass another --node-name");
    if (!taken.empty())
      source_.Note("names", absl::StrCat("nodes are named by their ids, as on ", fault.message()));
    names_.clear();
    return absl::OkStatus();
  }

  absl::Status Read(EdgeBuilder& builder) {
    return Parse([&](const Element& element) {
      const std::optional<Cell> first = Name(element.id);
      const std::optional<Cell> second = element.is_edge ? Name(element.target) : first;
      if (!first || !second) {
        return source_.FailOrSkipRow(
            BadLine(element.line, absl::StrCat("the file declares no node ",
                                               Excerpt(first ? element.target : element.id))));
      }
      if (!element.is_edge) return builder.AddNode(element.line, *first);
      std::vector<std::string_view> topics(options_.topics.size());
      for (size_t i = 0; i < topics.size(); ++i)
        topics[i] = Attribute(element, options_.topics[i]).value_or("");
      return builder.AddEdge(
          {element.line, *first, *second, Attribute(element, options_.weight_column, kWeightNames),
           Attribute(element, options_.time_column, kTimeNames), element.undirected, topics},
          {source_.options().decimal_mark});
    });
  }

 private:
  absl::Status Parse(ElementSink sink) {
    return gml_ ? ReadGml(source_, directed_, sink) : ReadGraphMl(source_, sink);
  }

  std::optional<Cell> Name(const std::string& id) const {
    if (names_.empty()) return Cell{id, true};
    const auto found = names_.find(id);
    return found == names_.end() ? std::nullopt : std::optional(Cell{found->second, true});
  }

  Source& source_;
  const bool gml_;
  const EdgeOptions options_;
  bool directed_ = false;
  absl::flat_hash_map<std::string, std::string> names_;
};

}  // namespace

absl::StatusOr<EdgeReader> OpenElements(Source& source, Format format, const EdgeOptions& options) {
  const auto file = std::make_shared<ElementFile>(source, format, options);
  DIM_RETURN_IF_ERROR(file->Open());
  return EdgeReader([file](EdgeBuilder& builder) { return file->Read(builder); });
}

}  // namespace dim::files
