#include "client/files/people/attribute_file.h"

#include <string>
#include <vector>

#include "gmock/gmock.h"
#include "tests/client/text_file.h"

namespace dim::files {
namespace {

using Tags = std::vector<std::string>;

// The person of the last row.
Person ReadPerson(const std::string& bytes, const AttributeColumns& columns = {}) {
  const auto source = testing::TextFile(bytes).Open();
  AttributeFile file(*source, columns);
  Person last;
  absl::Status status = file.Open();
  if (status.ok()) {
    status = file.Read([&](uint64_t, const Person& person) {
      last = person;
      return absl::OkStatus();
    });
  }
  EXPECT_EQ(status, absl::OkStatus()) << bytes;
  return last;
}

TEST(AttributeFileTest, AColumnOfTruthsGivesItsTag) {
  const auto tags = [](const std::string& cell) {
    return ReadPerson("id,optout\nann," + cell, {.tags = {"optout"}}).tags.value_or(Tags{"unset"});
  };
  for (const char* cell : {"TRUE", "yes"}) EXPECT_EQ(tags(cell), Tags{"optout"});
  for (const std::string cell : {"t", "1", "Y", "1.0"})
    EXPECT_EQ(tags(cell), (Tags{"optout", "optout=" + cell}));
  for (const std::string cell : {"f", "0", "N", "10", "-1"})
    EXPECT_EQ(tags(cell), Tags{"optout=" + cell});
  for (const char* cell : {"false", "", "\\N"}) EXPECT_EQ(tags(cell), Tags());
}

TEST(AttributeFileTest, ACellMayHoldSeveralTags) {
  for (const std::string cell :
       {"vip;opt out", "\"vip, opt out\"", "vip|opt out", "\"vip,\u00A0opt out\"",
        R"("{vip,""opt out""}")", R"("[""vip"", ""opt out""]")", "\"['vip', 'opt out']\""}) {
    EXPECT_EQ(ReadPerson("id,tags\nann," + cell).tags, (Tags{"vip", "opt out"})) << cell;
  }
  for (const std::string cell : {"{}", "[]", "\\N"})
    EXPECT_EQ(ReadPerson("id,tags\nann," + cell).tags, Tags()) << cell;
  EXPECT_EQ(ReadPerson("id,tags\nann,[new]").tags, Tags{"[new]"});
  EXPECT_EQ(ReadPerson(R"({"node": "ann", "tags": ["a,b", "{c}"]})").tags, (Tags{"a,b", "{c}"}));
}

TEST(AttributeFileTest, ReadsMoneyAndNulls) {
  const Person person = ReadPerson("id,cost,value\nann,\"$1,200.50\",3 €\n");
  EXPECT_EQ(person.cost, 1200.5);
  EXPECT_EQ(person.value, 3);
  for (const std::string cell : {"\\N", "NULL", "NA"})
    EXPECT_EQ(ReadPerson("id\tcost\nann\t10\nbo\t" + cell).cost, std::nullopt) << cell;
}

}  // namespace
}  // namespace dim::files
