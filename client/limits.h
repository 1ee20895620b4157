// The sizes that a client expects of a server.

#ifndef CLIENT_LIMITS_H_
#define CLIENT_LIMITS_H_

#include <cstddef>

namespace dim {

inline constexpr int kMaxMessageBytes = 64 << 20;
inline constexpr size_t kMaxNodeIdBytes = 256;

}  // namespace dim

#endif  // CLIENT_LIMITS_H_
