#include "server/cluster/divergence_watch.h"

#include <chrono>
#include <optional>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "server/base/log.h"
#include "server/catalog/errors.h"

namespace dim {

absl::Status Diverged(absl::string_view evidence) {
  return absl::DataLossError(absl::StrCat(
      "this member has diverged: ", evidence,
      "; start it with an empty data folder, and keep the old one, which opens with --detach"));
}

DivergenceWatch::DivergenceWatch(OrderedLog& log, const MemberList& members,
                                 const Announcement& self)
    : log_(log),
      members_(members),
      cluster_(self.cluster()),
      address_(self.address()),
      thread_([this](const std::stop_token& stop) {
        for (; !stop.stop_requested(); std::this_thread::sleep_for(kInterruptPeriod)) {
          Compare();
          RestartMissingHashes(stop);
        }
      }) {}

void DivergenceWatch::Compare() {
  HashHistory& hashes = log_.hashes();
  std::vector<std::string> others;
  for (const auto& [member, alive] : members_.List(cluster_)) {
    if (!alive || member.address() == address_) continue;
    others.push_back(member.address());
    hashes.AddOthers(member);
    if (hashes.AgreesWith(member.address()).value_or(true)) {
      differing_.erase(member.address());
    } else if (differing_.insert(member.address()).second) {
      Log(Severity::kError, "another member has not applied the same changes as this one",
          {{"member", member.address()}});
    }
  }
  if (differing_.empty()) return;
  if (const std::optional<HashHistory::Dissent> dissent = hashes.FindDissent(others)) {
    log_.HaltAsDiverged(Diverged(absl::StrCat("at message ", dissent->sequence,
                                              " its running hash is not that of the majority (",
                                              absl::StrJoin(dissent->majority, ", "), ")")));
  }
}

void DivergenceWatch::RestartMissingHashes(const std::stop_token& stop) {
  const Interrupt stopped = [&] {
    return stop.stop_requested() ? ShuttingDown() : absl::OkStatus();
  };
  for (const std::string& graph : log_.hashes().TakeUnhashed()) {
    // After a failure the graph is noted again at the next sum.
    if (!log_.Propose({.graph = graph, .what = Change::RestartHash()}, stopped).ok()) return;
  }
}

}  // namespace dim
