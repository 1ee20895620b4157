#ifndef SERVER_CLUSTER_COPIES_IN_REACH_H_
#define SERVER_CLUSTER_COPIES_IN_REACH_H_

#include <chrono>
#include <cstddef>
#include <optional>
#include <set>
#include <string>

namespace dim {

// Says how many copies of the stream must agree on a message. Not thread-safe.
//
// NATS chooses the server of each consumer. Every version so far chooses at random, so that opening
// consumers again and again reaches a majority of the copies, but NATS does not promise that. If it
// keeps to fewer servers although a majority is up to date, their copies have to do, as they do for
// any other client of NATS.
class CopiesInReach {
 public:
  using Clock = std::chrono::steady_clock;

  // Random choices between two servers are all the same with a chance of 2^-63.
  static constexpr size_t kPlacementsToSettle = 64;

  // `patience` must outlast NATS's belief that a server which has gone is up to date.
  explicit CopiesInReach(Clock::duration patience) : patience_(patience) {}

  // Notes a consumer that was opened while a majority of the copies was up to date. `reached` has
  // its server, and those that are being read already.
  void NotePlacement(const std::set<std::string>& reached, Clock::time_point now);
  // Notes that none could be opened, or that no majority was up to date. It proves nothing about
  // NATS's choices, and so the count begins again.
  void NoteOutage();

  size_t Needed(size_t majority) const;

 private:
  const Clock::duration patience_;
  std::set<std::string> servers_;  // Of the placements since `first_`.
  size_t placements_ = 0;
  Clock::time_point first_;
  std::optional<size_t> reach_;  // How many servers NATS was last seen to keep to.
};

}  // namespace dim

#endif  // SERVER_CLUSTER_COPIES_IN_REACH_H_
