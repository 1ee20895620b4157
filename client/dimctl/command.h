// A command of dimctl is one file in commands/, with a subclass of Command and a static
// CommandEntry. commands/digest.cc is a short example.

#ifndef CLIENT_DIMCTL_COMMAND_H_
#define CLIENT_DIMCTL_COMMAND_H_

#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "client/client.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/parser.h"
#include "client/files/options.h"

namespace dim::dimctl {

class Command {
 public:
  virtual ~Command() = default;

  // Declares the arguments and flags, in the order of --help. They may write to the object.
  virtual void AddFlags(Parser& /*parser*/) {}
  // Called after parsing, before connecting. Throws UsageError if the flags do not fit together.
  virtual void CheckFlags() const {}

  // Runs the command, at most once.
  absl::Status Execute(const client::Client& client, bool json) {
    return Run({client, graph_, json, file_options_});
  }

 protected:
  // Prints the result on standard output, or returns the error.
  virtual absl::Status Run(const Context& context) = 0;

  // Adds the argument GRAPH.
  void AddGraph(Parser& parser);

  // The flags set these two, and Run finds them in its context.
  std::string graph_;
  files::FileOptions file_options_;
};

// `dimctl --help` lists the commands by topic, in this order, and then by name.
enum class Topic : uint8_t { kGraphs, kFiles, kSeeds, kRounds, kSurveys, kIndex, kServer };

// A static object of this class adds a command to dimctl.
class CommandEntry {
 public:
  using Factory = std::unique_ptr<Command> (*)();

  // Without a factory, the entry is a group of subcommands.
  CommandEntry(Topic topic, const char* name, const char* help, Factory factory = nullptr);
  // A subcommand of a group that is defined earlier in the same file.
  CommandEntry(const CommandEntry& group, const char* name, const char* help, Factory factory);
  CommandEntry(const CommandEntry&) = delete;
  CommandEntry& operator=(const CommandEntry&) = delete;

  // Adds every command to `parser`, which keeps them alive. Parsing sets `chosen` to the one that
  // the command line names.
  static void AddAll(Parser& parser, Command*& chosen);

 private:
  void AddTo(Parser& parser, Command*& chosen) const;

  const Topic topic_;
  const CommandEntry* const group_ = nullptr;
  const char* const name_;
  const char* const help_;
  const Factory factory_;
};

// The factory of a CommandEntry.
template <class Subclass>
std::unique_ptr<Command> Make() {
  return std::unique_ptr<Command>(new Subclass());
}

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_COMMAND_H_
