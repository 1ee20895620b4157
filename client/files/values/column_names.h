// The usual names of the columns and attributes of an edge.

#ifndef CLIENT_FILES_VALUES_COLUMN_NAMES_H_
#define CLIENT_FILES_VALUES_COLUMN_NAMES_H_

#include <array>
#include <string_view>

namespace dim::files {

// The names that mark a header. A row says "source follows target" where they are those of a
// follower and of whom they follow, which is how --reverse takes it.
inline constexpr auto kSourceNames = std::to_array<std::string_view>(
    {"source", "sourceid", "sourcenode", "src", "srcid", "from", "fromid", "fromnode", "fromnodeid",
     "fromuser", "fromuserid", "sourceuser", "sender", "senderid", "follower", "followerid",
     ":startid"});
inline constexpr auto kTargetNames = std::to_array<std::string_view>(
    {"target",      "targetid", "targetnode", "dst",       "dstid",       "dest",
     "destination", "tgt",      "to",         "toid",      "tonode",      "tonodeid",
     "touser",      "touserid", "targetuser", "recipient", "recipientid", "receiver",
     "receiverid",  "followee", "followeeid", "followed",  "followedid",  "following",
     "followingid", ":endid"});

inline constexpr auto kWeightNames = std::to_array<std::string_view>(
    {"weight", "probability", "prob", "p", "w", "value", "count", "strength"});
// These name the weight only under --counts.
inline constexpr auto kCountNames = std::to_array<std::string_view>(
    {"n", "num", "cnt", "counts", "freq", "frequency", "times", "messages", "interactions",
     "contacts", "calls", "emails", "mentions", "replies"});
inline constexpr auto kTimeNames = std::to_array<std::string_view>(
    {"time", "timestamp", "ts", "t", "datetime", "eventtime", "createdat", "date"});

}  // namespace dim::files

#endif  // CLIENT_FILES_VALUES_COLUMN_NAMES_H_
