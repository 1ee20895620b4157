// A cluster's state machine on a real store, with a list in place of the stream.

#include <filesystem>
#include <future>
#include <random>
#include <thread>

#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "server/catalog/digest.h"
#include "server/cluster/change_applier.h"
#include "server/cluster/stream_route.h"
#include "storage/snapshot.h"
#include "storage/writer_table.h"
#include "tests/support/catalog_fixture.h"
#include "tests/support/faulty_disk.h"
#include "tests/support/ledger.h"

namespace dim::testing {
namespace {

using Fault = FaultyDisk::Fault;

// Many are rejected, and would be accepted a little earlier or later. No batch has a writer id, so
// only its place keeps it from being applied twice.
std::vector<Change> RandomChanges(size_t count, uint64_t rng_seed) {
  std::mt19937_64 rng(rng_seed);
  const auto node = [&] { return std::to_string(rng() % 6); };
  std::vector<Change> changes;
  while (changes.size() < count) {
    const bool windowed = rng() % 3 == 0;
    const std::string graph = windowed ? "window" : absl::StrCat("g", rng() % 2);
    const uint64_t kind = rng() % 40;
    if (kind < 5) {
      const GraphSettings settings{
          .diffusion = {Model::kLinearThreshold, Weighting::kGiven, 0, windowed ? 20.0 : 0},
          .k = 1 + static_cast<uint32_t>(rng() % 2),
          .sizing = Sizing::kFixed,
          .samples = 50};
      changes.push_back({graph, std::nullopt, Change::Create{settings, 2}});
    } else if (kind < 6) {
      changes.push_back({graph, std::nullopt, Change::Drop()});
    } else if (kind < 7) {
      changes.push_back({graph, std::nullopt, Change::BeginPurge()});
    } else if (kind < 17) {
      const std::array<std::string, 3> states = {"", "x", "y"};
      changes.push_back(
          {graph, std::nullopt,
           Change::Swap{{DocumentKind::kCampaign, "c", states.at(rng() % 3), states.at(rng() % 3)},
                        rng() % 2}});
    } else {
      Change::Batches batches{.max_id_bytes = 8};
      for (uint64_t part = rng() % 6; part < 6; ++part) {
        const std::optional<double> time = windowed ? std::optional(changes.size()) : std::nullopt;
        const Update update = rng() % 4 == 0 ? Update::DeleteNode(node())
                                             : Update::PutEdge(node(), node(), 0.6, time);
        batches.parts.push_back({.batch = {{update}}, .follows = rng() % 2 == 0});
      }
      changes.push_back({graph, std::nullopt, batches});
    }
  }
  return changes;
}

class Member {
 public:
  explicit Member(rocksdb::Env* env = nullptr) : env_(env) {}

  std::string data_dir() const { return dir_.path() + "/data"; }
  Catalog& catalog() { return *catalog_; }

  void Open() {
    const auto route = std::make_shared<StreamRoute>(
        [](const Change&, const Interrupt&) { return ChangeOutcome(); });
    catalog_ = Catalog::Open({.data_dir = data_dir(),
                              .checkpoint_work = std::chrono::milliseconds(1),
                              .env = env_,
                              .route = route})
                   .value();
    applier_ = std::make_unique<ChangeApplier>(ChangeApplier::For(*catalog_).value());
  }
  void Close() { catalog_.reset(); }

  // Follows the changes from `begin` up to `end`, or until the store fails if `patient` is not set.
  // Returns the first that is not known to be applied.
  size_t ApplyCommitted(const std::vector<Change>& changes, size_t begin, size_t end,
                        bool patient = true) {
    const Interrupt gave_up = [&] {
      return !patient && catalog_->is_store_failing() ? absl::UnavailableError("")
                                                      : absl::OkStatus();
    };
    for (; begin < end; ++begin) {
      const auto done = std::make_shared<std::promise<bool>>();
      std::future<bool> applied = done->get_future();
      applier_->ApplyCommitted(
          {begin + 1, 7}, changes[begin], gave_up,
          [done](const absl::StatusOr<ChangeOutcome>& outcome) { done->set_value(outcome.ok()); });
      while (applied.wait_for(kInterruptPeriod) != std::future_status::ready) {
        if (!gave_up().ok()) return begin;
      }
      if (!applied.get()) break;
    }
    return begin;
  }

  std::string State() {
    std::string state;
    for (const std::shared_ptr<LiveGraph>& graph : catalog_->List()) {
      const GraphDigest digest = DigestOf(*graph, nullptr).value();
      absl::StrAppend(&state, graph->name(), " born ", graph->born(), " k ", graph->settings().k,
                      " at ", digest.revision, " ", digest.hex, " purges ", graph->purges(), " ",
                      graph->ReadDocument(DocumentKind::kCampaign, "c", nullptr).value(), "\n");
    }
    return state;
  }

 private:
  TempDir dir_;
  rocksdb::Env* env_;
  std::unique_ptr<Catalog> catalog_;
  std::unique_ptr<ChangeApplier> applier_;
};

TEST(CommittedChangesTest, PowerCutsAndReplaysFromAnyFloorChangeNoVerdict) {
  const int cuts = Repeats("DIM_TEST_CUTS", 10);
  const std::vector<Change> changes = RandomChanges(size_t{40} * cuts, 1);
  Member steady;
  steady.Open();
  FaultyDisk disk;
  Member shaken(disk.env());
  shaken.Open();
  std::mt19937_64 rng(2);
  for (size_t done = 0; done < changes.size(); done += 40) {
    disk.Inject(Fault::kPowerCut, rng() % 80);
    const size_t applied = shaken.ApplyCommitted(changes, done, done + 40, /*patient=*/false);
    shaken.Close();
    disk.RestorePower(rng());
    shaken.Open();
    shaken.ApplyCommitted(changes, applied - std::min<size_t>(applied, rng() % 60), done + 40);
    steady.ApplyCommitted(changes, done, done + 40);
    ASSERT_EQ(shaken.State(), steady.State()) << "after change " << done + 40;
  }
  EXPECT_THAT(steady.State(), ::testing::HasSubstr(" born "));
}

TEST(CommittedChangesTest, ADuplicateStaysOneInAReplayAfterItsWriterIsForgotten) {
  const auto part = [](size_t writer) {
    return Change::Part{{.writer_id = absl::StrCat(writer), .sequence = 1, .bulk = true}};
  };
  Change::Batches filling{.max_id_bytes = 256};
  const size_t full = 2 * WriterTable::kRemembered;
  for (size_t writer = 0; writer < full; ++writer) filling.parts.push_back(part(writer));
  const std::vector<Change> changes = {
      {"g", std::nullopt, Change::Create{{}, 1}},
      {"g", std::nullopt, filling},
      {"g", std::nullopt, Change::Batches{{part(full), part(0)}, 256}}};
  Member member;
  for (const size_t floor : {0, 2}) {
    member.Open();
    member.ApplyCommitted(changes, floor, changes.size());
    EXPECT_EQ(member.catalog().Find("g").value()->Stats().revision, full + 1);
    member.Close();
  }
}

TEST(CommittedChangesTest, AMemberWaitsOutAFailingDiskAndSkipsNothing) {
  const std::vector<Change> changes = RandomChanges(180, 3);
  Member steady;
  steady.Open();
  FaultyDisk disk;
  Member shaken(disk.env());
  shaken.Open();
  for (size_t done = 0; done < changes.size(); done += 30) {
    disk.Inject(done % 60 == 0 ? Fault::kFull : Fault::kFailedSync);
    auto follower = std::async(std::launch::async,
                               [&] { return shaken.ApplyCommitted(changes, done, done + 30); });
    while (!shaken.catalog().is_store_failing()) std::this_thread::yield();
    disk.Inject(Fault::kNone);
    ASSERT_EQ(follower.get(), done + 30);
    steady.ApplyCommitted(changes, done, done + 30);
  }
  shaken.Close();
  shaken.Open();
  EXPECT_EQ(shaken.State(), steady.State());
}

TEST(CommittedChangesTest, ASnapshotFromAnyMomentReplacesAStoreOnlyOnceItIsWhole) {
  const std::vector<Change> changes = RandomChanges(400, 4);
  Member peer;
  peer.Open();
  peer.ApplyCommitted(changes, 0, 200);
  Member behind;
  behind.Open();
  behind.ApplyCommitted(changes, 0, 100);
  const std::string old_state = behind.State();
  auto writes =
      std::async(std::launch::async, [&] { return peer.ApplyCommitted(changes, 200, 400); });
  for (const bool whole : {false, true}) {
    behind.Close();
    auto receiver = SnapshotReceiver::Open(behind.data_dir()).value();
    const auto add = [&](absl::string_view key, absl::string_view value) {
      return receiver->Add({.puts = {{std::string(key), std::string(value)}}});
    };
    ASSERT_OK(peer.catalog().Dump(add, nullptr));
    if (whole) {
      ASSERT_OK(receiver->Install());
    }
    receiver.reset();
    // As a crash leaves it, between the two renamings.
    if (whole)
      std::filesystem::rename(behind.data_dir() + "/graphs",
                              behind.data_dir() + "/graphs.received");
    behind.Open();
    EXPECT_EQ(behind.State() == old_state, !whole);
  }
  behind.ApplyCommitted(changes, 200, 400);
  writes.get();
  EXPECT_EQ(behind.State(), peer.State());
}

}  // namespace
}  // namespace dim::testing
