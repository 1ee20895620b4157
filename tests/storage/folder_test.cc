// The data folder as an operator meets it: damaged, shared, backed up and purged.

#include <atomic>
#include <filesystem>
#include <fstream>
#include <map>
#include <thread>

#include "gmock/gmock.h"
#include "proto/shared/file.h"
#include "rocksdb/sst_file_reader.h"
#include "tests/support/catalog_fixture.h"
#include "tests/support/ledger.h"
#include "tests/support/update_generator.h"

namespace dim::testing {
namespace {

namespace fs = std::filesystem;
using ::testing::HasSubstr;

std::map<fs::path, std::string> FilesIn(const fs::path& folder) {
  std::map<fs::path, std::string> files;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(folder)) {
    if (entry.is_regular_file()) files[entry.path()] = ReadFile(entry.path()).value_or("");
  }
  return files;
}

fs::path Largest(const fs::path& folder, const std::string& extension) {
  std::pair<size_t, fs::path> largest;
  for (const auto& [path, bytes] : FilesIn(folder)) {
    if (path.extension() == extension) largest = std::max(largest, {bytes.size(), path});
  }
  return largest.second;
}

void Scratch(const fs::path& path) {
  std::fstream file(path, std::ios::in | std::ios::out | std::ios::binary);
  file.seekp(static_cast<std::streamoff>(fs::file_size(path) / 3));
  file << "scratched";
}

// Looks in the raw bytes, and inside the compressed blocks of each table.
bool Mentions(const fs::path& folder, const std::string& text) {
  for (const auto& [path, bytes] : FilesIn(folder)) {
    if (bytes.find(text) != std::string::npos) return true;
    if (path.extension() != ".sst") continue;
    rocksdb::SstFileReader table{rocksdb::Options()};
    if (!table.Open(path).ok()) continue;  // A compaction has deleted it.
    const std::unique_ptr<rocksdb::Iterator> row(table.NewIterator({}));
    for (row->SeekToFirst(); row->Valid(); row->Next()) {
      if (row->value().ToString().find(text) != std::string::npos) return true;
    }
  }
  return false;
}

class FolderTest : public CatalogFixture {
 protected:
  // Leaves a closed store with a checkpoint, and returns its greedy answer.
  Answer Fill() {
    EXPECT_OK(Create()->Apply({updates_.Grow(3000)}));
    Answer answer = Seeds(*Create(), SeedMode::kGreedy);
    catalog_.reset();
    return answer;
  }

  fs::path data() const { return options_.data_dir; }
  std::string Refusal() { return std::string(Catalog::Open(options_).status().message()); }

  UpdateGenerator updates_{{}, 800, 1};
};

TEST_F(FolderTest, DamagedSetsAreSampledAgainAndStoredAgain) {
  const Answer answer = Fill();
  const std::vector<std::function<void()>> harms = {
      [&] { Scratch(Largest(data() / "samples", ".sst")); },
      [&] { fs::remove(Largest(data() / "samples", ".sst")); },
      [&] { fs::resize_file(data() / "samples/CURRENT", 3); },
      [&] { fs::remove_all(data() / "samples"); }};
  for (const std::function<void()>& harm : harms) {
    harm();
    Reopen();
    EXPECT_EQ(Create()->Stats().samples_loaded, 0);
    EXPECT_EQ(Seeds(*Create(), SeedMode::kGreedy).seeds, answer.seeds);
    Reopen();
    EXPECT_GT(Create()->Stats().samples_loaded, 0);
    catalog_.reset();
  }
}

TEST_F(FolderTest, ADamagedGraphStopsTheStartEveryTime) {
  Fill();
  Reopen();
  ASSERT_OK(catalog_->Purge(nullptr));
  for (int i = 0; i < 20; ++i) ASSERT_OK(Create()->Apply({updates_.Mix(50)}));
  // A copy of an open store is what a crash leaves. The purge makes sure that no compaction runs.
  const fs::path sound = dir_.path() + "/sound";
  fs::create_directories(sound);
  for (const char* part : {"FORMAT", "graphs"}) {
    fs::copy(data() / part, sound / part, fs::copy_options::recursive);
  }
  catalog_.reset();
  const std::vector<std::function<void()>> harms = {
      [&] { Scratch(Largest(data() / "graphs", ".sst")); },
      [&] { Scratch(Largest(data() / "graphs", ".log")); },
      [&] { fs::remove(Largest(data() / "graphs", ".sst")); },
      [&] { fs::remove(Largest(data() / "graphs", ".log")); },
      [&] { fs::remove(data() / "graphs/CURRENT"); },
      [&] { fs::remove(data() / "FORMAT"); },
      [&] { fs::remove(data() / "FORMAT") && fs::remove(data() / "graphs/CURRENT"); },
      [&] { fs::remove_all(data() / "graphs"); }};
  for (size_t i = 0; i < harms.size(); ++i) {
    fs::remove_all(data());
    fs::copy(sound, data(), fs::copy_options::recursive);
    harms[i]();
    EXPECT_THAT(Refusal(), HasSubstr("is damaged")) << i;
    EXPECT_THAT(Refusal(), HasSubstr("is damaged")) << i;
  }
}

// With a second one, the loss of the log that matters would go unnoticed.
TEST_F(FolderTest, AStartLeavesOneWriteAheadLog) {
  Fill();
  Reopen();
  EXPECT_EQ(std::ranges::count(FilesIn(data() / "graphs"), ".log",
                               [](const auto& file) { return file.first.extension(); }),
            1);
}

TEST_F(FolderTest, ASecondServerAndANewerFormatAreRefusedUntouched) {
  EXPECT_THAT(Refusal(), HasSubstr("in use by another server"));
  Fill();
  std::ofstream(data() / "FORMAT") << "dimd store format 2\n";
  const std::map<fs::path, std::string> before = FilesIn(data());
  EXPECT_THAT(Refusal(), HasSubstr("has format 2"));
  EXPECT_EQ(FilesIn(data()), before);
}

TEST_F(FolderTest, BackupsMadeDuringWritesAndCheckpointsRestoreWhole) {
  options_.checkpoint_work = std::chrono::milliseconds(1);
  Reopen();
  const std::shared_ptr<LiveGraph> graph = Create({.sizing = Sizing::kFixed, .samples = 2000});
  std::atomic<uint64_t> acknowledged = 0;
  const std::jthread writer([&](const std::stop_token& stop) {
    while (!stop.stop_requested() && graph->Apply(Ledger(0).BatchAt(acknowledged + 1)).ok()) {
      ++acknowledged;
    }
  });
  const std::string backup = dir_.path() + "/backup";
  Ledger ledger(0);
  ModelGraph model({});
  for (int round = 0; round < 6; ++round) {
    ASSERT_OK(graph->Await({.min_revision = acknowledged + 30}));
    const uint64_t before = acknowledged;
    ASSERT_OK(catalog_->Backup(backup, nullptr));
    const TempDir target;
    ASSERT_OK(Catalog::Restore(backup, target.path()));
    const std::unique_ptr<Catalog> restored = Catalog::Open({.data_dir = target.path()}).value();
    LiveGraph& copy = *restored->Find("g").value();
    ASSERT_GE(copy.Stats().revision, before);
    ledger.Replay(copy.Stats().revision, model);
    ASSERT_EQ(Exported(copy).edges(), model.edges());
    ASSERT_TRUE(copy.Apply(ledger.BatchAt(before))->duplicate);
  }
}

TEST_F(FolderTest, ABackupRestoresWhenNothingWasWrittenSinceAStartOrAPurge) {
  Fill();
  Reopen();
  const ModelGraph::Edges edges = Exported(*Create()).edges();
  for (const std::string name : {"/after-start", "/after-purge"}) {
    Reopen();
    if (name == "/after-purge") {
      ASSERT_OK(catalog_->Purge(nullptr));
    }
    ASSERT_OK(catalog_->Backup(dir_.path() + name, nullptr));
    options_.data_dir = dir_.path() + name + "-restored";
    ASSERT_OK(Catalog::Restore(dir_.path() + name, options_.data_dir));
    Reopen();
    EXPECT_EQ(Exported(*Create()).edges(), edges);
  }
}

TEST_F(FolderTest, BackupAndRestoreOverwriteNothingElse) {
  Fill();
  Reopen();
  const std::string backup = dir_.path() + "/backup";
  const std::string target = dir_.path() + "/target";
  EXPECT_TRUE(absl::IsFailedPrecondition(catalog_->Backup(dir_.path(), nullptr).status()));
  EXPECT_TRUE(absl::IsNotFound(Catalog::Restore(backup, target)));
  ASSERT_OK(catalog_->Backup(backup, nullptr));
  catalog_.reset();
  EXPECT_THAT(std::string(Catalog::Restore(backup, data()).message()), HasSubstr("already holds"));
  options_.data_dir = backup;
  EXPECT_THAT(Refusal(), HasSubstr("--restore-from"));
  Scratch(Largest(backup, ".sst"));
  EXPECT_TRUE(absl::IsDataLoss(Catalog::Restore(backup, target)));
  EXPECT_TRUE(fs::is_empty(target));
}

TEST_F(FolderTest, APurgeRemovesDeletedIdsFromEveryFileAndNothingElse) {
  const std::vector<std::string> ids = {"Qx7-checkpointed", "Zk3-only-logged", "Jw9-in-bulk",
                                        "Vb5-in-dropped-graph"};
  ASSERT_OK(Create()->Apply({{Update::PutEdge(ids[0], "n0"), Update::PutEdge("n1", ids[2])}}));
  ASSERT_OK(catalog_->Create("gone", {}));
  ASSERT_OK(catalog_->Find("gone").value()->Apply({{Update::PutNode(ids[3])}}));
  Fill();
  Reopen();
  ASSERT_OK(Create()->Apply({{Update::PutEdge(ids[1], "Hy2-stays")}}));
  ASSERT_OK(Create()->Apply({{Update::DeleteNode(ids[0]), Update::DeleteNode(ids[1])}}));
  ASSERT_OK(Create()->Apply({.updates = {Update::DeleteNode(ids[2])}, .bulk = true}));
  ASSERT_OK(catalog_->Drop("gone"));
  for (const std::string& id : ids) EXPECT_TRUE(Mentions(data(), id)) << id;

  ASSERT_OK(catalog_->Purge(nullptr));
  for (const std::string& id : ids) EXPECT_FALSE(Mentions(data(), id)) << id;
  EXPECT_TRUE(Mentions(data(), "Hy2-stays"));
  Reopen();
  EXPECT_EQ(Exported(*Create()).edges(), updates_.model().edges());
}

}  // namespace
}  // namespace dim::testing
