// The command-line parser. It wraps CLI11, which is so slow to compile that only parser.cc includes
// it.

#ifndef CLIENT_DIMCTL_FLAGS_PARSER_H_
#define CLIENT_DIMCTL_FLAGS_PARSER_H_

#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>

namespace CLI {
class App;
class Option;
}  // namespace CLI

namespace dim::dimctl {

// A mistake in the command line. Any callback of a Parser may throw it.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// A handle to a flag or a positional argument of a Parser. The setters return it, for chaining.
class Flag {
 public:
  explicit Flag(CLI::Option* option) : option_(option) {}

  // What --help shows for the value, such as FILE.
  Flag TypeName(const std::string& name) const;
  // The heading under which --help lists the flag.
  Flag Group(const char* heading) const;
  // Only --help uses this value.
  Flag ShowDefault(const std::string& value) const;
  // The variable that is read if the flag is absent.
  Flag Environment(const std::string& variable) const;
  Flag Required() const;
  // The callback is called for each occurrence.
  Flag Repeatable() const;
  Flag Excludes(Flag other) const;
  Flag Needs(Flag other) const;

 private:
  CLI::Option* option_;
};

// A handle to the program or to one of its commands. The program's flags may also follow a command.
// A name without dashes is a positional argument. What a callback refers to must outlive Parse.
class Parser {
 public:
  using TextCallback = std::function<void(const std::string&)>;

  Parser(const char* program, const char* description, const char* version);

  // `on_chosen` is called after parsing, if the command line names this command.
  Parser AddCommand(const char* name, const char* help, const std::function<void()>& on_chosen);
  // A command that must be followed by one of its own.
  Parser AddGroup(const char* name, const char* help);

  // A flag with one value. values.h has those that are numbers, choices and so on.
  Flag AddValue(const std::string& name, const TextCallback& take, const char* help);
  // Any number of positional arguments. `take` is called for each.
  Flag AddList(const char* name, const TextCallback& take, const char* help);
  // Flags without a value.
  Flag AddSwitch(const char* name, bool& value, const char* help);
  Flag AddSwitch(const char* name, const std::function<void()>& on_set, const char* help);

  // Returns nothing if a command was chosen. Otherwise it has printed the help, the version or a
  // mistake, and returns the exit code.
  std::optional<int> Parse(int argc, char** argv);

 private:
  Parser(const Parser& parent, CLI::App* command) : app_(parent.app_, command) {}

  std::shared_ptr<CLI::App> app_;  // Shares the ownership of the whole program's parser.
};

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_FLAGS_PARSER_H_
