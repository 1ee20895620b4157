#include "server/cluster/majority_vote.h"

#include <algorithm>
#include <utility>

namespace dim {

bool MajorityVote::Add(const std::string& server, Nats::Message message) {
  std::vector<Version>& versions = versions_[message.sequence];
  const auto same = std::ranges::find_if(versions, [&](const Version& version) {
    return version.message.time == message.time && version.message.bytes == message.bytes;
  });
  if (same != versions.end()) {
    same->servers.insert(server);
  } else {
    versions.push_back({std::move(message), {server}});
  }
  return versions.size() == 1;
}

bool MajorityVote::Has(const std::string& server, uint64_t sequence) const {
  const auto found = versions_.find(sequence);
  return found != versions_.end() &&
         std::ranges::any_of(found->second, [&](const Version& version) {
           return version.servers.contains(server);
         });
}

std::optional<Nats::Message> MajorityVote::Take(uint64_t sequence, size_t majority) {
  const auto found = versions_.find(sequence);
  if (found == versions_.end()) return std::nullopt;
  for (Version& version : found->second) {
    if (version.servers.size() < majority) continue;
    Nats::Message message = std::move(version.message);
    versions_.erase(versions_.begin(), std::next(found));
    return message;
  }
  return std::nullopt;
}

}  // namespace dim
