#ifndef SERVER_SERVICE_ACCESS_H_
#define SERVER_SERVICE_ACCESS_H_

#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "server/service/options.h"
#include "server/service/rate_limit.h"

namespace dim {

// Each right includes those before it.
enum class Right : uint8_t { kRead, kWrite, kAdmin };

// Stands for every graph, and for the server as a whole.
inline constexpr absl::string_view kAllGraphs = "*";

// What one token may do.
class Rights {
 public:
  void Grant(Right right, absl::string_view graph);
  // PERMISSION_DENIED unless the token has the right on this graph or on all.
  absl::Status Check(Right right, absl::string_view graph) const;

 private:
  absl::flat_hash_map<std::string, Right> graphs_;
};

// One line of a token file, without the token itself.
struct Token {
  std::string name;  // For the audit log and for errors. By default it is the line's number.
  Rights rights;
  // Null means no limit.
  std::shared_ptr<RateLimit> calls;
  std::shared_ptr<RateLimit> updates;
};

// The tokens of a token file, of which only digests are kept. Immutable, but for the limits'
// counts.
class Tokens {
 public:
  // Each line is a token, its rights and any settings: `TOKEN write:shop read:* calls=100/s`. An
  // error names the line, and never repeats any of it. A limit that is the same in `before` goes on
  // counting.
  static absl::StatusOr<Tokens> Parse(absl::string_view text, const Tokens* before = nullptr);

  // Null for an unknown token. The time taken says nothing about the known ones.
  const Token* Find(absl::string_view token) const;

 private:
  using Digest = std::array<unsigned char, 32>;

  static Digest DigestOf(absl::string_view token);

  std::vector<std::pair<Digest, Token>> tokens_;
};

// INVALID_ARGUMENT if an address is malformed, or would be open to other machines without TLS and
// authentication, and the options do not say that this is meant.
absl::Status CheckExposure(const ServerOptions& options);

}  // namespace dim

#endif  // SERVER_SERVICE_ACCESS_H_
