#include "client/dimctl/flags/parser.h"

#include <algorithm>
#include <cstdlib>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "CLI/CLI.hpp"

namespace dim::dimctl {
namespace {

constexpr int kUsageExitCode = 2;

// The arguments in the order that CLI11 takes them, last first. CLI11 would read an id such as
// [a,b] as a list, so a NUL is put after the bracket. No argument can hold a NUL, a path ends at
// it, and AddList removes it.
std::vector<std::string> Arguments(int argc, char** argv) {
  std::vector<std::string> arguments;
  for (int i = argc - 1; i > 0; --i) {
    std::string& argument = arguments.emplace_back(argv[i]);
    if (argument.starts_with('[') && argument.ends_with(']')) argument += '\0';
  }
  return arguments;
}

// The fewest letters to add, remove, change or swap with a neighbour.
size_t EditDistance(const std::string& from, const std::string& to) {
  std::vector<std::vector<size_t>> cost(from.size() + 1, std::vector<size_t>(to.size() + 1));
  for (size_t i = 0; i <= from.size(); ++i) {
    for (size_t j = 0; j <= to.size(); ++j) {
      cost[i][j] = i == 0 || j == 0
                       ? i + j
                       : std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1,
                                   cost[i - 1][j - 1] + (from[i - 1] == to[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1])
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
    }
  }
  return cost.back().back();
}

// Names the command or the flag that the first unknown word is a slip for. Empty if there is none.
std::string Suggestion(const CLI::App& program) {
  const std::vector<std::string> unknown = program.remaining(true);
  if (unknown.empty()) return "";
  const std::string word = unknown[0].substr(0, unknown[0].find('='));
  std::vector<std::string> known;
  for (const CLI::App* app = &program; app != nullptr;) {
    for (const CLI::Option* flag : app->get_options()) {
      if (flag->nonpositional()) known.push_back(flag->get_name());
    }
    const std::vector<CLI::App*> chosen = app->get_subcommands();
    for (const CLI::App* command :
         app->get_subcommands([&](const CLI::App*) { return chosen.empty(); }))
      known.push_back(command->get_name());
    app = chosen.empty() ? nullptr : chosen[0];
  }
  const auto distance = [&](const std::string& name) { return EditDistance(word, name); };
  const std::string& nearest = *std::ranges::min_element(known, {}, distance);
  if (distance(nearest) == 0 ||
      distance(nearest) > std::min<size_t>(2, word.size() / 4 + (word[0] == '-' ? 0 : 1)))
    return "";
  return word + " is not known. Did you mean " + nearest + "?";
}

// Lists the flags that a flag excludes in the order of their definition. CLI11 lists them by their
// addresses, so any change to dimctl's allocations could change --help.
class HelpFormatter : public CLI::Formatter {
 public:
  std::string make_help(const CLI::App* app, std::string name,
                        CLI::AppFormatMode mode) const override {
    flags_ = app->get_options();
    return Formatter::make_help(app, std::move(name), mode);
  }

  std::string make_option_opts(const CLI::Option* option) const override {
    std::string text = Formatter::make_option_opts(option);
    const std::string label = " Excludes:";
    const size_t start = text.rfind(label);
    if (start == std::string::npos) return text;
    text.resize(start + label.size());
    for (const CLI::Option* flag : flags_) {
      for (const CLI::Option* excluded : option->get_excludes()) {
        if (flag == excluded) text += " " + flag->get_name();
      }
    }
    return text;
  }

 private:
  mutable std::vector<const CLI::Option*> flags_;  // Of the command whose help is being made.
};

}  // namespace

Flag Flag::TypeName(const std::string& name) const { return Flag(option_->type_name(name)); }
Flag Flag::Group(const char* heading) const { return Flag(option_->group(heading)); }
Flag Flag::ShowDefault(const std::string& value) const { return Flag(option_->default_str(value)); }
Flag Flag::Environment(const std::string& variable) const {
  return Flag(option_->envname(variable));
}
Flag Flag::Required() const { return Flag(option_->required()); }
Flag Flag::Repeatable() const { return Flag(option_->trigger_on_parse()); }
Flag Flag::Excludes(Flag other) const { return Flag(option_->excludes(other.option_)); }
Flag Flag::Needs(Flag other) const { return Flag(option_->needs(other.option_)); }

Parser::Parser(const char* program, const char* description, const char* version)
    : app_(std::make_shared<CLI::App>(description, program)) {
  app_->set_version_flag("--version", std::string(program) + " " + version);
  app_->require_subcommand(0, 1);
  app_->fallthrough();
  app_->formatter(std::make_shared<HelpFormatter>());
}

Parser Parser::AddCommand(const char* name, const char* help,
                          const std::function<void()>& on_chosen) {
  return {*this, app_->add_subcommand(name, help)->callback(on_chosen)};
}

Parser Parser::AddGroup(const char* name, const char* help) {
  return {*this, app_->add_subcommand(name, help)->require_subcommand(1)};
}

Flag Parser::AddValue(const std::string& name, const TextCallback& take, const char* help) {
  return Flag(app_->add_option_function<std::string>(name, take, help));
}

Flag Parser::AddList(const char* name, const TextCallback& take, const char* help) {
  const auto take_all = [take](const std::vector<std::string>& items) {
    for (const std::string& item : items) take(item.substr(0, item.find('\0')));
  };
  return Flag(app_->add_option_function<std::vector<std::string>>(name, take_all, help))
      .TypeName("");
}

Flag Parser::AddSwitch(const char* name, bool& value, const char* help) {
  return Flag(app_->add_flag(name, value, std::string(help)));
}

Flag Parser::AddSwitch(const char* name, const std::function<void()>& on_set, const char* help) {
  return Flag(app_->add_flag_callback(name, on_set, help));
}

std::optional<int> Parser::Parse(int argc, char** argv) {
  try {
    app_->parse(Arguments(argc, argv));
    if (app_->get_subcommands().empty()) throw UsageError("A command is required");
    return std::nullopt;
  } catch (const UsageError& error) {
    app_->exit(CLI::ValidationError(error.what()));
    return kUsageExitCode;
  } catch (const CLI::ParseError& error) {
    if (const std::string meant = error.get_exit_code() == 0 ? "" : Suggestion(*app_);
        !meant.empty()) {
      app_->exit(CLI::ValidationError(meant));
      return kUsageExitCode;
    }
    return app_->exit(error) == 0 ? EXIT_SUCCESS : kUsageExitCode;
  }
}

}  // namespace dim::dimctl
