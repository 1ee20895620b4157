// Prints a reply in the form that the command line asks for, or returns its error.

#ifndef CLIENT_DIMCTL_SHOW_H_
#define CLIENT_DIMCTL_SHOW_H_

#include "client/dimctl/commands.h"
#include "client/dimctl/csv.h"
#include "client/dimctl/json.h"
#include "client/dimctl/tables.h"
#include "client/dimctl/terminal.h"
#include "server/base/status.h"

namespace dim::dimctl {

template <class Message>
absl::Status Show(const Context& context, const absl::StatusOr<Message>& reply) {
  DIM_RETURN_IF_ERROR(reply.status());
  return Print(context.json ? JsonLine(*reply) : ToText(*reply));
}

template <class Message>
absl::Status Show(const Context& context, const absl::StatusOr<Message>& reply, bool csv) {
  if (!csv || !reply.ok()) return Show(context, reply);
  if (context.json) return absl::InvalidArgumentError("--csv and --json exclude each other");
  return Print(ToCsv(*reply));
}

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_SHOW_H_
