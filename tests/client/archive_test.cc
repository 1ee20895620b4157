// Archives, and the parts of a table.

#include <string>

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/packed.h"
#include "tests/client/read_edges.h"

namespace dim::testing {
namespace {

using ::testing::HasSubstr;

std::string Zipped(const std::vector<std::pair<std::string, std::string>>& members) {
  return Packed(members, ARCHIVE_FORMAT_ZIP, ARCHIVE_FILTER_NONE);
}

TEST(ArchiveTest, OneThatIsCutOrDamagedGivesNoOtherGraph) {
  const Edges edges = {{"ann", "bo"}, {"bo", "cy"}, {"cy", "dee"}};
  const std::vector<std::pair<std::string, std::string>> members = {
      {"e", "ann bo\nbo cy\ncy dee\n"}};
  for (const std::string& whole :
       {Zipped(members), Packed(members, ARCHIVE_FORMAT_RAW, ARCHIVE_FILTER_BZIP2),
        Packed(members, ARCHIVE_FORMAT_RAW, ARCHIVE_FILTER_XZ),
        Packed(members, ARCHIVE_FORMAT_RAW, ARCHIVE_FILTER_ZSTD),
        Packed(members, ARCHIVE_FORMAT_TAR_USTAR, ARCHIVE_FILTER_GZIP)}) {
    ASSERT_EQ(Read(whole).edges, edges);
    // The first bytes are the signature. zstd has a checksum only if its writer adds one.
    for (size_t at = 10; at < whole.size(); ++at) {
      std::string flipped = whole;
      flipped[at] ^= 4;
      for (const std::string& bytes : {whole.substr(0, at), whole[0] == '\x28' ? whole : flipped}) {
        const ReadResult result = Read(bytes);
        EXPECT_TRUE(!result.error.empty() || result.edges == edges)
            << whole.substr(0, 3) << " at " << at << " of " << bytes.size();
      }
    }
  }
}

TEST(ArchiveTest, ATarThatIsCutBetweenMembersIsRefused) {
  const std::string whole = Packed({{"part-0", "a b\n"}, {"part-1", "b c\n"}},
                                   ARCHIVE_FORMAT_TAR_USTAR, ARCHIVE_FILTER_NONE);
  EXPECT_EQ(Read(whole).edges.size(), 2);
  EXPECT_THAT(Read(whole.substr(0, 1024)).error, HasSubstr("cut short"));
}

TEST(ArchiveTest, SeveralTablesNeedAChoice) {
  const std::string bytes = Zipped({{"x/nodes.csv", "id\na\n"},
                                    {"x/edges.csv", "a,b\n"},
                                    {"y/part-0", "c d\n"},
                                    {"y/part-1", "d e"}});
  EXPECT_THAT(Read(bytes).error,
              HasSubstr(R"("x/edges.csv", "x/nodes.csv", "y/part-0", "y/part-1"; pass --member)"));
  EXPECT_EQ(Read(bytes, {}, {.member = "edges.csv"}).edges, (Edges{{"a", "b"}}));
  EXPECT_EQ(Read(bytes, {}, {.member = "y"}).edges, (Edges{{"c", "d"}, {"d", "e"}}));
  EXPECT_THAT(Read(bytes, {}, {.member = "z"}).error, HasSubstr("pass --member"));
  EXPECT_THAT(Read(Zipped({{"a/part-0", "a b\n"}, {"b/part-0", "c d\n"}})).error,
              HasSubstr("pass --member"));
}

TEST(ArchiveTest, TheHeadersOfPartsAreNoEdges) {
  const Edges edges = {{"a", "b"}, {"c", "d"}};
  EXPECT_EQ(
      Read(Zipped({{"day=1/part-0", "wer,wen\na,b\n"}, {"day=2/part-0", "wer,wen\nc,d\n"}})).edges,
      edges);
  for (const char* other : {"dst,src\nd,c\n", "from,to\nc,d\n"})
    EXPECT_THAT(Read(Zipped({{"part-0", "src,dst\na,b\n"}, {"part-1", other}})).error,
                HasSubstr("line 3: "))
        << other;
  EXPECT_THAT(Read(Zipped({{"part-0", "PAR1\x15"}, {"part-1", "PAR1\x15"}})).error,
              HasSubstr("Parquet"));
}

TEST(ArchiveTest, APartMayBeEmpty) {
  for (const int filter :
       {ARCHIVE_FILTER_GZIP, ARCHIVE_FILTER_BZIP2, ARCHIVE_FILTER_XZ, ARCHIVE_FILTER_ZSTD}) {
    const ReadResult result = Read(
        Zipped({{"part-0", Packed({{"e", ""}}, ARCHIVE_FORMAT_RAW, filter)}, {"part-1", "a b\n"}}));
    EXPECT_EQ(result.edges, (Edges{{"a", "b"}})) << filter << result.error;
  }
}

TEST(ArchiveTest, LayersAndSizesHaveLimits) {
  std::string bytes = "a b\n";
  for (int layers = 0; layers < 4; ++layers) bytes = Gzip(bytes);
  EXPECT_EQ(Read(bytes).edges.size(), 1);
  EXPECT_THAT(Read(Gzip(bytes)).error, HasSubstr("more than 4 times over"));
  const std::string text = "a b\n" + std::string(996, '\n');
  for (const std::string& packed : {Gzip(text), Zipped({{"e", text}})}) {
    EXPECT_EQ(Read(packed, {}, {.max_unpacked = 1000}).edges.size(), 1);
    EXPECT_THAT(Read(packed, {}, {.max_unpacked = 999}).error, HasSubstr("--max-unpacked"));
  }
}

}  // namespace
}  // namespace dim::testing
