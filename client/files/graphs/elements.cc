#include "client/files/graphs/elements.h"

#include <array>
#include <memory>
#include <optional>

#include "absl/strings/str_cat.h"
#include "client/files/graphs/node_names.h"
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
  ElementFile(Source& source, Format format, EdgeOptions options)
      : source_(source), format_(format), options_(std::move(options)) {}

  absl::Status Open() {
    // GML may say at its end that it is directed.
    if (format_ == Format::kGml)
      DIM_RETURN_IF_ERROR(Parse([](const Element&) { return absl::OkStatus(); }));
    const bool chosen = !options_.node_name.empty();
    const std::string attribute = chosen ? options_.node_name : UsualAttribute();
    if (attribute == "id") return absl::OkStatus();
    NodeNames& names = names_.emplace(attribute, chosen);
    absl::Status status;
    source_.Look([&] {
      status = Parse([&](const Element& node) {
        const bool good =
            node.is_edge ||
            names.Add(node.line, node.id, std::string(Attribute(node, attribute).value_or("")));
        return good ? absl::OkStatus() : absl::CancelledError();
      });
    });
    if (!absl::IsCancelled(status)) DIM_RETURN_IF_ERROR(status);
    return names.Finish(source_);
  }

  absl::Status Read(EdgeBuilder& builder) {
    return Parse([&](const Element& element) {
      EdgeText edge{
          element.line, {element.id, true}, {element.is_edge ? element.target : element.id, true}};
      if (const absl::Status status = names_ ? names_->Rename(edge) : absl::OkStatus();
          !status.ok())
        return source_.FailOrSkipRow(status);
      if (!element.is_edge) return builder.AddNode(element.line, edge.source);
      std::vector<std::string_view> topics(options_.topics.size());
      for (size_t i = 0; i < topics.size(); ++i)
        topics[i] = Attribute(element, options_.topics[i]).value_or("");
      if (options_.weight_column != "none")
        edge.weight = Attribute(element, options_.weight_column, kWeightNames);
      edge.time = Attribute(element, options_.time_column, kTimeNames);
      edge.undirected = element.undirected;
      edge.topics = topics;
      return builder.AddEdge(edge, {source_.options().decimal_mark});
    });
  }

 private:
  absl::Status Parse(ElementSink sink) {
    if (format_ == Format::kGml) return ReadGml(source_, directed_, sink);
    if (format_ == Format::kGexf) return ReadGexf(source_, sink);
    return format_ == Format::kPajek ? ReadPajek(source_, sink) : ReadGraphMl(source_, sink);
  }

  // A label or a name stands in for ids that were made up, as the first node shows.
  std::string UsualAttribute() {
    Element first;
    source_.Look([&] {
      Parse([&](const Element& element) {
        if (element.is_edge) return absl::OkStatus();
        first = element;
        return absl::CancelledError();
      }).IgnoreError();
    });
    // igraph keeps the names of GraphML nodes under "name", and draws them with "label".
    for (const char* attribute :
         format_ == Format::kGraphMl ? std::array{"name", "label"} : std::array{"label", "name"}) {
      const std::string_view name = Attribute(first, attribute).value_or("");
      if (name.empty()) continue;
      if (first.is_numbered) return attribute;
      if (name != first.id)
        source_.Note("names", absl::StrCat("nodes are named by their ids; pass --node-name ",
                                           attribute, " for names such as ", Excerpt(name)));
      break;
    }
    return "id";
  }

  Source& source_;
  const Format format_;
  const EdgeOptions options_;
  bool directed_ = false;
  std::optional<NodeNames> names_;
};

}  // namespace

absl::StatusOr<EdgeReader> OpenElements(Source& source, Format format, const EdgeOptions& options) {
  const auto file = std::make_shared<ElementFile>(source, format, options);
  DIM_RETURN_IF_ERROR(file->Open());
  const char* layout = format == Format::kGml     ? "GML"
                       : format == Format::kGexf  ? "GEXF"
                       : format == Format::kPajek ? "Pajek"
                                                  : "GraphML";
  return EdgeReader{[file](EdgeBuilder& builder) { return file->Read(builder); }, {layout}};
}

}  // namespace dim::files
