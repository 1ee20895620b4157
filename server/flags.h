#ifndef SERVER_FLAGS_H_
#define SERVER_FLAGS_H_

#include <chrono>
#include <optional>
#include <string>

#include "server/base/log.h"
#include "server/service/options.h"

namespace dim {

struct Flags {
  ServerOptions server;
  std::string restore_from;
  std::chrono::seconds shutdown_timeout{30};
  Severity log_threshold = Severity::kInfo;
};

// Reads the settings from the command line, then a file, then the environment; the first that has
// one wins. If the program should end instead, it has printed why, and returns the exit code.
std::optional<int> ParseFlags(int argc, char** argv, Flags& flags);

}  // namespace dim

#endif  // SERVER_FLAGS_H_
