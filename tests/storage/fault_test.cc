#include <array>
#include <random>
#include <thread>
#include <vector>

#include "gmock/gmock.h"
#include "rocksdb/db.h"
#include "server/base/log.h"
#include "storage/database.h"
#include "storage/keys.h"
#include "storage/rocks_status.h"
#include "tests/support/catalog_fixture.h"
#include "tests/support/faulty_disk.h"
#include "tests/support/ledger.h"

namespace dim::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using Fault = FaultyDisk::Fault;

class FaultTest : public CatalogFixture {
 protected:
  FaultTest() { options_.env = disk_.env(); }
  void TearDown() override { catalog_.reset(); }

  FaultyDisk disk_;
};

TEST_F(FaultTest, AFailedWriteIsRefusedWhileReadsGoOnAndTheNextOneRecovers) {
  uint64_t revision = 0;
  for (const Fault fault : {Fault::kFailedSync, Fault::kFull}) {
    const std::shared_ptr<LiveGraph> graph = Create();
    ASSERT_EQ(graph->Apply({{Update::PutEdge("a", "b")}})->revision, ++revision);
    disk_.Inject(fault);
    for (int attempt = 0; attempt < 3; ++attempt) {
      const absl::Status status = graph->Apply({{Update::PutNode("refused")}, "w", 9}).status();
      EXPECT_EQ(status.code(), fault == Fault::kFull ? absl::StatusCode::kResourceExhausted
                                                     : absl::StatusCode::kUnavailable);
      EXPECT_THAT(std::string(status.message()), HasSubstr("could not be stored"));
    }
    EXPECT_FALSE(catalog_->Create("other", {}).ok());
    EXPECT_FALSE(catalog_->Drop("g").ok());
    EXPECT_TRUE(catalog_->is_store_failing());
    EXPECT_EQ(Seeds(*graph, SeedMode::kGreedy).revision, revision);
    EXPECT_EQ(graph->Verify(nullptr)->differences, 0);

    disk_.Inject(Fault::kNone);
    ASSERT_EQ(graph->Apply({{Update::PutNode("c")}})->revision, ++revision);
    EXPECT_FALSE(catalog_->is_store_failing());
    disk_.Inject(Fault::kPowerCut);
    catalog_.reset();
    disk_.RestorePower(1);
    Reopen();
    EXPECT_EQ(Create()->Stats().revision, revision);
    EXPECT_THAT(Exported(*Create()).nodes(), ElementsAre("a", "b", "c"));
  }
}

TEST_F(FaultTest, ADropThatFailsLeavesAGraphWhoseLaterWritesLast) {
  const std::shared_ptr<LiveGraph> graph = Create();
  disk_.Inject(Fault::kFailedSync);
  ASSERT_FALSE(catalog_->Drop("g").ok());
  disk_.Inject(Fault::kNone);
  ASSERT_OK(graph->Apply({{Update::PutNode("kept")}}));
  Reopen();
  EXPECT_THAT(Exported(*catalog_->Find("g").value()).nodes(), ElementsAre("kept"));
}

// Debian's RocksDB aborts the process if a backup syncs a log to which a write has failed.
TEST(BackupFaultTest, AWriteMayFailJustAsABackupListsItsFiles) {
  const TempDir folder;
  FaultyDisk disk;
  const std::unique_ptr<Database> database =
      Database::Open(folder.path(), true, disk.env()).value();
  EXPECT_OK(database->WhilePagesRest([&](rocksdb::DB* db) {
    disk.Inject(FaultyDisk::Fault::kFull);
    std::jthread([&] {
      EXPECT_FALSE(database->Commit({.puts = {{GraphKey("g"), "1"}}}).ok());
    }).join();
    std::vector<rocksdb::LiveFileStorageInfo> files;
    return FromRocks(db->GetLiveFilesStorageInfo({.wal_size_for_flush = UINT64_MAX}, &files));
  }));
}

class PowerCutTest : public FaultTest, public ::testing::WithParamInterface<double> {};
INSTANTIATE_TEST_SUITE_P(Both, PowerCutTest, ::testing::ValuesIn(kFaultLags), LagName);

// Before the power goes, the disk fails for a while in half of the rounds.
TEST_P(PowerCutTest, PowerCutsLoseNoAcknowledgedBatchAndLeaveNoneHalfApplied) {
  SetLogThreshold(Severity::kError);
  options_.checkpoint_work = std::chrono::milliseconds(1);
  Reopen();
  const GraphSettings settings{
      .k = 3, .sizing = Sizing::kFixed, .samples = 2000, .max_lag = GetParam()};
  std::array ledgers = {Ledger(0), Ledger(1), Ledger(2)};
  std::array<uint64_t, 3> acknowledged = {};
  ModelGraph model({});
  std::mt19937_64 rng(1);
  uint64_t lost_bytes = 0;
  uint64_t loaded = 0;
  for (int round = 0; round < Repeats("DIM_TEST_CUTS", 12); ++round) {
    SCOPED_TRACE(round);
    std::shared_ptr<LiveGraph> graph = Create(settings);
    const auto write_until_refused = [&](Fault fault) {
      disk_.Inject(fault, rng() % 500);
      std::vector<std::jthread> writers;
      writers.reserve(ledgers.size());
      for (size_t i = 0; i < ledgers.size(); ++i) {
        writers.emplace_back([&, i] {
          while (graph->Apply(ledgers[i].BatchAt(acknowledged[i] + 1)).ok()) ++acknowledged[i];
        });
      }
    };
    if (round % 2 == 1) write_until_refused(round % 4 == 1 ? Fault::kFull : Fault::kFailedSync);
    write_until_refused(Fault::kPowerCut);
    catalog_.reset();
    lost_bytes += disk_.RestorePower(rng());

    Reopen();
    graph = catalog_->Find("g").value();
    const ModelGraph found = Exported(*graph);
    for (size_t i = 0; i < ledgers.size(); ++i) {
      const uint64_t applied = ledgers[i].Applied(found);
      ASSERT_GE(applied, acknowledged[i]);
      ASSERT_LE(applied, acknowledged[i] + 1);
      ledgers[i].Replay(applied, model);
    }
    ASSERT_EQ(found.edges(), model.edges());
    ASSERT_EQ(graph->Verify(nullptr)->differences, 0);
    loaded += graph->Stats().samples_loaded;
  }
  EXPECT_GT(lost_bytes, 0);
  EXPECT_GT(loaded, 0);
}

}  // namespace
}  // namespace dim::testing
