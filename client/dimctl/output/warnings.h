// Prints a reply's warnings on standard error.

#ifndef CLIENT_DIMCTL_OUTPUT_WARNINGS_H_
#define CLIENT_DIMCTL_OUTPUT_WARNINGS_H_

#include <set>
#include <string>

#include "dim/v1/influence.pb.h"

namespace dim::dimctl {

using Warnings = google::protobuf::RepeatedPtrField<v1::Warning>;

// `subject` names the graph that the warnings are about, if a reply covers several.
void PrintWarnings(const Warnings& warnings, const std::string& subject = "");

// Prints the warnings of the reply, of its answer, or of its graphs, if it has any.
template <class Reply>
void PrintWarningsOf(const Reply& reply) {
  if constexpr (requires { reply.warnings(); }) {
    PrintWarnings(reply.warnings());
  } else if constexpr (requires { reply.answer().warnings(); }) {
    PrintWarnings(reply.answer().warnings());
  } else if constexpr (requires { reply.graphs(0).warnings(); }) {
    for (const v1::GraphStats& graph : reply.graphs())
      PrintWarnings(graph.warnings(), graph.graph());
  }
}

// For a series of answers: prints a warning when it appears, and says when it has gone. Warnings
// are compared by code, as the numbers in a message change with every answer.
class WarningChanges {
 public:
  void Update(const Warnings& warnings);

 private:
  std::set<std::string> codes_;  // Of the last answer's warnings.
};

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_OUTPUT_WARNINGS_H_
