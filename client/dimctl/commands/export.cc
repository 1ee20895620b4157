// `dimctl export` prints the edges as they arrive, and holds only the nodes in memory.

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/request_flags.h"
#include "client/dimctl/flags/values.h"
#include "client/dimctl/output/json.h"
#include "client/dimctl/output/terminal.h"
#include "client/files/graphs/edge_writer.h"
#include "client/files/row.h"
#include "dim/v1/influence.pb.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

class ExportCommand : public Command {
  // Appends the text of one message of the stream.
  using PartFormatter =
      absl::FunctionRef<void(const v1::ExportGraphResponse& part, std::string& text)>;

  void AddFlags(Parser& parser) override {
    AddGraph(parser);
    parser.AddSwitch("--all-nodes", all_nodes_,
                     "Also write each node without edges, as a self-loop");
    const Flag attributes = parser.AddSwitch("--attributes", attributes_,
                                             "Instead, write the nodes' attributes as JSON Lines");
    const Flag actions = parser
                             .AddSwitch(
                                 "--actions", [this] { request_.set_with_actions(true); },
                                 "Instead, write the actions as JSON Lines")
                             .Excludes(attributes);
    AddReal(parser, "--confidence", Into(request_, &v1::ExportGraphRequest::set_confidence),
            "Add the ends of each learned weight's interval, such as for 0.9")
        .Excludes(attributes)
        .Excludes(actions);
    AddStale(parser, stale_);
  }

  absl::Status Run(const Context& context) override {
    request_.set_graph(context.graph);
    request_.set_allow_stale(stale_);
    if (request_.with_actions()) {
      const auto format = [](const v1::ExportGraphResponse& part, std::string& text) {
        for (const v1::PutAction& action : part.actions()) text += JsonLine(action);
      };
      return PrintParts(context, format).status();
    }
    if (attributes_) {
      const auto format = [](const v1::ExportGraphResponse& part, std::string& text) {
        for (const v1::PutNode& node : part.attributes()) text += AttributeLine(node);
      };
      return PrintParts(context, format).status();
    }
    return context.json ? ExportJson(context) : ExportLines(context);
  }

  // Prints what `format` appends for each part, and returns the graph's nodes.
  absl::StatusOr<std::vector<std::string>> PrintParts(const Context& context,
                                                      PartFormatter format) const {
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
    DIM_RETURN_IF_ERROR(context.client.ExportGraph(request_, receive));
    DIM_RETURN_IF_ERROR(printed);
    return nodes;
  }

  absl::Status ExportJson(const Context& context) const {
    bool started = false;
    const char* separator = "";
    const auto format = [&](const v1::ExportGraphResponse& part, std::string& text) {
      if (!std::exchange(started, true)) {
        absl::StrAppend(&text, R"({"revision":)", part.revision(), R"(,"edges":[)");
      }
      for (int i = 0; i < part.edges_size(); ++i) {
        absl::StrAppend(&text, std::exchange(separator, ","), ToJson(part.edges(i)));
        if (i >= part.intervals_size()) continue;
        // The two objects become one.
        text.back() = ',';
        text += ToJson(part.intervals(i)).substr(1);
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

  absl::Status ExportLines(const Context& context) const {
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
      for (int i = 0; i < part.edges_size(); ++i) {
        const v1::PutEdge& edge = part.edges(i);
        if (edge.has_weight()) loop.weight = 0;
        std::vector<double> others(edge.topic_weights().values().begin(),
                                   edge.topic_weights().values().end());
        if (i < part.intervals_size())
          others = {part.intervals(i).lower(), part.intervals(i).upper()};
        writer.Append({.source = edge.source(),
                       .target = edge.target(),
                       .weight = edge.has_weight() ? std::optional(edge.weight()) : std::nullopt,
                       .time = edge.has_time() ? std::optional(edge.time()) : std::nullopt,
                       .topic_weights = others},
                      text);
      }
    };
    DIM_ASSIGN_OR_RETURN(const std::vector<std::string> nodes, PrintParts(context, format));
    if (!all_nodes_) {
      if (nodes.size() > linked.size()) {
        PrintDiagnostic(absl::StrCat("nodes without edges were left out (",
                                     nodes.size() - linked.size(), "); --all-nodes writes them"));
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

  v1::ExportGraphRequest request_;
  bool all_nodes_ = false;
  bool attributes_ = false;
  bool stale_ = false;
};

const CommandEntry kExport(Topic::kFiles, "export", "Print the graph as an edge list",
                           Make<ExportCommand>);

}  // namespace
}  // namespace dim::dimctl
