#ifndef SERVER_CLUSTER_MAJORITY_VOTE_H_
#define SERVER_CLUSTER_MAJORITY_VOTE_H_

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "server/cluster/nats.h"

namespace dim {

// Collects the message that each server of NATS has at each sequence number, until a majority agree
// on it. Two messages are the same if their bytes and their times are. stream_reader.h explains why
// one server's copy is not enough. Not thread-safe.
class MajorityVote {
 public:
  // Returns false if a different message has been added under its number.
  bool Add(const std::string& server, Nats::Message message);
  bool Has(const std::string& server, uint64_t sequence) const;
  // Returns the message that `majority` servers have under this number, if any, and then forgets
  // all messages up to it.
  std::optional<Nats::Message> Take(uint64_t sequence, size_t majority);

 private:
  struct Version {
    Nats::Message message;
    std::set<std::string> servers;
  };

  std::map<uint64_t, std::vector<Version>> versions_;
};

}  // namespace dim

#endif  // SERVER_CLUSTER_MAJORITY_VOTE_H_
