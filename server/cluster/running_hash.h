// Each graph has a running hash of the changes that took effect on it, which is stored with them.
// About once a second, at messages that the stream's own clock picks, each member sums up the
// hashes, revisions and sizes of its graphs, and announces the sum. Members that have applied the
// same changes announce the same sums.

#ifndef SERVER_CLUSTER_RUNNING_HASH_H_
#define SERVER_CLUSTER_RUNNING_HASH_H_

#include <cstdint>
#include <initializer_list>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "dim/cluster/v1/cluster.pb.h"
#include "proto/shared/mutex.h"

namespace dim {

// Members of different versions compare the results of these two, so they may never change.
uint64_t HashOfBytes(absl::string_view bytes);
uint64_t HashOfNumbers(std::initializer_list<uint64_t> numbers);

// The hashes that this member and the others had at the same messages of the stream. Thread-safe.
class HashHistory {
 public:
  struct Dissent {
    uint64_t sequence = 0;
    std::vector<std::string> majority;  // The addresses of the members that agree with each other.
  };

  void AddOwn(uint64_t sequence, uint64_t hash);
  void AddOthers(const cluster::v1::Announcement& member);
  // Puts the latest of this member's hashes into its announcement.
  void Describe(cluster::v1::Announcement& self) const;

  // The outcome of the latest comparison with that member, if there was one.
  std::optional<bool> AgreesWith(const std::string& address) const;
  // Finds a message at which most members had one hash, and this member had another. `others` are
  // the addresses of the other members that are alive.
  std::optional<Dissent> FindDissent(const std::vector<std::string>& others) const;

  // Notes a graph that has no running hash, without which this member has none.
  void NoteUnhashed(const std::string& graph);
  std::set<std::string> TakeUnhashed();

 private:
  using Hashes = std::map<uint64_t, uint64_t>;  // By sequence number.

  mutable Mutex mutex_;
  Hashes own_ ABSL_GUARDED_BY(mutex_);
  std::map<std::string, Hashes> others_ ABSL_GUARDED_BY(mutex_);  // By address.
  std::set<std::string> unhashed_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dim

#endif  // SERVER_CLUSTER_RUNNING_HASH_H_
