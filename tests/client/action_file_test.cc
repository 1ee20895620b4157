#include "client/files/graphs/action_file.h"

#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "proto/shared/status.h"
#include "tests/client/text_file.h"

namespace dim::testing {
namespace {

// The actions as "person|item|time", or the error.
std::string ActionsIn(const std::string& text, const files::ActionOptions& options = {}) {
  const TextFile file(text);
  const auto source = file.Open();
  std::string found;
  const auto read = [&]() -> absl::Status {
    DIM_ASSIGN_OR_RETURN(files::ActionFile actions, files::ActionFile::Open(*source, options));
    return actions.Read([&](const files::Row& row) {
      absl::StrAppend(&found, std::string(row.source), "|", std::string(row.target), "|",
                      row.time.value_or(-1), " ");
      return absl::OkStatus();
    });
  };
  const absl::Status status = read();
  return status.ok() ? found : std::string(status.message());
}

TEST(ActionFileTest, TheUsualTablesGiveTheSameActions) {
  for (const char* text :
       {"ann hat 60\nbo hat 120\n", "node,item,time\nann,hat,60\nbo,hat,120\n",
        "product_name,customer_name,watch_time,day\nhat,ann,35,60\nhat,bo,12,120\n",
        "who,what,when\nann,hat,60\nbo,hat,120\n",
        "id;purchased_at;Product ID;Customer ID;price\n1;1970-01-01 "
        "00:01;hat;ann;9,5\n2;1970-01-01 00:02;hat;bo;8\n",
        ",user,item,ts\n0,ann,hat,60\n1,bo,hat,120\n",
        "ann,hat,1970-01-01T00:01:00Z\nbo,hat,1970-01-01T01:02:00+01:00\n",
        "{\"time\":60,\"item\":\"hat\",\"node\":\"ann\"}\n{\"node\":\"bo\","
        "\"item\":\"hat\",\"time\":120}\n"})
    EXPECT_EQ(ActionsIn(text), "ann|hat|60 bo|hat|120 ") << text;
  EXPECT_EQ(
      ActionsIn(
          R"([{"user": 7.0, "item": "hat", "day": 19700102}, {"user": 8, "item": "hat", "day": 19700103}])"),
      "7|hat|86400 8|hat|172800 ");
  EXPECT_EQ(ActionsIn("1 7 5 60000\n", {.time_column = "4", .time = {.unit = 1e-3}}), "1|7|60 ");
}

TEST(ActionFileTest, ADoubtOrABadRowNamesItsCause) {
  for (const auto& [text, cause] : std::vector<std::pair<std::string, std::string>>{
           {"1 7 5 881250949\n", "pass --time-column"},
           {"user,item,rating\n1,7,5\n", "no column has a usual name for the time"},
           {"user,item,ordered_at,created_at\n1,7,5,6\n", "several columns could be"},
           {"order,who,what,time\n1,ann,hat,5\n", "pass --node-column and --item-column"},
           {"ann,hat,1\nbo,hat,soon\n", "line 2: the time \"soon\""},
           {"ann,hat,1\nbo,hat,\n", "line 2: the action has no time"},
           {"ann,hat,1\nbo,,2\n", "line 2: the action has no item"},
           {"user,item,birth_date,purchased\n1,7,5,6\n", "no column has a usual name for the time"},
           {"ann,hat,2024-03-01\nann,hat,2024\n", "line 2: the column of times has both"},
           {"ann,hat,1\n\\N,hat,2\n", R"(line 2: "\\N" stands for a missing value)"},
           {"ann,hat,1700000000000\n", "--time-unit"}})
    EXPECT_THAT(ActionsIn(text), ::testing::HasSubstr(cause)) << text;
}

}  // namespace
}  // namespace dim::testing
