// Flags by the type of their value. Each refuses a value of another type with a UsageError.

#ifndef CLIENT_DIMCTL_FLAGS_VALUES_H_
#define CLIENT_DIMCTL_FLAGS_VALUES_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <initializer_list>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "client/dimctl/flags/parser.h"

namespace dim::dimctl {

template <class Value>
using Setter = std::function<void(Value)>;

// A setter that assigns to `variable`.
template <class Variable>
auto Into(Variable& variable) {
  return [&variable](const auto& value) { variable = value; };
}

// A setter for a field of `message`, as in Into(request, &v1::GetSeedsRequest::set_k).
template <class Message, class Value>
Setter<Value> Into(Message& message, void (Message::*set)(Value)) {
  return [&message, set](Value value) { (message.*set)(value); };
}

std::optional<double> ParseReal(const std::string& text);

// `take` stores the value, or returns false if the text is not `expected`, such as "a number".
Flag AddChecked(Parser& parser, const char* name, const std::string& expected,
                const std::function<bool(const std::string&)>& take, const char* help);

// A positional argument that is required.
Flag AddArgument(Parser& parser, const char* name, std::string& value, const char* help);
// Any text. --help shows `type` for it.
Flag AddText(Parser& parser, const std::string& name, const char* type, std::string& value,
             const char* help);
// Refuses an empty path, as from an unset variable, which would silently drop the flag.
Flag AddFile(Parser& parser, const char* name, std::string& path, const char* help);

// In decimal only. CLI11's own integers would read 010 as 8, and -1 as a large count.
Flag AddUint32(Parser& parser, const char* name, uint32_t minimum, const Setter<uint32_t>& set,
               const char* help);
Flag AddUint64(Parser& parser, const char* name, uint64_t minimum, const Setter<uint64_t>& set,
               const char* help);
Flag AddReal(Parser& parser, const char* name, const Setter<double>& set, const char* help);
// These two give seconds.
Flag AddDuration(Parser& parser, const char* name, const Setter<double>& set, const char* help);
Flag AddTime(Parser& parser, const char* name, const Setter<double>& set, const char* help);

// As many numbers as `form` names, with commas between them, such as LAT,LON,KM.
Flag AddNumbers(Parser& parser, const char* name, const std::string& form,
                const Setter<const std::vector<double>&>& set, const char* help);
// Words with commas between them. `add` is called for each, and the flag may be repeated.
Flag AddWords(Parser& parser, const char* name, const Parser::TextCallback& add, const char* help);

template <class Value>
using Choices = std::vector<std::pair<const char*, Value>>;

// One of `words`. `set` is given its position.
Flag AddOneOf(Parser& parser, const char* name, const std::vector<const char*>& words,
              const Setter<size_t>& set, const char* help);

// One of the words of `choices`. `set` is given its value.
template <class Value>
Flag AddChoice(Parser& parser, const char* name, const Choices<Value>& choices,
               const Setter<Value>& set, const char* help) {
  std::vector<const char*> words;
  for (const auto& choice : choices) words.push_back(choice.first);
  return AddOneOf(parser, name, words, [=](size_t index) { set(choices[index].second); }, help);
}

// Lists the flags under `heading` in --help.
void SetGroup(const char* heading, std::initializer_list<Flag> flags);

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_FLAGS_VALUES_H_
