#include "server/cluster/member_list.h"

#include <utility>

namespace dim {
namespace {

constexpr std::chrono::milliseconds kAnnouncePeriod{500};
constexpr std::chrono::milliseconds kListenPause{50};
constexpr std::chrono::hours kForgetAfter{1};

}  // namespace

MemberList::MemberList(Nats& nats, std::unique_ptr<Nats::Subscription> broadcasts,
                       std::chrono::milliseconds timeout)
    : nats_(nats),
      broadcasts_(std::move(broadcasts)),
      timeout_(timeout),
      thread_(&MemberList::Run, this) {}

void MemberList::Enter(std::function<Announcement()> self) {
  {
    const MutexLock lock(mutex_);
    self_ = std::move(self);
  }
  Announce(false);
}

void MemberList::Leave() {
  if (leaving_.exchange(true)) return;
  thread_.join();
  Announce(true);
}

std::vector<MemberList::Entry> MemberList::List(uint64_t cluster) const {
  const MutexLock lock(mutex_);
  std::vector<Entry> entries;
  for (const auto& [address, heard] : heard_) {
    if (cluster == 0 || heard.last.cluster() == cluster)
      entries.push_back({heard.last, IsAlive(heard)});
  }
  return entries;
}

bool MemberList::IsAlive(const Announcement& member) const {
  const MutexLock lock(mutex_);
  const auto found = heard_.find(member.address());
  return found != heard_.end() && found->second.last.member() == member.member() &&
         IsAlive(found->second);
}

bool MemberList::IsAlive(const Heard& heard) const {
  return !heard.last.leaving() && last_heard_ - heard.at < timeout_ + kAnnouncePeriod;
}

void MemberList::Run() {
  int last_congested = 0;
  for (Clock::time_point due; !leaving_;) {
    const absl::StatusOr<std::optional<Nats::Message>> message = broadcasts_->Next(kListenPause);
    if (!message.ok()) std::this_thread::sleep_for(kListenPause);
    const std::optional<Nats::Message> heard = message.value_or(std::nullopt);
    // A newcomer is told at once who is there.
    if (heard && Note(heard->bytes)) due = {};
    const std::optional<Announcement> self = Self();
    if (!self) continue;
    // Writers wait for a congested graph, so the others hear of that without delay.
    const auto congested = self->congested_graphs_size();
    if (std::exchange(last_congested, congested) == congested && Clock::now() < due) continue;
    nats_.Broadcast(self->SerializeAsString());
    due = Clock::now() + kAnnouncePeriod;
  }
}

// Returns whether the member is new.
bool MemberList::Note(const std::string& bytes) {
  Announcement announcement;
  if (!announcement.ParseFromString(bytes) || announcement.cluster() == 0) return false;
  const MutexLock lock(mutex_);
  const Clock::time_point now = last_heard_ = Clock::now();
  std::erase_if(heard_, [&](const auto& entry) { return now - entry.second.at > kForgetAfter; });
  Heard& heard = heard_[announcement.address()];
  const bool is_new = heard.last.member() != announcement.member();
  heard = {std::move(announcement), last_heard_};
  return is_new;
}

std::optional<Announcement> MemberList::Self() const {
  std::function<Announcement()> self;
  {
    const MutexLock lock(mutex_);
    self = self_;
  }
  return self ? std::optional(self()) : std::nullopt;
}

void MemberList::Announce(bool leaving) {
  std::optional<Announcement> announcement = Self();
  if (!announcement) return;
  announcement->set_leaving(leaving);
  nats_.Broadcast(announcement->SerializeAsString());
}

}  // namespace dim
