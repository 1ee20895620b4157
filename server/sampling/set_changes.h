#ifndef SERVER_SAMPLING_SET_CHANGES_H_
#define SERVER_SAMPLING_SET_CHANGES_H_

#include <cstdint>
#include <span>
#include <vector>

#include "server/base/buffer.h"
#include "server/graph/in_edges.h"
#include "server/sampling/keys.h"

namespace dim {

// The new contents of some sets, and how they differ from the old.
struct SetChanges {
  // Each field but `set` is where this set's part of the buffer of the same name ends.
  struct Entry {
    SetId set{};
    uint32_t members = 0;
    uint32_t parents = 0;
    uint32_t added = 0;
    uint32_t removed = 0;
  };

  struct View {
    SetId set;
    std::span<const NodeId> members;
    std::span<const uint32_t> parents;
    std::span<const NodeId> added;
    std::span<const NodeId> removed;
  };

  // Gives `set` all that was appended to the buffers since the last call.
  void Finish(SetId set) {
    entries.push_back({set, static_cast<uint32_t>(members.size()),
                       static_cast<uint32_t>(parents.size()), static_cast<uint32_t>(added.size()),
                       static_cast<uint32_t>(removed.size())});
  }

  View operator[](size_t index) const {
    const Entry begin = index == 0 ? Entry{} : entries[index - 1];
    const Entry& end = entries[index];
    return {end.set,
            {members.data() + begin.members, members.data() + end.members},
            {parents.data() + begin.parents, parents.data() + end.parents},
            {added.data() + begin.added, added.data() + end.added},
            {removed.data() + begin.removed, removed.data() + end.removed}};
  }

  void Clear() {
    entries.clear();
    members.Clear();
    parents.Clear();
    added.Clear();
    removed.Clear();
  }

  std::vector<Entry> entries;
  Buffer<NodeId> members;
  Buffer<uint32_t> parents;
  Buffer<NodeId> added;
  Buffer<NodeId> removed;
};

// What a repair changed in a pool. A set appears at most once.
struct CoverageDelta {
  template <class Visit>
  void ForEach(Visit visit) const {
    for (const SetChanges& part : parts) {
      for (size_t i = 0; i < part.entries.size(); ++i) visit(part[i]);
    }
  }

  std::span<const SetChanges> parts;
  uint64_t sets = 0;
  uint64_t memberships = 0;  // Members added and removed.
};

}  // namespace dim

#endif  // SERVER_SAMPLING_SET_CHANGES_H_
