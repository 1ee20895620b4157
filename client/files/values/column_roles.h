// What the name of a column says of its contents, in a table of edges.

#ifndef CLIENT_FILES_VALUES_COLUMN_ROLES_H_
#define CLIENT_FILES_VALUES_COLUMN_ROLES_H_

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace dim::files {

enum class Role : uint8_t {
  kOther,
  kIndex,     // A table library's row numbers: no name, "index", "Unnamed: 0".
  kKey,       // "id": the table's own key, or a person's.
  kOtherId,   // The id of something unknown, as "tenant_id".
  kItem,      // Something that is no person, as "product_id".
  kPerson,    // A person, without a direction: "user_id", "friend", "Vertex 1".
  kFrom,      // The start of an edge: "source", "sender".
  kTo,        // Its end.
  kLeader,    // Who influences: "creator", "followed_id", "referred_by".
  kFollower,  // Who is influenced: "fan", "follower_id", "invitee".
  kUnclear,   // One side of a relation in which either may influence: "blocked_by", "rater".
};

// It goes by whole words, so "follower_count" and "followed_at" are kOther.
Role RoleOf(std::string_view name);

// Whether the column holds people, by its name.
constexpr bool IsPersonRole(Role role) { return role >= Role::kPerson || role == Role::kKey; }

// Whether the name has a word such as "id" or "uuid".
bool HasIdWord(std::string_view name);

// "node" for "Node 2", and so for the other words that programs number columns with. Otherwise
// empty.
std::string NumberedStem(std::string_view name);

// Such as "messages", "message_count" or "num_calls".
bool SoundsLikeCount(const std::string& name);

// Whether a row with these cells reads as the header of a table of edges.
bool NamesPeople(std::span<const std::string> cells);

}  // namespace dim::files

#endif  // CLIENT_FILES_VALUES_COLUMN_ROLES_H_
