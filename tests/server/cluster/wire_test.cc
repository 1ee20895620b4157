// The stream's messages. A stream outlives an upgrade, so never rewrite the bytes that stand here.

#include "server/cluster/wire.h"

#include "absl/strings/escaping.h"
#include "gmock/gmock.h"
#include "server/cluster/frames.h"

namespace dim::testing {
namespace {

using std::chrono::seconds;

std::vector<std::pair<Change, std::string>> Samples() {
  const Batch batch{{Update::PutEdge("a", "b", 0.5), Update::DeleteNode("c")}, "w", 3, true};
  const absl::Status full = absl::ResourceExhaustedError("full");
  return {
      {{"g", std::nullopt, Change::Create{{.k = 7}, 9, full}},
       "0801120167222b0a1d2807319a9999999999b93f39fca9f1d24d62503f59000000000000f03f1009"
       "1a080808120466756c6c"},
      {{"g", std::nullopt, Change::Drop()}, "08011201672a00"},
      {{"g", std::nullopt, Change::Batches{{{batch, {}, false, 0}, {{}, full, true}}, 256}},
       "080112016732360a230a1f0a02060112036162631a030101012208000000000000e03f2a01773003"
       "380120000a0c12080808120466756c6c1801108002"},
      {{"g", 5, Change::Swap{{DocumentKind::kSurvey, "s", "old", "new"}, 2}},
       "080112016718053a1108011201731a036f6c6422036e65772802"},
      {{"g", 0, Change::BeginPurge()}, "080112016718004200"},
      {{"g", 5, Change::Resample{{{{{1, 0.5}, {2, 4}}}, {.attempts = 2, .searching = true}}, 6}},
       "080112016718054a290a1e120b080111000000000000e03f120b0802110000000000001040300268"
       "01110600000000000000"},
      {{"g", 5, Change::Pin{{1, 2}}}, "0801120167180552120a1001000000000000000200000000000000"}};
}

TEST(WireTest, VersionOneIsReadAndWrittenAsItWas) {
  for (const auto& [change, hex] : Samples()) {
    ASSERT_EQ(absl::BytesToHexString(EncodeChange(change)), hex);
    const Change decoded = DecodeChange(absl::HexStringToBytes(hex)).value();
    EXPECT_EQ(decoded.born, change.born);
    EXPECT_EQ(absl::BytesToHexString(EncodeChange(decoded)), hex);
  }
}

// An older member would pass over the flag, and then have other salts for good.
TEST(WireTest, OnlyABatchThatResamplesNeedsVersionTwo) {
  const std::string bytes = EncodeChange({"g", 5, Change::Batches{{{Batch{.resample = true}}}}});
  EXPECT_EQ(bytes.substr(0, 2), "\x08\x02");
  EXPECT_TRUE(std::get<Change::Batches>(DecodeChange(bytes)->what).parts.at(0).batch.resample);
}

// An older member would find the graph to exist with the same settings where a newer one does not.
TEST(WireTest, ACreationWithALagNeedsVersionThree) {
  const std::string bytes = EncodeChange({"g", std::nullopt, Change::Create{{.max_lag = 0.5}}});
  EXPECT_EQ(bytes.substr(0, 2), "\x08\x03");
  EXPECT_EQ(std::get<Change::Create>(DecodeChange(bytes)->what).settings.max_lag, 0.5);
}

// An older member would sample whole sets, and count them beside the others' cut ones.
TEST(WireTest, PoolsWithSentinelsNeedVersionFour) {
  const PoolSpec cut{.sentinels = {NodeId{7}}};
  const std::string bytes = EncodeChange({"g", 5, Change::Resample{{{cut, cut}, {.attempts = 2}}}});
  EXPECT_EQ(bytes.substr(0, 2), "\x08\x04");
  EXPECT_EQ(std::get<Change::Resample>(DecodeChange(bytes)->what).resampling.specs[0], cut);
}

TEST(WireTest, ActionsAndTheirSettingsNeedVersionFive) {
  for (const Diffusion& diffusion :
       {Diffusion{.weighting = Weighting::kLearned}, Diffusion{.learning = {1, 2, 3, 0.5}}}) {
    const std::string bytes = EncodeChange({"g", std::nullopt, Change::Create{{diffusion}}});
    EXPECT_EQ(bytes.substr(0, 2), "\x08\x05");
    EXPECT_EQ(std::get<Change::Create>(DecodeChange(bytes)->what).settings.diffusion, diffusion);
  }
  const Batch batch{{Update::PutAction("a", "i", 1)}};
  const std::string bytes = EncodeChange({"g", 5, Change::Batches{{{batch}}}});
  EXPECT_EQ(bytes.substr(0, 2), "\x08\x05");
  EXPECT_EQ(std::get<Change::Batches>(DecodeChange(bytes)->what).parts[0].batch, batch);
}

TEST(WireTest, WhatIsNewerOrDamagedIsRefused) {
  EXPECT_TRUE(absl::IsFailedPrecondition(DecodeChange("\x08\x06").status()));
  EXPECT_TRUE(absl::IsDataLoss(DecodeChange("\x08\x01").status()));
  EXPECT_TRUE(absl::IsDataLoss(ParseFrame("hello", 1).status()));
  for (const auto& [change, hex] : Samples()) {
    const std::string bytes = EncodeChange(change);
    for (size_t size = 0; size < bytes.size(); ++size)
      EXPECT_FALSE(DecodeChange(bytes.substr(0, size)).ok()) << hex << " cut at " << size;
  }
}

class AssemblerTest : public ::testing::Test {
 protected:
  // The whole change and the message before its first part, or nothing.
  std::string Add(uint64_t id, uint32_t part, uint32_t parts, const std::string& payload) {
    Frame frame;
    frame.set_id(id);
    frame.set_part(part);
    frame.set_parts(parts);
    frame.set_payload(payload);
    const auto whole = assembler_.Add(frame, {sequence_++, 0}, now_);
    return whole ? whole->bytes + " after " + std::to_string(whole->before.sequence) : "";
  }

  Assembler assembler_;
  uint64_t sequence_ = 10;
  seconds now_{0};
};

TEST_F(AssemblerTest, ChangesMayInterleave) {
  EXPECT_EQ(Add(2, 0, 3, "a"), "");
  EXPECT_EQ(Add(1, 0, 2, "x"), "");
  EXPECT_EQ(Add(3, 0, 1, "alone"), "alone after 12");
  EXPECT_EQ(Add(2, 1, 3, "b"), "");
  EXPECT_EQ(assembler_.oldest(), LogPosition{10});
  EXPECT_EQ(Add(2, 2, 3, "c"), "abc after 10");
  EXPECT_EQ(assembler_.oldest(), LogPosition{11});
  EXPECT_EQ(Add(1, 1, 2, "y"), "xy after 11");
  EXPECT_EQ(assembler_.oldest(), std::nullopt);
}

TEST_F(AssemblerTest, NoChangeComesOfPartsThatAreMissingOrLate) {
  EXPECT_EQ(Add(1, 1, 2, "end"), "");
  EXPECT_EQ(Add(2, 0, 3, "a"), "");
  EXPECT_EQ(Add(2, 2, 3, "c"), "");
  EXPECT_EQ(Add(3, 0, 2, "a"), "");
  now_ += Assembler::kMaxPartGap + seconds(1);
  EXPECT_EQ(Add(3, 1, 2, "b"), "");
  EXPECT_EQ(assembler_.oldest(), std::nullopt);
}

}  // namespace
}  // namespace dim::testing
