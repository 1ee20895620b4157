#include "client/files/bytes/source.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/files/values/fields.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/text_file.h"

namespace dim::files {
namespace {

using namespace std::string_literals;
using ::dim::testing::Encoded;
using ::dim::testing::Gzip;
using ::dim::testing::TextFile;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

// Each line as "number:text", and then the error if there is one.
std::vector<std::string> Lines(Source& source) {
  std::vector<std::string> lines;
  absl::StatusOr<bool> found = source.NextLine();
  for (; found.value_or(false); found = source.NextLine()) {
    if (!IsComment(source.line()))
      lines.push_back(absl::StrCat(source.line_number(), ":", std::string(source.line())));
  }
  if (!found.ok()) lines.emplace_back(found.status().message());
  return lines;
}

std::vector<std::string> Lines(const std::string& bytes, const FileOptions& options = {}) {
  return Lines(*TextFile(bytes).Open(options));
}

TEST(LinesTest, CountsEveryKindOfLineEndAndSkipsComments) {
  EXPECT_THAT(Lines("\xEF\xBB\xBF# note\r\nx\r\n\n \t\ny\r  % note\nz"),
              ElementsAre("2:x", "5:y", "7:z"));
}

TEST(LinesTest, LinesSurviveEveryBufferBoundary) {
  // The shifts put each byte of a line, its CR and LF included, at the first boundary.
  for (size_t shift = 0; shift < 9; ++shift) {
    std::string text = "#" + std::string(shift, '#') + "\n";
    std::vector<std::string> expected;
    for (int i = 0; i < 20'000; ++i) {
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
  EXPECT_THAT(Lines("PK\x03\x04..."), ElementsAre(HasSubstr("zip")));
  EXPECT_THAT(Lines("\177ELF\2\1\1\0 some more bytes"s), ElementsAre(HasSubstr("not text")));
  EXPECT_THAT(Lines("a", {.encoding = "runes"}), ElementsAre(HasSubstr("runes is unknown")));
  EXPECT_THAT(Lines("\xFF\xFEx\0\n\0y"s),
              ElementsAre("1:x", HasSubstr("line 2: the text is not valid UTF-16LE")));
}

TEST(LinesTest, LettersSurviveEveryBufferBoundaryInEveryEncoding) {
  for (const char* encoding : {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32", "WINDOWS-1252"}) {
    const std::string word = encoding[0] == 'W' ? "çã" : "é😀";
    for (size_t shift = 0; shift < 7; ++shift) {
      std::string text = std::string(shift + 40, '#') + "\n";
      for (int i = 0; i < 25'000; ++i) absl::StrAppend(&text, word, "\n");
      const std::vector<std::string> lines = Lines(Encoded(text, encoding));
      ASSERT_EQ(lines.size(), 25'000) << encoding;
      EXPECT_TRUE(std::ranges::all_of(lines, [&](const std::string& line) {
        return line.ends_with(":" + word);
      })) << encoding;
    }
  }
}

TEST(LinesTest, GuessesOnlyWesternTextAndSaysSo) {
  const auto source = TextFile("Zo\xEB\n\x80 5\n").Open();
  EXPECT_THAT(Lines(*source), ElementsAre("1:Zoë", "2:€ 5"));
  EXPECT_THAT(source->notes(), ElementsAre(HasSubstr("Windows-1252")));
  const std::string russian = Encoded("Ольга\n", "WINDOWS-1251");
  EXPECT_THAT(Lines(russian), ElementsAre("1:" + russian.substr(0, 5)));
  EXPECT_THAT(Lines(russian, {.encoding = "cp1251"}), ElementsAre("1:Ольга"));
  EXPECT_THAT(Lines("Zoë\nZo\xEB\n"), ElementsAre("1:Zoë", "2:Zo\xEB"));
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
  const auto input = Source::Open(absl::StrCat("/dev/fd/", ends[0])).value();
  const std::string bytes = Gzip("x\ny\n");
  ASSERT_EQ(write(ends[1], bytes.data(), bytes.size()), std::ssize(bytes));
  close(ends[0]);
  close(ends[1]);
  EXPECT_TRUE(input->is_pipe());
  ASSERT_TRUE(input->Restart().ok());
  EXPECT_THAT(Lines(*input), ElementsAre("1:x", "2:y"));
  EXPECT_EQ(input->fraction_read(), 1);
  ASSERT_TRUE(input->Restart().ok());
  EXPECT_THAT(Lines(*input), ElementsAre("1:x", "2:y"));
}

TEST(InputTest, RefusesAFolderAndAMissingFile) {
  const testing::TempDir folder;
  EXPECT_TRUE(absl::IsInvalidArgument(Source::Open(folder.path()).status()));
  EXPECT_TRUE(absl::IsNotFound(Source::Open(folder.path() + "/none").status()));
}

}  // namespace
}  // namespace dim::files
