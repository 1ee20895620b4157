// Which columns hold the people, who influences whom, and what their cells mean.

#include <string>

#include "absl/strings/str_cat.h"
#include "client/files/graphs/edge_writer.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/read_edges.h"

namespace dim::testing {
namespace {

using ::testing::HasSubstr;

// The first edge as "a>b", or the error.
std::string FirstEdge(const std::string& text, const files::EdgeOptions& options = {},
                      const files::FileOptions& file = {}) {
  const ReadResult result = Read(text, options, file);
  return result.edges.empty() ? result.error
                              : result.edges[0].source + ">" + result.edges[0].target;
}

TEST(DirectionTest, TheNamesSayWhoInfluencesInEitherOrder) {
  for (const auto& [leader, other] :
       std::vector<std::pair<std::string, std::string>>{{"followed_id", "follower_id"},
                                                        {"influencer", "follower"},
                                                        {"user_id", "follower_id"},
                                                        {"followingId", "userId"},
                                                        {"Creator", "Fan"},
                                                        {"referred_by", "id"},
                                                        {"Referrer E-mail", "Friend E-mail"},
                                                        {"author", "retweeter"},
                                                        {"INVITER_USER_ID", "INVITED_USER_ID"},
                                                        {"channel_id", "subscriber_id"},
                                                        {"parent_id", "id"},
                                                        {"from_email", "to_email"},
                                                        {"user", "followed_by"},
                                                        {"followeeid", "userid"},
                                                        {"start_node", "end_node"}}) {
    EXPECT_EQ(FirstEdge(absl::StrCat(leader, ",", other, "\nstar,bo\n")), "star>bo") << leader;
    EXPECT_EQ(FirstEdge(absl::StrCat(other, "\t", leader, "\nbo\tstar\n")), "star>bo") << leader;
    EXPECT_EQ(FirstEdge(absl::StrCat("{\"", other, "\": \"bo\", \"", leader, "\": \"star\"}")),
              "star>bo")
        << leader;
    EXPECT_THAT(Read(absl::StrCat(other, ",", leader, "\nbo,star\n")).notes,
                HasSubstr(absl::StrCat("\"", leader, "\" influences the column \"", other, "\"")));
  }
}

TEST(DirectionTest, ReverseSaysThatUFollowsV) {
  for (const char* text :
       {"follower_id,followed_id\nbo,star\n", "followed_id,follower_id\nstar,bo\n",
        "influencer,follower\nstar,bo\n", "user_id,following_id\nbo,star\n",
        "fan,creator\nbo,star\n", "invitee,inviter\nbo,star\n", "bo star\n", "to,from\nstar,bo\n",
        "end_node,start_node\nbo,star\n", "rater,ratee\nbo,star\n",
        R"({"followee": "star", "follower": "bo"})", R"({"creator": "star", "fan": "bo"})"}) {
    EXPECT_EQ(FirstEdge(text, {.reverse = true}), "star>bo") << text;
  }
  const ReadResult against = Read("inviter,invitee\nstar,bo\n", {.reverse = true});
  EXPECT_EQ(against.edges, (Edges{{"bo", "star"}}));
  EXPECT_THAT(against.notes, HasSubstr("against what the names say"));
}

TEST(DirectionTest, NamesThatLeaveADoubtAreSettledByOneFlag) {
  for (const std::string other : {"rater", "blocked_by", "mentioned_user_id"}) {
    const std::string text = other + ",user_id\nbo,star\n";
    EXPECT_THAT(FirstEdge(text), HasSubstr("do not say who influences whom; pass --source-column"));
    EXPECT_EQ(FirstEdge(text, {.source_column = "user_id"}), "star>bo");
    EXPECT_EQ(Read(text, {.undirected = true}).edges.size(), 2);
  }
  EXPECT_THAT(FirstEdge("following_id,followed_id\nbo,star\n"), HasSubstr("who influences whom"));
  EXPECT_EQ(FirstEdge("follower,followee\nbo,star\n", {.source_column = "follower"}), "bo>star");
}

TEST(EdgeColumnsTest, KeysAndIndexesAreNoPeople) {
  for (const char* text : {"id,user_id,friend_id\n1,7,8\n",
                           "id,follower_id,user_id,created_at\n1,8,7,2024-01-01\n",
                           "id,name,referred_by\n8,Bo,7\n",
                           "index,a_id,b_id\n0,7,8\n",
                           ",0,1\n0,7,8\n",
                           "V1,V2\n7,8\n",
                           "invite_id,inviter,invitee\n1,7,8\n",
                           "tenant_id,user_a,user_b\n1,7,8\n",
                           "user_id,friend_id,referrer\n7,8,google\n",
                           "id,friend,city\n7,8,Rome\n",
                           "from_name,from_id,to_name,to_id\nA,7,B,8\n",
                           "user_id,partner_id,invited\n7,8,0\n8,9,1\n",
                           "row,col,data\n7,8,0.5\n",
                           "index,neighbor,distance\n7,8,0.5\n",
                           "u,v,account_id,user_id\n7,8,71,82\n8,9,73,84\n",
                           "user_id,friend_id,from,to\n7,8,2020-01-01,2021-01-01\n",
                           "id,manager_id,department_id\n8,7,70\n9,8,70\n",
                           "id,knows,since\n7,8,2020\n8,9,2021\n",
                           "user_id,user_id\n7,8\n",
                           "  source target\n0  7  8\n1  7  9\n",
                           "src,dst\n7,8\n1 rows selected.\n",
                           "user_id,follower_count,follower_id\n7,100,8\n"}) {
    EXPECT_EQ(FirstEdge(text), "7>8") << text;
  }
  for (const char* text :
       {"1,101,102\n2,101,103\n3,102,104\n", "0,ann,bo\n1,ann,cy\n",
        "from to\n1 ann bo\n2 ann cy\n", "id,wer,wen\n1,7,8\n2,7,9\n",
        "user_id,followers,following\n7,100,200\n", "id,name\n1,ann\n",
        "id,user,follower_id\n1,7,8\n", "user_id,source,created_at\n7,google,2024-01-01\n",
        "ann likes bo\n", "id,inviter_id,email\n10,1,b@x.com\n",
        "id,user_id,parent_id\n1,50,0\n2,51,1\n", "2024-01-01,1,2\n2024-01-02,1,3\n",
        "dst,n\nbo,5\n", "id,followed_id,p\n1,ann,0.5\n", "ann x bo\nbo x cy\n"}) {
    EXPECT_THAT(FirstEdge(text), ::testing::ContainsRegex("pass --(source|target)-column")) << text;
  }
}

TEST(EdgeColumnsTest, EdgesWithMoreColumnsAreNoDoubt) {
  for (const char* text :
       {"1 2 5\n2 3 1\n3 4 2\n", "1 2 1\n1 3 1\n1 4 1\n", "1 2 friend\n2 3 friend\n",
        "1,2,4,1289241911\n1,5,2,1289241941\n", "1 2 0.5\n2 3\n", "1\t2\t3\n1\t3\t2\n2\t3\t1\n"}) {
    EXPECT_EQ(FirstEdge(text), "1>2") << text;
  }
  EXPECT_EQ(FirstEdge("user1,user2\nuser3,user4\n"), "user1>user2");
  EXPECT_EQ(FirstEdge("influencer,fan\ninfluencer,bo\n"), "influencer>fan");
}

TEST(EdgeColumnsTest, OneFlagDoesNotHideADoubtAboutTheOtherColumn) {
  EXPECT_THAT(FirstEdge("user_id,friend_id,source\n1,2,ads\n", {.target_column = "friend_id"}),
              HasSubstr("two of the columns"));
  EXPECT_EQ(FirstEdge("ann -> bo\n", {.target_column = "3"}), "ann>bo");
}

TEST(EdgeColumnsTest, ListsUnderAHeaderAreAnAdjacencyList) {
  const files::FileOptions lists{.format = files::Format::kAdjacencyList};
  for (const char* text : {"user,followers\nann,bo;cy\n", "user,friends\nann,\"['bo', 'cy']\"\n",
                           "id,friends\nann,\"{bo,cy}\"\n", "user,friend1,friend2\nann,bo,cy\n"}) {
    EXPECT_THAT(FirstEdge(text), HasSubstr("pass --format adjlist")) << text;
    EXPECT_EQ(Read(text, {}, lists).edges, (Edges{{"ann", "bo"}, {"ann", "cy"}})) << text;
  }
  EXPECT_THAT(FirstEdge("user,following\nann,bo;cy\n", {}, lists), HasSubstr("pass --reverse"));
}

TEST(EdgeColumnsTest, AMatrixMayHaveNumberedLabelsOrTotals) {
  const files::FileOptions matrix{.format = files::Format::kMatrix};
  for (const char* text : {"\"\",\"V1\",\"V2\",\"V3\"\n\"1\",0,1,0\n\"2\",0,0,1\n\"3\",0,0,0\n",
                           "1,2,3\n0,1,0\n0,0,1\n0,0,0\n", "id,1,2,3\n1,0,1,0\n2,0,0,1\n"}) {
    EXPECT_THAT(FirstEdge(text), HasSubstr("pass --format matrix")) << text;
    EXPECT_EQ(Read(text, {}, matrix).edges, (Edges{{"1", "2"}, {"2", "3"}})) << text;
  }
  EXPECT_EQ(Read("source,bo,cy,All\nann,1,0,1\nbo,0,1,1\nAll,1,1,2\n").edges,
            (Edges{{"ann", "bo"}, {"bo", "cy"}}));
  EXPECT_EQ(Read(",a,b,c\na,0,1,NA\nb,0,0,0\nc,0,0,0\nTotal,0,1,0\n").edges, (Edges{{"a", "b"}}));
  EXPECT_THAT(FirstEdge(",a,b,c\na,0,1,x\nb,0,0,0\nc,0,0,0\n", {}, {.skip_bad_rows = true}),
              HasSubstr("line 2: the entry"));
  EXPECT_THAT(FirstEdge("follower,ann,bo\nbo,1,0\ncy,1,0\n"), HasSubstr("pass --reverse"));
  EXPECT_THAT(FirstEdge("a,b,c\n0,1,0\n0,0,1\n", {}, matrix), HasSubstr("not square"));
}

TEST(EdgeColumnsTest, TheSidesOfABipartiteListStayApart) {
  EXPECT_EQ(Read("% bip unweighted\n1 1\n").edges,
            (Edges{{"left:1", "right:1"}, {"right:1", "left:1"}}));
  EXPECT_EQ(Read("% bip unweighted\n1 2\n", {.undirected = false}).edges, (Edges{{"1", "2"}}));
  const ReadResult matrix = Read("%%MatrixMarket matrix coordinate pattern general\n1 2 1\n1 1\n");
  EXPECT_EQ(matrix.edges, (Edges{{"left:1", "right:1"}}));
  EXPECT_THAT(matrix.nodes, ::testing::ElementsAre("left:1", "right:1", "right:2"));
  const std::string purchases = "user_id,product_id\n1,2\n2,2\n";
  EXPECT_THAT(FirstEdge(purchases), HasSubstr("pass --bipartite"));
  EXPECT_EQ(FirstEdge(purchases, {.bipartite = true}), "left:1>right:2");
}

TEST(EdgeColumnsTest, ACountIsFoundOrItsAbsenceStated) {
  const files::EdgeOptions counts{.weights = files::Weights::kCounts};
  EXPECT_EQ(Read("from,to,year,num_calls\na,b,2020,3\n", counts).edges, (Edges{{"a", "b", 3}}));
  EXPECT_EQ(Read("from,to,value\na,b,\"$1,200.50\"\n", counts).edges, (Edges{{"a", "b", 1200.5}}));
  EXPECT_THAT(Read("from,to,rating\na,b,3\n", counts).notes, HasSubstr("every row counts 1"));
  EXPECT_THAT(Read("from,to,calls,emails\na,b,3,4\n", counts).error,
              HasSubstr("pass --weight-column"));
  EXPECT_EQ(Read("from,to,like_count\na,b,9\na,b,0\n", counts).edges,
            (Edges{{"a", "b", 1}, {"a", "b", 1}}));
  EXPECT_EQ(Read(":START_ID,:END_ID,weight:float,:TYPE\na,b,0.5,X\n", kWeighted).edges,
            (Edges{{"a", "b", 0.5}}));
  EXPECT_THAT(Read("from,to,weight (%)\na,b,0.5\n", kWeighted).error, HasSubstr("pass --percent"));
  const files::EdgeOptions topics{.weights = files::Weights::kProbabilities,
                                  .topics = {"x", "y", "z"}};
  EXPECT_THAT(Read("a b 0.5 0.25\n", topics).error, HasSubstr("the graph has 3 topics"));
}

TEST(IdsTest, AMissingValueIsNoPersonUnlessTheUserSaysSo) {
  for (const std::string marker : {"\\N", "NULL", "NA", "nan", "None", "(not set)", "#N/A"}) {
    const std::string text = "from,to\na,b\nb," + marker + "\n";
    EXPECT_THAT(Read(text).error, HasSubstr("line 3: ")) << marker;
    EXPECT_EQ(Read(text, {}, {.skip_bad_rows = true}).edges, (Edges{{"a", "b"}}));
    EXPECT_EQ(Read(text, {}, {.ids = files::IdSpelling::kExact}).edges.at(1).target, marker);
    EXPECT_THAT(Read("from,to\nb,\"" + marker + "\"\n").notes,
                HasSubstr("if it stands for a missing value"));
  }
  EXPECT_THAT(Read(R"({"from": "a", "to": ["b", "c"]})"
                   "\n"
                   R"({"from": "a", "to": "d"})")
                  .error,
              HasSubstr("is a list"));
}

TEST(IdsTest, FloatsAreWholeNumbersWhereTheFileHasBoth) {
  EXPECT_EQ(FirstEdge(R"([{"from": 7.0, "to": 8}])"), "7>8");
  EXPECT_EQ(FirstEdge("1.2e+07 8\n"), "12000000>8");
  EXPECT_EQ(FirstEdge("7.0 8\n7.5 8\n"), "7.0>8");
  EXPECT_EQ(FirstEdge("7.0 8.0\n"), "7.0>8.0");
  EXPECT_EQ(FirstEdge("7.0 8.0\n", {}, {.ids = files::IdSpelling::kWhole}), "7>8");
  EXPECT_EQ(FirstEdge("7.0 8\n", {}, {.ids = files::IdSpelling::kExact}), "7.0>8");
  std::string late;
  for (int i = 0; i < 3000; ++i) absl::StrAppend(&late, i / 2, " ", i + 1, "\n");
  EXPECT_THAT(FirstEdge(late + "1e+05 5\n", {}, {.skip_bad_rows = true}),
              HasSubstr("line 3001: some ids"));
}

TEST(IdsTest, CaseIsFoldedInAnyScript) {
  EXPECT_EQ(FirstEdge("Ann@X.com ÖLGA\n", {}, {.fold_case = true}), "ann@x.com>ölga");
  EXPECT_THAT(Read("Öl b\nöl c\n").notes, HasSubstr("pass --fold-case"));
}

TEST(TimesTest, DigitsAreDatesOnlyIfAllAre) {
  const auto times = [](const std::string& rows, const files::TimeOptions& options = {}) {
    std::vector<double> found;
    for (const Edge& edge : Read("from,to,time\n" + rows, {.timed = true, .time = options}).edges)
      found.push_back(edge.time.value_or(0));
    return found;
  };
  using ::testing::ElementsAre;
  EXPECT_THAT(times("a,b,20240301\nb,c,20240302\n"), ElementsAre(1709251200, 1709337600));
  EXPECT_THAT(times("a,b,20240301.0\n"), ElementsAre(1709251200));
  EXPECT_THAT(times("a,b,202403011000\n"), ElementsAre(1709287200));
  EXPECT_THAT(times("a,b,20240301\nb,c,20240399\n"), ElementsAre(20240301, 20240399));
  EXPECT_THAT(times("a,b,20240301\n", {.unit = 1}), ElementsAre(20240301));
  EXPECT_THAT(times("a,b,Fri Mar 01 00:00:00 +0000 2024\n"), ElementsAre(1709251200));
  std::string exported;
  files::EdgeWriter().Append({.source = "a", .target = "b", .time = 20240301}, exported);
  EXPECT_EQ(Read(exported, {.timed = true}).edges, (Edges{{"a", "b", {}, 20240301}}));
}

}  // namespace
}  // namespace dim::testing
