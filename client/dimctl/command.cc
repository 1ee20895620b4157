#include "client/dimctl/command.h"

#include <algorithm>
#include <memory>
#include <string_view>
#include <utility>
#include <vector>

#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/values.h"

namespace dim::dimctl {
namespace {

// In the order of construction, which within one file is that of the definitions.
std::vector<const CommandEntry*>& Entries() {
  static std::vector<const CommandEntry*> entries;
  return entries;
}

}  // namespace

void Command::AddGraph(Parser& parser) { AddArgument(parser, "GRAPH", graph_, "The graph's name"); }

CommandEntry::CommandEntry(Topic topic, const char* name, const char* help, Factory factory)
    : topic_(topic), name_(name), help_(help), factory_(factory) {
  Entries().push_back(this);
}

CommandEntry::CommandEntry(const CommandEntry& group, const char* name, const char* help,
                           Factory factory)
    : topic_(group.topic_), group_(&group), name_(name), help_(help), factory_(factory) {
  Entries().push_back(this);
}

void CommandEntry::AddAll(Parser& parser, Command*& chosen) {
  std::vector<const CommandEntry*> entries = Entries();
  std::ranges::sort(entries, {}, [](const CommandEntry* entry) {
    return std::pair(entry->topic_, std::string_view(entry->name_));
  });
  for (const CommandEntry* entry : entries) {
    if (entry->group_ == nullptr) entry->AddTo(parser, chosen);
  }
}

void CommandEntry::AddTo(Parser& parser, Command*& chosen) const {
  if (factory_ == nullptr) {
    Parser group = parser.AddGroup(name_, help_);
    for (const CommandEntry* entry : Entries()) {
      if (entry->group_ == this) entry->AddTo(group, chosen);
    }
    return;
  }
  const std::shared_ptr<Command> command = factory_();
  Parser flags = parser.AddCommand(name_, help_, [command, &chosen] {
    command->CheckFlags();
    chosen = command.get();
  });
  command->AddFlags(flags);
}

}  // namespace dim::dimctl
