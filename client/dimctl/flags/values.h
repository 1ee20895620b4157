// Kinds of command-line options.

#ifndef CLIENT_DIMCTL_FLAGS_VALUES_H_
#define CLIENT_DIMCTL_FLAGS_VALUES_H_

#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "CLI/CLI.hpp"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "client/files/times.h"

namespace dim::dimctl {

// `parse` gives the value of the text, or nothing if it is not `what`.
template <class Parse, class Setter>
CLI::Option* AddParsed(CLI::App& app, const std::string& name, const std::string& what,
                       const Parse& parse, const Setter& set, const std::string& help) {
  const auto take = [name, what, parse = parse, set = set](const std::string& text) {
    const auto value = parse(text);
    if (!value) throw CLI::ValidationError(name, absl::StrCat(text, " is not ", what));
    set(*value);
  };
  return app.add_option_function<std::string>(name, take, help);
}

inline std::optional<double> ParseReal(const std::string& text) {
  double value = 0;
  return absl::SimpleAtod(text, &value) ? std::optional(value) : std::nullopt;
}

// CLI11 would read 010 as 8 and -1 as a large count, so numbers are parsed here.
template <class Integer, class Setter>
CLI::Option* AddInteger(CLI::App& app, const std::string& name, Integer minimum, Setter set,
                        const std::string& help) {
  const auto parse = [=](const std::string& text) {
    Integer value = 0;
    return absl::SimpleAtoi(text, &value) && value >= minimum ? std::optional(value) : std::nullopt;
  };
  const std::string what =
      absl::StrCat("a whole number from ", minimum, " to ", std::numeric_limits<Integer>::max());
  return AddParsed(app, name, what, parse, std::function<void(Integer)>(set), help)->type_name("N");
}

using RealSetter = std::function<void(double)>;

inline CLI::Option* AddReal(CLI::App& app, const std::string& name, const RealSetter& set,
                            const std::string& help) {
  return AddParsed(app, name, "a number", ParseReal, set, help)->type_name("NUMBER");
}

inline CLI::Option* AddDuration(CLI::App& app, const std::string& name, const RealSetter& set,
                                const std::string& help) {
  return AddParsed(app, name, "a duration such as 90s, 15m, 12h, 14d or 2w", files::ParseDuration,
                   set, help)
      ->type_name("DURATION");
}

inline CLI::Option* AddTime(CLI::App& app, const std::string& name, const RealSetter& set,
                            const std::string& help) {
  const auto parse = [](const std::string& text) {
    const absl::StatusOr<double> time = files::ParseTime(text);
    return time.ok() ? std::optional(*time) : std::nullopt;
  };
  return AddParsed(app, name, "a time in seconds, or a date such as 2024-01-31T18:30:00", parse,
                   set, help)
      ->type_name("TIME");
}

// Words with commas between them. The option may be repeated.
inline CLI::Option* AddWords(CLI::App& app, const std::string& name,
                             const std::function<void(const std::string&)>& add,
                             const std::string& help) {
  const auto take = [=](const std::string& text) {
    for (const absl::string_view word : absl::StrSplit(text, ',')) add(std::string(word));
  };
  return app.add_option_function<std::string>(name, take, help)
      ->type_name("A,B,...")
      ->trigger_on_parse();
}

template <class Value>
using Choices = std::vector<std::pair<std::string, Value>>;

template <class Value>
CLI::Option* AddChoice(CLI::App& app, const std::string& name, const Choices<Value>& choices,
                       const std::function<void(Value)>& set, const std::string& help) {
  const std::string names = absl::StrJoin(
      choices, "|", [](std::string* text, const auto& choice) { *text += choice.first; });
  const auto parse = [=](const std::string& text) -> std::optional<Value> {
    for (const auto& [choice, value] : choices) {
      if (text == choice) return value;
    }
    return std::nullopt;
  };
  return AddParsed(app, name, "one of " + names, parse, set, help)->type_name(names);
}

// A setter that assigns.
template <class Variable>
auto Into(Variable& variable) {
  return [&variable](const auto& value) { variable = value; };
}

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_FLAGS_VALUES_H_
