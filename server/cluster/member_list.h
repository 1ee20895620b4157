#ifndef SERVER_CLUSTER_MEMBER_LIST_H_
#define SERVER_CLUSTER_MEMBER_LIST_H_

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "dim/cluster/v1/cluster.pb.h"
#include "proto/shared/mutex.h"
#include "server/cluster/nats.h"

namespace dim {

using cluster::v1::Announcement;

// The members of a cluster, as their broadcasts announce them. It is a hint for finding peers and
// for pacing writes: nothing that is stored or answered rests on it. Thread-safe.
class MemberList {
 public:
  struct Entry {
    Announcement last;
    // A member's silence counts only while some member is heard, so an outage of NATS leaves all
    // alive.
    bool alive = false;
  };

  // Starts the thread that listens to `broadcasts`.
  MemberList(Nats& nats, std::unique_ptr<Nats::Subscription> broadcasts,
             std::chrono::milliseconds timeout);
  ~MemberList() { Leave(); }
  MemberList(const MemberList&) = delete;
  MemberList& operator=(const MemberList&) = delete;

  // Starts to announce what `self` returns, which is called until Leave returns.
  void Enter(std::function<Announcement()> self);
  void Leave();

  // Returns the members of `cluster`, or of any cluster if it is 0, in order of address.
  std::vector<Entry> List(uint64_t cluster) const;
  bool IsAlive(const Announcement& member) const;

 private:
  using Clock = std::chrono::steady_clock;

  struct Heard {
    Announcement last;
    Clock::time_point at;
  };

  void Run();
  bool Note(const std::string& bytes);
  std::optional<Announcement> Self() const;
  void Announce(bool leaving);
  bool IsAlive(const Heard& heard) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  Nats& nats_;
  const std::unique_ptr<Nats::Subscription> broadcasts_;
  const std::chrono::milliseconds timeout_;
  std::atomic<bool> leaving_ = false;

  mutable Mutex mutex_;
  std::function<Announcement()> self_ ABSL_GUARDED_BY(mutex_);
  std::map<std::string, Heard> heard_ ABSL_GUARDED_BY(mutex_);  // By address.
  Clock::time_point last_heard_ ABSL_GUARDED_BY(mutex_);        // When any member was last heard.
  std::thread thread_;
};

}  // namespace dim

#endif  // SERVER_CLUSTER_MEMBER_LIST_H_
