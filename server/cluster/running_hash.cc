#include "server/cluster/running_hash.h"

#include <openssl/sha.h>

#include <algorithm>
#include <array>
#include <ranges>
#include <utility>

namespace dim {
namespace {

// About ten minutes of them, which is how far a member may lag and still compare.
constexpr size_t kHashesKept = 600;
constexpr size_t kHashesAnnounced = 8;

void KeepHash(std::map<uint64_t, uint64_t>& hashes, uint64_t sequence, uint64_t hash) {
  hashes[sequence] = hash;
  if (hashes.size() > kHashesKept) hashes.erase(hashes.begin());
}

}  // namespace

uint64_t HashOfBytes(absl::string_view bytes) {
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest;
  SHA256(reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size(), digest.data());
  uint64_t hash = 0;
  for (size_t i = 0; i < sizeof(hash); ++i) hash = hash << 8 | digest[i];
  return hash;
}

uint64_t HashOfNumbers(std::initializer_list<uint64_t> numbers) {
  std::string bytes;
  for (const uint64_t number : numbers) {
    for (int shift = 56; shift >= 0; shift -= 8) bytes += static_cast<char>(number >> shift);
  }
  return HashOfBytes(bytes);
}

void HashHistory::AddOwn(uint64_t sequence, uint64_t hash) {
  const MutexLock lock(mutex_);
  KeepHash(own_, sequence, hash);
}

void HashHistory::AddOthers(const cluster::v1::Announcement& member) {
  const MutexLock lock(mutex_);
  // A member announces none for a moment after each start, and may have another store by then.
  if (member.hashes().empty()) others_.erase(member.address());
  for (const auto& entry : member.hashes())
    KeepHash(others_[member.address()], entry.first, entry.second);
}

void HashHistory::Describe(cluster::v1::Announcement& self) const {
  const MutexLock lock(mutex_);
  for (const auto& [sequence, hash] :
       own_ | std::views::reverse | std::views::take(kHashesAnnounced))
    (*self.mutable_hashes())[sequence] = hash;
}

std::optional<bool> HashHistory::AgreesWith(const std::string& address) const {
  const MutexLock lock(mutex_);
  const auto theirs = others_.find(address);
  if (theirs == others_.end()) return std::nullopt;
  for (const auto& [sequence, hash] : theirs->second | std::views::reverse) {
    if (const auto ours = own_.find(sequence); ours != own_.end()) return ours->second == hash;
  }
  return std::nullopt;
}

std::optional<HashHistory::Dissent> HashHistory::FindDissent(
    const std::vector<std::string>& others) const {
  const MutexLock lock(mutex_);
  for (const auto& [sequence, ours] : own_) {
    std::map<uint64_t, std::vector<std::string>> holders;
    for (const auto& [address, hashes] : others_) {
      const auto theirs = hashes.find(sequence);
      if (theirs != hashes.end() && theirs->second != ours &&
          std::ranges::count(others, address) > 0)
        holders[theirs->second].push_back(address);
    }
    for (auto& [hash, addresses] : holders) {
      if (2 * addresses.size() > others.size() + 1) return Dissent{sequence, std::move(addresses)};
    }
  }
  return std::nullopt;
}

void HashHistory::NoteUnhashed(const std::string& graph) {
  const MutexLock lock(mutex_);
  unhashed_.insert(graph);
}

std::set<std::string> HashHistory::TakeUnhashed() {
  const MutexLock lock(mutex_);
  return std::exchange(unhashed_, {});
}

}  // namespace dim
