#include "client/dimctl/flags/values.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "absl/strings/string_view.h"
#include "client/dimctl/flags/parser.h"
#include "client/files/values/times.h"

namespace dim::dimctl {
namespace {

Flag AddInteger(Parser& parser, const char* name, uint64_t minimum, uint64_t maximum,
                const Setter<uint64_t>& set, const char* help) {
  const auto take = [=](const std::string& text) {
    uint64_t value = 0;
    if (!absl::SimpleAtoi(text, &value) || value < minimum || value > maximum) return false;
    set(value);
    return true;
  };
  return AddChecked(parser, name, absl::StrCat("a whole number from ", minimum, " to ", maximum),
                    take, help)
      .TypeName("N");
}

Flag AddParsedReal(Parser& parser, const char* name, const char* expected,
                   std::optional<double> (*parse)(const std::string&), const Setter<double>& set,
                   const char* help) {
  const auto take = [=](const std::string& text) {
    const std::optional<double> value = parse(text);
    if (value) set(*value);
    return value.has_value();
  };
  return AddChecked(parser, name, expected, take, help);
}

}  // namespace

std::optional<double> ParseReal(const std::string& text) {
  double value = 0;
  return absl::SimpleAtod(text, &value) ? std::optional(value) : std::nullopt;
}

Flag AddChecked(Parser& parser, const char* name, const std::string& expected,
                const std::function<bool(const std::string&)>& take, const char* help) {
  const auto check = [=](const std::string& text) {
    if (!take(text)) throw UsageError(absl::StrCat(name, ": ", text, " is not ", expected));
  };
  return parser.AddValue(name, check, help);
}

Flag AddArgument(Parser& parser, const char* name, std::string& value, const char* help) {
  return AddText(parser, name, "", value, help).Required();
}

Flag AddText(Parser& parser, const std::string& name, const char* type, std::string& value,
             const char* help) {
  return parser.AddValue(name, Into(value), help).TypeName(type);
}

Flag AddFile(Parser& parser, const char* name, std::string& path, const char* help) {
  const auto take = [&path](const std::string& text) {
    path = text;
    return !text.empty();
  };
  return AddChecked(parser, name, "a file", take, help).TypeName("FILE");
}

Flag AddUint32(Parser& parser, const char* name, uint32_t minimum, const Setter<uint32_t>& set,
               const char* help) {
  const auto narrow = [set](uint64_t value) { set(static_cast<uint32_t>(value)); };
  return AddInteger(parser, name, minimum, std::numeric_limits<uint32_t>::max(), narrow, help);
}

Flag AddUint64(Parser& parser, const char* name, uint64_t minimum, const Setter<uint64_t>& set,
               const char* help) {
  return AddInteger(parser, name, minimum, std::numeric_limits<uint64_t>::max(), set, help);
}

Flag AddReal(Parser& parser, const char* name, const Setter<double>& set, const char* help) {
  return AddParsedReal(parser, name, "a number", ParseReal, set, help).TypeName("NUMBER");
}

Flag AddDuration(Parser& parser, const char* name, const Setter<double>& set, const char* help) {
  const auto parse = [](const std::string& text) { return files::ParseDuration(text); };
  return AddParsedReal(parser, name, "a duration such as 200ms, 90s, 15m, 12h, 14d or 2w", parse,
                       set, help)
      .TypeName("DURATION");
}

Flag AddTime(Parser& parser, const char* name, const Setter<double>& set, const char* help) {
  const auto parse = [](const std::string& text) {
    const absl::StatusOr<double> time = files::ParseTime(text);
    return time.ok() ? std::optional(*time) : std::nullopt;
  };
  return AddParsedReal(parser, name, "a time in seconds, or a date such as 2024-01-31T18:30:00",
                       parse, set, help)
      .TypeName("TIME");
}

Flag AddNumbers(Parser& parser, const char* name, const std::string& form,
                const Setter<const std::vector<double>&>& set, const char* help) {
  const auto take = [=](const std::string& text) {
    std::vector<double> numbers;
    for (const absl::string_view part : absl::StrSplit(text, ',')) {
      if (!absl::SimpleAtod(part, &numbers.emplace_back())) return false;
    }
    if (std::ssize(numbers) != std::ranges::count(form, ',') + 1) return false;
    set(numbers);
    return true;
  };
  return AddChecked(parser, name, form, take, help).TypeName(form);
}

Flag AddWords(Parser& parser, const char* name, const Parser::TextCallback& add, const char* help) {
  const auto take = [=](const std::string& text) {
    for (const absl::string_view word : absl::StrSplit(text, ',')) add(std::string(word));
  };
  return parser.AddValue(name, take, help).TypeName("A,B,...").Repeatable();
}

Flag AddOneOf(Parser& parser, const char* name, const std::vector<const char*>& words,
              const Setter<size_t>& set, const char* help) {
  const auto take = [=](const std::string& text) {
    const auto word = std::find(words.begin(), words.end(), text);
    if (word != words.end()) set(word - words.begin());
    return word != words.end();
  };
  const std::string all = absl::StrJoin(words, "|");
  return AddChecked(parser, name, "one of " + all, take, help).TypeName(all);
}

void SetGroup(const char* heading, std::initializer_list<Flag> flags) {
  for (const Flag flag : flags) flag.Group(heading);
}

}  // namespace dim::dimctl
