// The disk that dropped graphs and trimmed logs give back.

#include <chrono>
#include <filesystem>
#include <future>
#include <memory>
#include <random>
#include <string>
#include <thread>

#include "absl/functional/function_ref.h"
#include "rocksdb/env.h"
#include "storage/database.h"
#include "storage/keys.h"
#include "storage/store.h"
#include "tests/support/catalog_fixture.h"
#include "tests/support/faulty_disk.h"

namespace dim::testing {
namespace {

// Occupies RocksDB's one compaction thread while it exists, as a long compaction would.
class CompactionBlocker {
 public:
  CompactionBlocker() {
    const auto block = [](void* argument) {
      const std::unique_ptr<std::future<void>> released(static_cast<std::future<void>*>(argument));
      released->wait();
    };
    rocksdb::Env::Default()->Schedule(block, new std::future<void>(release_.get_future()));
  }
  ~CompactionBlocker() { release_.set_value(); }
  CompactionBlocker(const CompactionBlocker&) = delete;
  CompactionBlocker& operator=(const CompactionBlocker&) = delete;

  static bool IsBlocking() { return rocksdb::Env::Default()->GetThreadPoolQueueLen() > 0; }

 private:
  std::promise<void> release_;
};

// A store with a large graph "big" and a small one "g", both checkpointed.
class SpaceTest : public CatalogFixture {
 protected:
  static constexpr uint64_t kBigId = 1;
  static constexpr uintmax_t kLittleBytes = 100 << 10;

  SpaceTest() { options_.env = disk_.env(); }

  void SetUp() override {
    CatalogFixture::SetUp();
    ASSERT_OK(catalog_->Create("big", {.k = 2, .sizing = Sizing::kFixed, .samples = 300000}));
    ASSERT_OK(catalog_->Find("big").value()->Apply(RandomPairs(20000)));
    ASSERT_OK(Create({.k = 2, .sizing = Sizing::kFixed, .samples = 100})->Apply(RandomPairs(5)));
    // Leaves one table in each column family, so that RocksDB starts no compaction of its own.
    ASSERT_OK(catalog_->Purge(nullptr));
    Reopen();
    ASSERT_GT(Bytes("graphs", ".sst"), 4 * kLittleBytes);
    ASSERT_GT(Bytes("samples", ".sst"), 4 * kLittleBytes);
  }
  void TearDown() override { catalog_.reset(); }

  // Edges between new nodes, whose names do not compress.
  Batch RandomPairs(int count) {
    Batch batch;
    for (int i = 0; i < count; ++i) {
      batch.updates.push_back(Update::PutEdge(std::to_string(rng_()), std::to_string(rng_())));
    }
    return batch;
  }

  uintmax_t Bytes(const std::string& database, const std::string& extension) const {
    uintmax_t bytes = 0;
    for (const auto& file :
         std::filesystem::directory_iterator(options_.data_dir + "/" + database)) {
      std::error_code deleted;
      const uintmax_t size = file.file_size(deleted);
      if (!deleted && file.path().extension() == extension) bytes += size;
    }
    return bytes;
  }

  bool IsSmall(const std::string& database) const {
    return Bytes(database, ".sst") + Bytes(database, ".log") < kLittleBytes;
  }

  static bool Becomes(absl::FunctionRef<bool()> condition) {
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(30);
    while (!condition()) {
      if (std::chrono::steady_clock::now() > deadline) return false;
      std::this_thread::sleep_for(std::chrono::milliseconds(5));
    }
    return true;
  }

  void ExpectOnlyTheSmallGraphToStay() {
    EXPECT_TRUE(Becomes([&] { return IsSmall("graphs") && IsSmall("samples"); }));
    const ModelGraph before = Exported(*catalog_->Find("g").value());
    Reopen();
    const std::shared_ptr<LiveGraph> graph = catalog_->Find("g").value();
    EXPECT_EQ(Exported(*graph).edges(), before.edges());
    EXPECT_TRUE(graph->Stats().samples_loaded);
  }

  FaultyDisk disk_;
  std::mt19937_64 rng_{1};
};

TEST_F(SpaceTest, ADropFreesTablesAndWriteAheadLogs) {
  ASSERT_OK(catalog_->Find("big").value()->Apply(RandomPairs(10000)));
  ASSERT_OK(catalog_->Drop("big"));
  ExpectOnlyTheSmallGraphToStay();
}

TEST_F(SpaceTest, APurgeReturnsOnlyWhenTheSetsOfDroppedGraphsAreFreed) {
  ASSERT_OK(catalog_->Drop("big"));
  ASSERT_OK(catalog_->Purge(nullptr));
  EXPECT_TRUE(IsSmall("graphs"));
  EXPECT_TRUE(IsSmall("samples"));
}

TEST_F(SpaceTest, AStartFreesOrphans) {
  catalog_.reset();
  ASSERT_OK(Store::Open(options_.data_dir, nullptr).value()->List().value()[0]->Unlink());
  Reopen();
  ExpectOnlyTheSmallGraphToStay();
}

TEST_F(SpaceTest, NoCallWaitsForACompactionAndAStartResumesIt) {
  {
    const CompactionBlocker blocker;
    ASSERT_OK(catalog_->Drop("big"));
    ASSERT_TRUE(Becomes(CompactionBlocker::IsBlocking));
    const std::shared_ptr<LiveGraph> graph = catalog_->Find("g").value();
    ASSERT_OK(graph->Apply(RandomPairs(1)));
    disk_.Inject(FaultyDisk::Fault::kFailedSync);
    ASSERT_FALSE(graph->Apply(RandomPairs(1)).ok());
    disk_.Inject(FaultyDisk::Fault::kNone);
    ASSERT_OK(graph->Apply(RandomPairs(1)));
    catalog_.reset();
    ASSERT_FALSE(IsSmall("samples"));
  }
  Reopen();
  ExpectOnlyTheSmallGraphToStay();
}

TEST_F(SpaceTest, ACompactionThatMeetsAFullDiskFailsNoLaterCall) {
  catalog_.reset();
  const std::unique_ptr<Database> database =
      Database::Open(options_.data_dir + "/graphs", false, disk_.env()).value();
  const Mutation::Pair pages{Key(KeyKind::kNodePage, kBigId), Key(KeyKind::kNodePage, kBigId + 1)};
  ASSERT_OK(database->Commit({.cleared_ranges = {pages}}));
  disk_.Inject(FaultyDisk::Fault::kFull);
  EXPECT_FALSE(database->FlushAll().ok());
  EXPECT_FALSE(database->Compact(pages).ok());
  EXPECT_OK(database->Get(GraphKey("g")));
  disk_.Inject(FaultyDisk::Fault::kNone);
  EXPECT_OK(database->Commit({.deletes = {GraphKey("big")}}));
  EXPECT_OK(database->FlushAll());
  EXPECT_OK(database->Compact(pages));
  EXPECT_TRUE(IsSmall("graphs"));
}

// The write-ahead logs hold what the memtables do.
TEST_F(SpaceTest, CheckpointsFreeTheTrimmedLog) {
  options_.checkpoint_work = std::chrono::milliseconds(1);
  Reopen();
  const std::shared_ptr<LiveGraph> graph = catalog_->Find("g").value();
  Batch batch;
  batch.updates.assign(20000, Update::PutNode(std::string(200, 'n')));
  const uint64_t revision = graph->Apply(batch).value().revision;
  ASSERT_TRUE(Becomes([&] { return graph->Stats().checkpoint_revision == revision; }));
  EXPECT_TRUE(Becomes([&] { return Bytes("graphs", ".log") < kLittleBytes; }));
}

}  // namespace
}  // namespace dim::testing
