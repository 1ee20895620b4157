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
  // The set keeps its first `kept` members and parents, and `members` and `parents` have the rest.
  // Each of the last four fields is where this set's part of the buffer of the same name ends.
  struct Entry {
    SetId set{};
    uint32_t kept = 0;
    uint32_t members = 0;
    uint32_t parents = 0;
    uint32_t added = 0;
    uint32_t removed = 0;
  };

  struct View {
    SetId set;
    uint32_t kept;
    std::span<const NodeId> later_members;
    std::span<const uint32_t> later_parents;
    std::span<const NodeId> added;
    std::span<const NodeId> removed;
  };

  // Adds an entry for `set`, with all that was appended to the buffers since the last call.
  void Finish(SetId set, uint32_t kept) {
    entries.push_back({set, kept, static_cast<uint32_t>(members.size()),
                       static_cast<uint32_t>(parents.size()), static_cast<uint32_t>(added.size()),
                       static_cast<uint32_t>(removed.size())});
  }

  View operator[](size_t index) const {
    const Entry begin = index == 0 ? Entry{} : entries[index - 1];
    const Entry& end = entries[index];
    return {end.set,
            end.kept,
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

// By how much the number of a node's singles changed in a sparse pool.
struct SinglesChange {
  NodeId node;
  int32_t change;
};

// What a repair changed in a pool. A set appears at most once.
struct CoverageDelta {
  template <class Visit>
  void ForEach(Visit visit) const {
    for (const SetChanges& part : parts) {
      for (size_t i = 0; i < part.entries.size(); ++i) visit(part[i]);
    }
  }

  // Visits the sets that gained or lost a node for which `matters` is true, which should be rare. A
  // set may be visited twice.
  template <class Matters, class Visit>
  void ForEachWith(Matters matters, Visit visit) const {
    for (const SetChanges& part : parts) {
      const auto search = [&](std::span<const NodeId> nodes, uint32_t SetChanges::Entry::* end) {
        size_t entry = 0;
        for (size_t i = 0; i < nodes.size(); ++i) {
          if (!matters(nodes[i])) continue;
          while (part.entries[entry].*end <= i) ++entry;
          visit(part[entry]);
          i = part.entries[entry].*end - 1;
        }
      };
      search(part.removed.view(), &SetChanges::Entry::removed);
      search(part.added.view(), &SetChanges::Entry::added);
    }
  }

  std::span<const SetChanges> parts;
  uint64_t sets = 0;
  uint64_t memberships = 0;  // Members added and removed.
  std::span<const SinglesChange> singles;
};

}  // namespace dim

#endif  // SERVER_SAMPLING_SET_CHANGES_H_
