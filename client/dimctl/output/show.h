// Prints a reply in the form that the command line asks for, or returns the call's error.

#ifndef CLIENT_DIMCTL_OUTPUT_SHOW_H_
#define CLIENT_DIMCTL_OUTPUT_SHOW_H_

#include <string>
#include <type_traits>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/dimctl/context.h"
#include "client/dimctl/output/json.h"
#include "client/dimctl/output/matches.h"
#include "client/dimctl/output/terminal.h"
#include "client/dimctl/output/warnings.h"
#include "proto/shared/status.h"

namespace dim::dimctl {

// A function that gives a reply as text that ends with a newline, with its ids escaped.
template <class Reply>
using Formatter = std::type_identity_t<std::string (*)(const Reply&)>;

// Prints JSON under --json. Otherwise prints the text, and the warnings on standard error.
template <class Reply>
absl::Status Show(const Context& context, const absl::StatusOr<Reply>& reply,
                  Formatter<Reply> to_text) {
  DIM_RETURN_IF_ERROR(reply.status());
  if (context.json) return Print(JsonLine(*reply));
  DIM_RETURN_IF_ERROR(Print(to_text(*reply)));
  PrintWarningsOf(*reply);
  return absl::OkStatus();
}

// Prints CSV, and the matches and warnings on standard error.
template <class Reply>
absl::Status ShowCsv(const Context& context, const absl::StatusOr<Reply>& reply,
                     Formatter<Reply> to_csv) {
  DIM_RETURN_IF_ERROR(reply.status());
  if (context.json) return absl::InvalidArgumentError("--csv and --json exclude each other");
  DIM_RETURN_IF_ERROR(Print(to_csv(*reply)));
  if constexpr (requires { reply->matches(); }) {
    PrintMatches(reply->matches());
  } else if constexpr (requires { reply->answer().matches(); }) {
    PrintMatches(reply->answer().matches());
  }
  PrintWarningsOf(*reply);
  return absl::OkStatus();
}

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_OUTPUT_SHOW_H_
