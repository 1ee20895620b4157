#include "storage/writer_table.h"

#include <algorithm>
#include <functional>
#include <vector>

namespace dim {

uint64_t WriterTable::LastSequence(const std::string& writer) const {
  const auto found = entries_.find(writer);
  return found == entries_.end() ? 0 : found->second.sequence;
}

void WriterTable::Record(const std::string& writer, uint64_t sequence, uint64_t revision) {
  if (writer.empty()) return;
  entries_[writer] = {sequence, revision};
  if (entries_.size() <= 2 * kRemembered) return;
  std::vector<uint64_t> revisions;
  revisions.reserve(entries_.size());
  for (const auto& [id, entry] : entries_) revisions.push_back(entry.revision);
  std::ranges::nth_element(revisions, revisions.begin() + kRemembered, std::greater<>());
  absl::erase_if(entries_,
                 [&](const auto& item) { return item.second.revision <= revisions[kRemembered]; });
}

}  // namespace dim
