#include "server/service/access.h"

#include <arpa/inet.h>
#include <openssl/crypto.h>
#include <openssl/sha.h>

#include <algorithm>
#include <span>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "proto/shared/settings_text.h"
#include "proto/shared/status.h"
#include "server/catalog/catalog.h"
#include "server/cluster/nats.h"
#include "server/graph/validator.h"

namespace dim {
namespace {

constexpr std::array<absl::string_view, 3> kRightNames = {"read", "write", "admin"};
constexpr size_t kMinTokenBytes = 16;

absl::Status BadLine(int line, absl::string_view cause) {
  return absl::InvalidArgumentError(absl::StrCat("line ", line, " of the token file: ", cause));
}

absl::Status ParseSetting(absl::string_view key, absl::string_view value, Token& token) {
  if (key == "name") {
    if (!token.name.empty() || !CheckName("token", value).ok())
      return absl::InvalidArgumentError("name= comes once, with a name such as a graph may have");
    token.name = std::string(value);
    return absl::OkStatus();
  }
  if (key != "calls" && key != "updates")
    return absl::InvalidArgumentError("a setting is name=, calls= or updates=");
  std::shared_ptr<RateLimit>& limit = key == "calls" ? token.calls : token.updates;
  if (std::exchange(limit, RateLimit::Parse(value)) == nullptr && limit != nullptr)
    return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat(key, "= comes once, with a whole number above 0 and then /s, /m or /h"));
}

// `words` are those that follow the token.
absl::StatusOr<Token> ParseToken(std::span<const absl::string_view> words) {
  Token token;
  bool has_rights = false;
  for (const absl::string_view word : words) {
    if (const size_t sign = word.find('='); sign < word.find(':')) {
      DIM_RETURN_IF_ERROR(ParseSetting(word.substr(0, sign), word.substr(sign + 1), token));
      continue;
    }
    const std::pair<absl::string_view, absl::string_view> grant =
        absl::StrSplit(word, absl::MaxSplits(':', 1));
    const auto* right = std::ranges::find(kRightNames, grant.first);
    if (right == kRightNames.end() ||
        (grant.second != kAllGraphs && !CheckName("graph", grant.second).ok())) {
      return absl::InvalidArgumentError(
          "a right is read:, write: or admin:, and then a graph's name or *");
    }
    token.rights.Grant(static_cast<Right>(right - kRightNames.begin()), grant.second);
    has_rights = true;
  }
  if (!has_rights) return absl::InvalidArgumentError("the token has no rights");
  return token;
}

void KeepIfSame(const std::shared_ptr<RateLimit>& old, std::shared_ptr<RateLimit>& limit) {
  if (old != nullptr && limit != nullptr && old->text() == limit->text()) limit = old;
}

bool IsLoopback(absl::string_view address) {
  const std::string host(address.substr(0, address.rfind(':')));
  in_addr ip = {};
  return host == "localhost" || host == "[::1]" ||
         (inet_pton(AF_INET, host.c_str(), &ip) == 1 && ntohl(ip.s_addr) >> 24 == 127);
}

absl::Status CheckAddress(absl::string_view flag, absl::string_view address) {
  const size_t colon = address.rfind(':');
  uint32_t port = 0;
  // One address only: a comma would start a second, and a slash a scheme's path.
  if (colon != address.npos && colon > 0 && absl::SimpleAtoi(address.substr(colon + 1), &port) &&
      port <= 65535 && address.find_first_of(",/ ") == address.npos) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(
      absl::StrCat(flag, " is \"", address, "\"; it must be HOST:PORT"));
}

absl::Status CheckNatsUrl(absl::string_view url, const ServerOptions& options) {
  const ClusterOptions& cluster = options.cluster;
  // This error must not repeat the URL, which holds a password.
  if (absl::StrContains(url, '@'))
    return absl::InvalidArgumentError(
        "any user can read a password in --nats; use --nats-secret-file");
  const bool tls = Nats::UsesTls(cluster);
  if (!absl::ConsumePrefix(&url, "nats://") && !(tls && absl::ConsumePrefix(&url, "tls://")) &&
      absl::StrContains(url, "://")) {
    return absl::InvalidArgumentError(absl::StrCat(
        "--nats has \"", url, "\"; the URLs must all begin with nats://, or all with tls://"));
  }
  DIM_RETURN_IF_ERROR(CheckAddress("an address of --nats", url));
  const bool credentials =
      !(cluster.nats_tls_cert + cluster.nats_secret_file + cluster.nats_creds).empty();
  if (IsLoopback(url) || (tls && credentials) || options.insecure) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat(
      url,
      " is not a loopback address, so NATS needs TLS with --nats-secret-file, --nats-creds or "
      "--nats-tls-cert; to do without, pass --insecure"));
}

absl::Status CheckCluster(const ServerOptions& options) {
  const ClusterOptions& cluster = options.cluster;
  if (cluster.urls.empty()) return absl::OkStatus();
  DIM_RETURN_IF_ERROR(CheckName("cluster", cluster.name));
  if (absl::StrContains(cluster.name, '.'))
    return absl::InvalidArgumentError("NATS allows no '.' in the name of --cluster");
  for (const std::string& url : cluster.urls) DIM_RETURN_IF_ERROR(CheckNatsUrl(url, options));
  if (!options.token_file.empty() && cluster.peer_token_file.empty())
    return absl::InvalidArgumentError(
        "with --token-file, the members need --peer-token-file to call each other");
  if (!cluster.advertise.empty()) return CheckAddress("--advertise", cluster.advertise);
  if (options.listen.starts_with("0.0.0.0:") || options.listen.starts_with("[::]:")) {
    return absl::InvalidArgumentError(absl::StrCat("the other members cannot call ", options.listen,
                                                   "; give --advertise HOST:PORT"));
  }
  return absl::OkStatus();
}

}  // namespace

void Rights::Grant(Right right, absl::string_view graph) {
  Right& held = graphs_[graph];
  held = std::max(held, right);
}

absl::Status Rights::Check(Right right, absl::string_view graph) const {
  for (const absl::string_view name : {graph, kAllGraphs}) {
    const auto held = graphs_.find(name);
    if (held != graphs_.end() && held->second >= right) return absl::OkStatus();
  }
  return absl::PermissionDeniedError(absl::StrCat("the token lacks the right ",
                                                  kRightNames.at(static_cast<size_t>(right)), ":",
                                                  Printable(graph)));
}

absl::StatusOr<Tokens> Tokens::Parse(absl::string_view text, const Tokens* before) {
  const absl::StatusOr<std::string> lines = SettingsText(text);
  if (!lines.ok()) return WithContext(lines.status(), "--token-file");
  Tokens tokens;
  int number = 0;
  for (const absl::string_view line : absl::StrSplit(*lines, '\n')) {
    ++number;
    std::vector<absl::string_view> words =
        absl::StrSplit(line, absl::ByAnyChar(" \t"), absl::SkipEmpty());
    words.erase(std::ranges::find_if(words, [](absl::string_view word) { return word[0] == '#'; }),
                words.end());
    if (words.empty()) continue;
    if (words[0].size() < kMinTokenBytes || !std::ranges::all_of(words[0], absl::ascii_isgraph)) {
      return BadLine(number, absl::StrCat("a token is at least ", kMinTokenBytes,
                                          " printable ASCII characters"));
    }
    if (tokens.Find(words[0]) != nullptr) return BadLine(number, "the token is repeated");
    absl::StatusOr<Token> token = ParseToken(std::span(words).subspan(1));
    if (!token.ok()) return BadLine(number, token.status().message());
    if (token->name.empty()) token->name = absl::StrCat("line ", number);
    if (const Token* old = before != nullptr ? before->Find(words[0]) : nullptr) {
      KeepIfSame(old->calls, token->calls);
      KeepIfSame(old->updates, token->updates);
    }
    tokens.tokens_.emplace_back(DigestOf(words[0]), *std::move(token));
  }
  if (tokens.tokens_.empty()) return absl::InvalidArgumentError("the token file has no tokens");
  return tokens;
}

Tokens::Digest Tokens::DigestOf(absl::string_view token) {
  Digest digest;
  SHA256(reinterpret_cast<const unsigned char*>(token.data()), token.size(), digest.data());
  return digest;
}

const Token* Tokens::Find(absl::string_view token) const {
  const Digest digest = DigestOf(token);
  const Token* found = nullptr;
  for (const auto& [known, entry] : tokens_) {
    if (CRYPTO_memcmp(known.data(), digest.data(), digest.size()) == 0) found = &entry;
  }
  return found;
}

absl::Status CheckExposure(const ServerOptions& options) {
  DIM_RETURN_IF_ERROR(CheckAddress("--listen", options.listen));
  const bool tls = !options.tls_cert.empty();
  if (tls == options.tls_key.empty() || (!tls && !options.tls_client_ca.empty())) {
    return absl::InvalidArgumentError("TLS needs both --tls-cert and --tls-key");
  }
  if (!IsLoopback(options.listen) && !(tls && options.has_access_control()) && !options.insecure) {
    return absl::InvalidArgumentError(absl::StrCat(
        options.listen,
        " is not a loopback address, so it needs TLS with --token-file or --tls-client-ca; to do "
        "without, pass --insecure"));
  }
  DIM_RETURN_IF_ERROR(CheckCluster(options));
  if (options.metrics_listen.empty()) return absl::OkStatus();
  DIM_RETURN_IF_ERROR(CheckAddress("--metrics-listen", options.metrics_listen));
  if (!IsLoopback(options.metrics_listen) && !options.insecure && !options.insecure_metrics) {
    return absl::InvalidArgumentError(absl::StrCat(
        options.metrics_listen,
        " is not a loopback address, and metrics have no TLS or tokens; pass --insecure-metrics"));
  }
  return absl::OkStatus();
}

}  // namespace dim
