#ifndef CLIENT_DIMCTL_CONTEXT_H_
#define CLIENT_DIMCTL_CONTEXT_H_

#include <string>

#include "client/client.h"
#include "client/files/options.h"

namespace dim::dimctl {

// What every command runs with.
struct Context {
  client::Client client;
  std::string graph;  // Empty if the command line names no graph.
  bool json = false;
  files::FileOptions file_options;
};

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_CONTEXT_H_
