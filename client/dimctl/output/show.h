// Prints a reply in the form that the command line asks for, or returns its error.

#ifndef CLIENT_DIMCTL_OUTPUT_SHOW_H_
#define CLIENT_DIMCTL_OUTPUT_SHOW_H_

#include "client/dimctl/commands.h"
#include "client/dimctl/output/csv.h"
#include "client/dimctl/output/json.h"
#include "client/dimctl/output/matches.h"
#include "client/dimctl/output/tables.h"
#include "client/dimctl/output/terminal.h"
#include "client/dimctl/output/warnings.h"
#include "proto/shared/status.h"

namespace dim::dimctl {

template <class Message>
absl::Status Show(const Context& context, const absl::StatusOr<Message>& reply) {
  DIM_RETURN_IF_ERROR(reply.status());
  if (context.json) return Print(JsonLine(*reply));
  DIM_RETURN_IF_ERROR(Print(ToText(*reply)));
  TellWarningsOf(*reply);
  return absl::OkStatus();
}

template <class Message>
absl::Status Show(const Context& context, const absl::StatusOr<Message>& reply, bool csv) {
  if (!csv || !reply.ok()) return Show(context, reply);
  if (context.json) return absl::InvalidArgumentError("--csv and --json exclude each other");
  DIM_RETURN_IF_ERROR(Print(ToCsv(*reply)));
  if constexpr (requires { reply->matches(); }) {
    TellMatches(reply->matches());
  } else if constexpr (requires { reply->answer().matches(); }) {
    TellMatches(reply->answer().matches());
  }
  TellWarningsOf(*reply);
  return absl::OkStatus();
}

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_OUTPUT_SHOW_H_
