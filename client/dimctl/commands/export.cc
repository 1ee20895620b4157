// The export command. It prints edges as they arrive, and holds only the nodes.

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "client/dimctl/commands.h"
#include "client/dimctl/output/json.h"
#include "client/dimctl/output/terminal.h"
#include "client/files/edge_writer.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

// Prints what `format` appends for each part, and returns the graph's nodes.
template <class Format>
absl::StatusOr<std::vector<std::string>> PrintParts(const Context& context, Format format) {
  std::vector<std::string> nodes;
  std::string text;
  absl::Status printed;
  const auto receive = [&](const v1::ExportGraphResponse& part) {
    nodes.insert(nodes.end(), part.nodes().begin(), part.nodes().end());
    text.clear();
    format(part, text);
    printed = Print(text);
    return printed.ok();
  };
  DIM_RETURN_IF_ERROR(context.client.ExportGraph(context.graph, receive, context.stale));
  DIM_RETURN_IF_ERROR(printed);
  return nodes;
}

absl::Status ExportJson(const Context& context) {
  bool started = false;
  const char* separator = "";
  const auto format = [&](const v1::ExportGraphResponse& part, std::string& text) {
    if (!std::exchange(started, true)) {
      absl::StrAppend(&text, R"({"revision":)", part.revision(), R"(,"edges":[)");
    }
    for (const v1::PutEdge& edge : part.edges()) {
      absl::StrAppend(&text, std::exchange(separator, ","), ToJson(edge));
    }
  };
  DIM_ASSIGN_OR_RETURN(const std::vector<std::string> nodes, PrintParts(context, format));
  std::string text = R"(],"nodes":[)";
  separator = "";
  for (const std::string& node : nodes) {
    absl::StrAppend(&text, std::exchange(separator, ","), ToJson(node));
  }
  return Print(text + "]}\n");
}

absl::Status ExportLines(const Context& context, const ExportOptions& options) {
  absl::flat_hash_set<std::string> linked;
  files::EdgeWriter writer;
  // A self-loop creates its node and nothing else, so it stands for a node without edges.
  files::Row loop;
  const auto format = [&](const v1::ExportGraphResponse& part, std::string& text) {
    if (part.has_time()) loop.time = part.time();
    for (const v1::PutEdge& edge : part.edges()) {
      for (const std::string* node : {&edge.source(), &edge.target()}) {
        if (linked.insert(*node).second) writer.SeeNode(*node);
      }
    }
    for (const v1::PutEdge& edge : part.edges()) {
      if (edge.has_weight()) loop.weight = 0;
      writer.Append({.source = edge.source(),
                     .target = edge.target(),
                     .weight = edge.has_weight() ? std::optional(edge.weight()) : std::nullopt,
                     .time = edge.has_time() ? std::optional(edge.time()) : std::nullopt,
                     .topic_weights = {edge.topic_weights().values().data(),
                                       static_cast<size_t>(edge.topic_weights().values_size())}},
                    text);
    }
  };
  DIM_ASSIGN_OR_RETURN(const std::vector<std::string> nodes, PrintParts(context, format));
  if (!options.all_nodes) {
    if (nodes.size() > linked.size()) {
      Tell(absl::StrCat("nodes without edges were left out (", nodes.size() - linked.size(),
                        "); --all-nodes writes them"));
    }
    return absl::OkStatus();
  }
  std::string text;
  for (const std::string& node : nodes) {
    if (linked.contains(node)) continue;
    loop.source = loop.target = node;
    writer.Append(loop, text);
  }
  return Print(text);
}

}  // namespace

absl::Status Export(const Context& context, const ExportOptions& options) {
  if (options.attributes) {
    const auto format = [](const v1::ExportGraphResponse& part, std::string& text) {
      for (const v1::PutNode& node : part.attributes()) text += AttributeLine(node);
    };
    return PrintParts(context, format).status();
  }
  return context.json ? ExportJson(context) : ExportLines(context, options);
}

}  // namespace dim::dimctl
