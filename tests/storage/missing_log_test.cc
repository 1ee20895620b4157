#include <algorithm>
#include <bit>
#include <filesystem>
#include <fstream>

#include "gmock/gmock.h"
#include "rocksdb/db.h"
#include "rocksdb/file_checksum.h"
#include "rocksdb/version.h"
#include "storage/database.h"
#include "storage/keys.h"
#include "tests/support/status.h"
#include "tests/support/temp_dir.h"

namespace dim::testing {
namespace {

// The parameter is the size that the manifest gives for the log.
class MissingLogTest : public ::testing::TestWithParam<uint32_t> {
 protected:
  void SetUp() override {
    ASSERT_OK(
        Database::Open(path_, true, nullptr).value()->Commit({.puts = {{GraphKey("a"), "1"}}}));
    // As after the start of a new manifest, which then says nothing of logs that were deleted.
    for (int pass = 0; pass < 2; ++pass) {
      std::vector<rocksdb::ColumnFamilyHandle*> families;
      rocksdb::DB* opened = nullptr;
      ASSERT_TRUE(
          rocksdb::DB::Open({}, path_, {{"default", {}}, {"pages", {}}}, &families, &opened).ok());
      const std::unique_ptr<rocksdb::DB> db(opened);
      if (pass == 1) {
        ASSERT_TRUE(db->Put({}, GraphKey("b"), "only in the log").ok());
      }
      for (rocksdb::ColumnFamilyHandle* family : families) delete family;
    }
  }

  static std::string Varint(uint32_t number) {
    std::string bytes;
    for (; number >= 128; number >>= 7) bytes += static_cast<char>(number | 128);
    return bytes + static_cast<char>(number);
  }

  // Appends to the manifest what a sync does: a record that this log exists.
  void RecordLog(uint32_t log, uint32_t size) const {
    constexpr uint32_t kWalAddition2 = 8199;
    const std::string addition = Varint(log) + "\2" + Varint(size) + "\1";
    const std::string typed = "\1" + Varint(kWalAddition2) + Varint(addition.size()) + addition;
    const auto checksum =
        rocksdb::GetFileChecksumGenCrc32cFactory()->CreateFileChecksumGenerator({});
    checksum->Update(typed.data(), typed.size());
    checksum->Finalize();
    uint32_t crc = 0;
    for (const char byte : checksum->GetChecksum()) crc = crc << 8 | static_cast<uint8_t>(byte);
    crc = std::rotr(crc, 15) + 0xA282EAD8;
    std::string manifest;
    std::getline(std::ifstream(path_ + "/CURRENT"), manifest);
    std::ofstream file(path_ + "/" + manifest, std::ios::app | std::ios::binary);
    for (int shift = 0; shift < 32; shift += 8) file << static_cast<char>(crc >> shift);
    file << static_cast<char>(typed.size() - 1) << '\0' << typed;
  }

  std::vector<std::filesystem::path> Logs() const {
    std::vector<std::filesystem::path> logs;
    for (const auto& entry : std::filesystem::directory_iterator(path_)) {
      if (entry.path().extension() == ".log") logs.push_back(entry.path());
    }
    std::ranges::sort(logs);
    return logs;
  }

  TempDir folder_;
  const std::string path_ = folder_.path() + "/db";
};
INSTANTIATE_TEST_SUITE_P(Sizes, MissingLogTest, ::testing::Values(30, 5'000'000));

TEST_P(MissingLogTest, LogsWhoseWritesAreInTablesMayBeMissing) {
  if (ROCKSDB_MAJOR * 100 + ROCKSDB_MINOR >= 709)
    GTEST_SKIP() << "this RocksDB writes no such manifest";
  RecordLog(2, GetParam());
  RecordLog(3, GetParam());
  // What a crash leaves of an earlier try.
  std::ofstream(path_ + "/000003.log") << std::string(64 << 10, '\1');
  for (int start = 0; start < 2; ++start) {
    const std::unique_ptr<Database> database = Database::Open(path_, false, nullptr).value();
    for (const char* name : {"a", "b"}) EXPECT_TRUE(database->Get(GraphKey(name)).value());
    EXPECT_EQ(Logs().size(), 1);
  }
}

TEST_P(MissingLogTest, ALogThatIsNeededMayNotBeMissingEvenBehindOneThatIsNot) {
  const std::filesystem::path needed = Logs().back();
  RecordLog(2, GetParam());
  RecordLog(std::stoul(needed.stem()), GetParam());
  std::filesystem::remove(needed);
  std::ofstream(path_ + "/000999.log").close();
  const std::vector<std::filesystem::path> before = Logs();
  for (int start = 0; start < 2; ++start) {
    const absl::Status status = Database::Open(path_, false, nullptr).status();
    EXPECT_TRUE(absl::IsDataLoss(status)) << status;
    EXPECT_THAT(std::string(status.message()), ::testing::HasSubstr("Missing WAL"));
    EXPECT_EQ(Logs(), before);
  }
}

}  // namespace
}  // namespace dim::testing
