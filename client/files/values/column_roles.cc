#include "client/files/values/column_roles.h"

#include <algorithm>
#include <array>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "client/files/values/cells.h"
#include "client/files/values/column_names.h"

namespace dim::files {
namespace {

template <class... Texts>
constexpr auto WordList(Texts... texts) {
  return std::array<std::string_view, sizeof...(texts)>{texts...};
}

constexpr size_t kMaxNameBytes = 64;

constexpr auto kIdWords = WordList("id", "ids", "uid", "uuid", "guid", "key", "pk", "fk");
// These say how a person is named, or that it is one, and nothing of the direction.
constexpr auto kPersonWords =
    WordList("user", "userid", "username", "node", "nodeid", "vertex", "person", "account",
             "customer", "contact", "member", "profile", "name", "screen", "screenname", "handle",
             "login", "email", "mail", "address", "actor");
constexpr auto kFillerWords = WordList("e", "a", "b", "data");
constexpr auto kPeerWords = WordList(
    "friend", "neighbor", "neighbour", "connection", "peer", "other", "who", "whom", "ego", "alter",
    "author", "friends", "neighbors", "neighbours", "connections", "employee", "student");
constexpr auto kIndexWords =
    WordList("index", "unnamed", "level", "rowid", "rownames", "rownumber", "rownum", "idx");
constexpr auto kItemWords =
    WordList("item", "product", "sku", "movie", "book", "song", "track", "video", "post", "article",
             "page", "group", "event", "business", "venue", "topic", "tag", "hashtag", "order",
             "campaign", "course");
constexpr auto kFromWords = WordList("source", "src", "from", "sender", "caller");
constexpr auto kToWords = WordList("target", "dst", "dest", "destination", "tgt", "to", "recipient",
                                   "receiver", "callee", "sentto");
constexpr auto kLeaderWords = WordList(
    "influencer", "influencedby", "creator", "followee", "followed", "following", "follows",
    "leader", "referrer", "referer", "referring", "referredby", "inviter", "inviting", "invitedby",
    "recruiter", "recruitedby", "recommender", "recommendedby", "sponsor", "sponsoredby",
    "ambassador", "advocate", "affiliate", "promoter", "mentor", "upline", "publisher", "streamer",
    "subscribedto", "subscribee", "retweeted", "reposted", "originalauthor", "parent", "manager",
    "supervisor", "reportsto", "teacher", "retweet", "isfollowing", "followerof", "fanof",
    "childof", "referredfrom", "receivedfrom", "referralsource", "followto", "followswhom");
constexpr auto kFollowerWords =
    WordList("follower", "followers", "followedby", "fan", "subscriber", "influenced", "influencee",
             "referee", "referred", "invitee", "invited", "recruit", "recruited", "mentee",
             "downline", "retweeter", "retweetedby", "reposter", "viewer", "listener", "reader",
             "child", "referredto", "followfrom");
constexpr auto kUnclearWords = WordList(
    "follow", "mentioner", "mentioned", "liker", "liked", "replier", "repliedto", "replyto",
    "inreplyto", "commenter", "rater", "ratee", "rated", "truster", "trustor", "trustee", "trusted",
    "endorser", "endorsee", "endorsed", "blocker", "blocked", "citing", "cited", "payer", "payee");
constexpr auto kNumberedWords =
    WordList("node", "vertex", "user", "userid", "person", "account", "customer", "member", "actor",
             "friend", "author", "id", "v", "x", "c", "col", "column", "field");

// The words of "fromUserID", "Referrer E-mail" or ":START_ID(User)", in lower case. Digits and what
// stands in parentheses are left out.
std::vector<std::string> WordsOf(std::string_view name) {
  std::vector<std::string> words;
  char previous = ' ';
  for (const char c : name.substr(0, name.find('(', 1))) {
    const auto is_letter = [](char x) { return absl::ascii_isalpha(x) || !absl::ascii_isascii(x); };
    if (is_letter(c)) {
      if (!is_letter(previous) || (absl::ascii_isupper(c) && absl::ascii_islower(previous)))
        words.emplace_back();
      words.back() += absl::ascii_tolower(c);
    }
    previous = c;
  }
  return words;
}

// "followerid" is "follower" and "id".
std::vector<std::string> WithIdApart(std::vector<std::string> words) {
  if (words.size() != 1 || !words[0].ends_with("id")) return words;
  const std::string stem = words[0].substr(0, words[0].size() - 2);
  const bool known = IsNamed(stem, kFromWords) || IsNamed(stem, kToWords) ||
                     IsNamed(stem, kLeaderWords) || IsNamed(stem, kFollowerWords) ||
                     IsNamed(stem, kPeerWords) || IsNamed(stem, kItemWords) ||
                     IsNamed(stem, kPersonWords);
  return known ? std::vector<std::string>{stem, "id"} : words;
}

}  // namespace

Role RoleOf(std::string_view name) {
  if (name.empty() || name == "#" || name == "...1") return Role::kIndex;
  if (name.size() > kMaxNameBytes || name.find_first_of("@,;|\t") != std::string_view::npos)
    return Role::kOther;
  if (!NumberedStem(name).empty()) return Role::kPerson;
  std::vector<std::string> words = WithIdApart(WordsOf(name));
  const auto drop = [&](std::span<const std::string_view> list) {
    return std::erase_if(words, [&](const std::string& word) { return IsNamed(word, list); }) > 0;
  };
  const bool id = drop(kIdWords);
  const bool person = drop(kPersonWords);
  drop(kFillerWords);
  const std::string rest = absl::StrJoin(words, "");
  if (rest.empty()) return person ? Role::kPerson : id ? Role::kKey : Role::kOther;
  // A bare "start" is more often a time. Neo4j writes _start and :START_ID.
  const bool of_node = id || person || name[0] == '_';
  if (IsNamed(rest, kFromWords) || (rest == "start" && of_node)) return Role::kFrom;
  if (IsNamed(rest, kToWords) || (rest == "end" && of_node)) return Role::kTo;
  if (IsNamed(rest, kLeaderWords)) return Role::kLeader;
  if (IsNamed(rest, kFollowerWords)) return Role::kFollower;
  if (IsNamed(rest, kUnclearWords) || (words.size() == 2 && words[1] == "by"))
    return Role::kUnclear;
  if (IsNamed(rest, kPeerWords)) return Role::kPerson;
  if (IsNamed(rest, kIndexWords) && (rest != "level" || name == "level_0")) return Role::kIndex;
  if (IsNamed(rest, kItemWords)) return Role::kItem;
  return id ? Role::kOtherId : Role::kOther;
}

bool HasIdWord(std::string_view name) {
  return std::ranges::any_of(WithIdApart(WordsOf(name)),
                             [](const std::string& word) { return IsNamed(word, kIdWords); });
}

std::string NumberedStem(std::string_view name) {
  const size_t digits = name.find_last_not_of("0123456789") + 1;
  if (digits == 0 || digits == name.size() || name.size() > kMaxNameBytes) return "";
  std::string stem = PlainName(name.substr(0, digits));
  return IsNamed(stem, kNumberedWords) ? stem : "";
}

bool SoundsLikeCount(const std::string& name) {
  const std::vector<std::string> words = WordsOf(name);
  const auto is_of_a_person = [](const std::string& word) {
    return word.starts_with("follow") || word.starts_with("friend");
  };
  return IsNamed(name, kCountNames) ||
         (!words.empty() && std::ranges::none_of(words, is_of_a_person) &&
          (words.back() == "count" || words.front() == "num" || words.front() == "n"));
}

bool NamesPeople(std::span<const std::string> cells) {
  std::vector<std::string> stems;
  size_t people = 0;
  size_t ids = 0;
  for (const std::string& cell : cells) {
    if (LooksNumeric(cell)) return false;
    // "fan1" is an id. Only a pair such as "user1" and "user2" names columns.
    if (std::ranges::any_of(cell, absl::ascii_isdigit)) {
      const std::string stem = NumberedStem(cell);
      if (stem.empty() || absl::ascii_isdigit(cell[cell.size() - 2]) || cell.back() > '2') continue;
      if (std::ranges::count(stems, stem) > 0) return true;
      stems.push_back(stem);
      continue;
    }
    const Role role = RoleOf(cell);
    people += IsPersonRole(role) ? 1 : 0;
    ids += role == Role::kItem || role == Role::kOtherId ? 1 : 0;
  }
  return people > 0 && people + ids >= 2;
}

}  // namespace dim::files
