#ifndef SERVER_CLUSTER_DIVERGENCE_WATCH_H_
#define SERVER_CLUSTER_DIVERGENCE_WATCH_H_

#include <cstdint>
#include <set>
#include <string>
#include <thread>

#include "absl/status/status.h"
#include "server/cluster/member_list.h"
#include "server/cluster/ordered_log.h"

namespace dim {

// The error of a member whose hash has differed from the majority's, with what to do about it.
absl::Status Diverged(absl::string_view evidence);

// A thread that compares this member's running hashes with those that the others announce, and
// stops the member if most of them agree on another. It also restarts the hashes that this member
// lacks.
class DivergenceWatch {
 public:
  // The log and the list must outlive it.
  DivergenceWatch(OrderedLog& log, const MemberList& members, const Announcement& self);

 private:
  void Compare();
  void RestartMissingHashes(const std::stop_token& stop);

  OrderedLog& log_;
  const MemberList& members_;
  const uint64_t cluster_;
  const std::string address_;
  std::set<std::string> differing_;  // The members whose difference has been logged.
  std::jthread thread_;
};

}  // namespace dim

#endif  // SERVER_CLUSTER_DIVERGENCE_WATCH_H_
