#include "client/files/input.h"

#include <unistd.h>

#include <array>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/files/line_reader.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/text_file.h"

namespace dim::files {
namespace {

using namespace std::string_literals;
using ::dim::testing::Gzip;
using ::dim::testing::TextFile;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

// Each line as "number:text", and then the error if there is one.
std::vector<std::string> Lines(Input& input) {
  std::vector<std::string> lines;
  const absl::Status status = ReadLines(input, [&](uint64_t number, std::string_view text) {
    lines.push_back(absl::StrCat(number, ":", std::string(text)));
    return absl::OkStatus();
  });
  if (!status.ok()) lines.emplace_back(status.message());
  return lines;
}

std::vector<std::string> Lines(const std::string& bytes) { return Lines(*TextFile(bytes).Open()); }

TEST(LinesTest, CountsEveryKindOfLineEndAndSkipsComments) {
  EXPECT_THAT(Lines("\xEF\xBB\xBF# note\r\nx\r\n\n \t\ny\r  % note\nz"),
              ElementsAre("2:x", "5:y", "7:z"));
}

TEST(LinesTest, LinesSurviveEveryBufferBoundary) {
  // The shifts put each byte of a line, its CR and LF included, at the first boundary.
  for (size_t shift = 0; shift < 9; ++shift) {
    std::string text = "#" + std::string(shift, '#') + "\n";
    std::vector<std::string> expected;
    for (int i = 0; i < 150'000; ++i) {
      absl::StrAppend(&text, 1'000'000 + i, "\r\n");
      expected.push_back(absl::StrCat(i + 2, ":", 1'000'000 + i));
    }
    EXPECT_TRUE(Lines(text) == expected) << shift;
    if (shift == 0) {
      EXPECT_TRUE(Lines(Gzip(text)) == expected);
    }
  }
}

TEST(LinesTest, RefusesAnEndlessLine) {
  EXPECT_THAT(Lines("x\n" + std::string(2 << 20, 'y')),
              ElementsAre("1:x", HasSubstr("line 2: it is longer than")));
}

TEST(LinesTest, NamesWhatItCannotRead) {
  EXPECT_THAT(Lines("\xFF\xFEx\0 \0y\0"s), ElementsAre(HasSubstr("UTF-16")));
  EXPECT_THAT(Lines("#\0\n\0x\0"s), ElementsAre(HasSubstr("UTF-16")));
  EXPECT_THAT(Lines("PK\x03\x04..."), ElementsAre(HasSubstr("zip")));
  EXPECT_THAT(Lines("%%MatrixMarket matrix\n2 2 1\n1 2\n"),
              ElementsAre(HasSubstr("Matrix Market")));
}

TEST(InputTest, ReadsJoinedAndPaddedGzipMembers) {
  EXPECT_THAT(Lines(Gzip("x\n") + Gzip("") + Gzip("y\n") + "\0\0\0"s), ElementsAre("1:x", "2:y"));
}

TEST(InputTest, RefusesGzipThatIsCutAnywhere) {
  const std::string whole = Gzip("ann bo\nbo cy\n");
  for (size_t size = 2; size < whole.size(); ++size) {
    EXPECT_THAT(Lines(whole.substr(0, size)).back(), HasSubstr("truncated")) << size;
  }
}

TEST(InputTest, RefusesDamagedGzipAndTextAfterIt) {
  std::string bytes = Gzip("ann bo\n");
  EXPECT_THAT(Lines(bytes + "bo cy\n").back(), HasSubstr("line 2: the gzip data is damaged"));
  bytes[bytes.size() - 6] ^= 1;
  EXPECT_THAT(Lines(bytes).back(), HasSubstr("damaged"));
}

TEST(InputTest, APipeCanBeMadeToRewind) {
  std::array<int, 2> ends{};
  ASSERT_EQ(pipe(ends.data()), 0);
  const auto input = Input::Open(absl::StrCat("/dev/fd/", ends[0])).value();
  const std::string bytes = Gzip("x\ny\n");
  ASSERT_EQ(write(ends[1], bytes.data(), bytes.size()), std::ssize(bytes));
  close(ends[0]);
  close(ends[1]);
  EXPECT_FALSE(input->can_rewind());
  ASSERT_TRUE(input->MakeRewindable().ok());
  EXPECT_THAT(Lines(*input), ElementsAre("1:x", "2:y"));
  EXPECT_EQ(input->fraction_read(), 1);
  ASSERT_TRUE(input->Rewind().ok());
  EXPECT_THAT(Lines(*input), ElementsAre("1:x", "2:y"));
}

TEST(InputTest, RefusesAFolderAndAMissingFile) {
  const testing::TempDir folder;
  EXPECT_TRUE(absl::IsInvalidArgument(Input::Open(folder.path()).status()));
  EXPECT_TRUE(absl::IsNotFound(Input::Open(folder.path() + "/none").status()));
}

}  // namespace
}  // namespace dim::files
