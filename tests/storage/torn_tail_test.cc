#include <filesystem>
#include <fstream>
#include <string>

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "storage/database.h"
#include "storage/keys.h"
#include "tests/support/temp_dir.h"

namespace dim::testing {
namespace {

// A database with three acknowledged writes, as a power cut would find its files.
class TornTailTest : public ::testing::TestWithParam<size_t> {
 protected:
  void SetUp() override {
    database_ = Database::Open(folder_.path() + "/live", true, nullptr).value();
    for (const auto& entry : std::filesystem::directory_iterator(folder_.path() + "/live")) {
      if (entry.path().extension() == ".log") log_ = entry.path().filename();
    }
    for (const char* name : {"a", "b", "c"}) {
      ASSERT_TRUE(
          database_->Commit({.puts = {{GraphKey(name), std::string(GetParam(), 'x')}}}).ok());
      ends_.push_back(std::filesystem::file_size(folder_.path() + "/live/" + log_));
    }
  }

  // Overwrites a range in a copy, and returns the names that it then has, or the error.
  std::string NamesAfter(size_t begin, size_t end, char filler = '\0',
                         const std::string& file = "") const {
    const TempDir copy;
    std::filesystem::copy(folder_.path() + "/live", copy.path());
    std::fstream(copy.path() + "/" + (file.empty() ? log_ : file),
                 std::ios::in | std::ios::out | std::ios::binary)
            .seekp(static_cast<std::streamoff>(begin))
        << std::string(end - begin, filler);
    const absl::StatusOr<std::unique_ptr<Database>> opened =
        Database::Open(copy.path(), false, nullptr);
    if (!opened.ok()) return absl::StatusCodeToString(opened.status().code());
    std::string names;
    for (const char* name : {"a", "b", "c"})
      names += (*opened)->Get(GraphKey(name)).value() ? name : "";
    return names;
  }

  TempDir folder_;
  std::unique_ptr<Database> database_;
  std::string log_;
  std::vector<size_t> ends_;  // Of each write in the log.
};

// Within one block of the log, and across several.
INSTANTIATE_TEST_SUITE_P(Sizes, TornTailTest, ::testing::Values(2000, 100'000));

TEST_P(TornTailTest, ZerosInTheLastWriteDropOnlyThatWrite) {
  for (const size_t from : {ends_[1], ends_[1] + 2, ends_[1] + 6, ends_[1] + 7,
                            (ends_[1] + ends_[2]) / 2, ends_[2] - 4})
    EXPECT_EQ(NamesAfter(from, ends_[2]), "ab") << from;
  // A disk may write sectors in any order.
  const size_t sector = (ends_[1] / 512 + 1) * 512;
  EXPECT_EQ(NamesAfter(ends_[1], sector), "ab");
  EXPECT_EQ(NamesAfter(sector, sector + 512), "ab");
  EXPECT_EQ(NamesAfter(ends_[2], ends_[2] + 300), "abc");
}

TEST_P(TornTailTest, DamageToAnAcknowledgedWriteStopsTheStart) {
  EXPECT_EQ(NamesAfter(ends_[1] - 600, ends_[1]), "DATA_LOSS");
  EXPECT_EQ(NamesAfter(ends_[0], ends_[0] + 600), "DATA_LOSS");
  EXPECT_EQ(NamesAfter(ends_[1] - 100, ends_[2]), "DATA_LOSS");
  EXPECT_EQ(NamesAfter(ends_[2] - 1, ends_[2], 'y'), "DATA_LOSS");
}

TEST_P(TornTailTest, AValueThatLooksLikeARecordIsNone) {
  const std::string record(
      "\x0FQIP\x01\0\x01"
      "2",
      8);
  ASSERT_TRUE(database_->Commit({.puts = {{GraphKey("d"), record + std::string(100, 'x')}}}).ok());
  const size_t end = std::filesystem::file_size(folder_.path() + "/live/" + log_);
  EXPECT_EQ(NamesAfter(end - 50, end), "abc");
}

TEST_P(TornTailTest, TheManifestMayBeTornToo) {
  std::string manifest;
  std::getline(std::ifstream(folder_.path() + "/live/CURRENT"), manifest);
  const std::string path = folder_.path() + "/live/" + manifest;
  const size_t size = std::filesystem::file_size(path);
  // The header of a whole record of 20 bytes, which never came.
  std::ofstream(path, std::ios::app | std::ios::binary) << std::string("abcd\x14\0\1", 7);
  EXPECT_EQ(NamesAfter(size + 7, size + 27, '\0', manifest), "abc");
}

}  // namespace
}  // namespace dim::testing
