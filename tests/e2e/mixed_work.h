#ifndef TESTS_E2E_MIXED_WORK_H_
#define TESTS_E2E_MIXED_WORK_H_

#include <array>
#include <atomic>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "client/client.h"
#include "tests/support/ledger.h"

namespace dim::testing {

// Writes batches, actions, campaigns, surveys and backups at once, remembers what was acknowledged,
// and checks that a server still has it after a crash.
class MixedWork {
 public:
  // Creates its graphs, whose names end in `suffix`.
  MixedWork(const client::Client& client, std::string suffix, double max_lag,
            std::string backup_folder);

  // Works until each kind of work has met an error. `crash` runs meanwhile, and must cause one.
  void RunUntilCrash(const client::Client& client, const std::function<void()>& crash);
  // Checks a server that has started again. The next run goes on from what it has.
  void ExpectNothingLost(const client::Client& client);
  // Checks that the backup's folder restores, with all that preceded the last acknowledged backup.
  void ExpectBackupWhole() const;
  void DropGraphs(const client::Client& client) const;

  // How many calls of each kind were acknowledged.
  std::map<std::string, uint64_t> Totals() const;

 private:
  static constexpr size_t kLedgers = 4;
  using Counts = std::array<uint64_t, kLedgers>;

  // Each acknowledged call on a campaign or a survey is one step.
  struct Document {
    uint64_t steps = 0;
    std::vector<std::vector<std::string>> seeds;  // Of a campaign's rounds.
  };

  absl::Status WriteEdges(const client::Client& client, size_t ledger);
  absl::Status WriteActions(const client::Client& client);
  absl::Status RunCampaign(const client::Client& client);
  absl::Status RunSurvey(const client::Client& client);
  absl::Status BackUp(const client::Client& client);

  // Checks that the graph is what its ledgers make of some number of batches each, and returns
  // those.
  Counts AppliedEdges(const client::Client& client) const;
  void ExpectActions(const client::Client& client);
  void ExpectDocuments(const client::Client& client) const;

  const std::string edges_graph_;
  const std::string actions_graph_;
  const std::string people_graph_;
  const std::string backup_folder_;
  std::array<std::atomic<uint64_t>, kLedgers> batches_ = {};
  uint64_t action_batches_ = 0;
  std::map<std::string, Document> campaigns_;
  std::map<std::string, Document> surveys_;
  uint64_t backups_ = 0;
  std::optional<Counts> backed_up_;
};

}  // namespace dim::testing

#endif  // TESTS_E2E_MIXED_WORK_H_
