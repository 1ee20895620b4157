// TLS and credentials, towards NATS and between the members.

#include <csignal>
#include <fstream>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "proto/shared/file.h"
#include "server/cluster/nats.h"
#include "server/service/access.h"
#include "tests/e2e/cluster_fixture.h"

namespace dim::testing {
namespace {

using absl::StatusCode;
using ::testing::HasSubstr;
using ::testing::Not;

const char* const kPassword = "password-0123456789";
const char* const kPeerToken = "peer-0123456789abcdef";
const char* const kUserToken = "user-0123456789abcdef";

class ClusterAccessTest : public ClusterTest {
 protected:
  std::string Path(const std::string& name) const { return files_.path() + "/" + name; }

  std::string File(const std::string& name, const std::string& text) const {
    std::ofstream(Path(name)) << text;
    return Path(name);
  }

  // With one flag's value changed.
  Flags Secure(const std::string& shard, const std::string& flag = "",
               const std::string& value = "") const {
    std::map<std::string, std::string> values = {
        {"--shard", shard},
        {"--nats", absl::StrCat("tls://localhost:", nats_->port(0))},
        {"--nats-tls-ca", Path("ca.crt")},
        {"--nats-tls-cert", Path("dimd.crt")},
        {"--nats-tls-key", Path("dimd.key")},
        {"--nats-user", "dimd"},
        {"--nats-secret-file", File("password", absl::StrCat(kPassword, "\r\n"))},
        {"--tls-cert", Path("dimd.crt")},
        {"--tls-key", Path("dimd.key")},
        {"--tls-client-ca", Path("ca.crt")},
        {"--token-file",
         File("tokens", absl::StrCat(kPeerToken, " admin:*\n", kUserToken, " admin:g\n"))},
        {"--peer-token-file", File("peer", kPeerToken)},
        {"--peer-tls-server-name", "dimd"}};
    if (!flag.empty()) values[flag] = value;
    Flags flags;
    for (const auto& [name, text] : values) flags.insert(flags.end(), {name, text});
    return flags;
  }

  client::Client User(size_t member, const std::string& token) const {
    return client::Client::Connect({.address = members_.at(member).address(),
                                    .token = token,
                                    .tls_ca_file = Path("ca.crt"),
                                    .tls_server_name = "dimd",
                                    .tls_cert_file = Path("dimd.crt"),
                                    .tls_key_file = Path("dimd.key"),
                                    .retry_for = {}})
        .value();
  }

  TempDir files_;
};

TEST_F(ClusterAccessTest, TlsAndCredentialsCoverNatsAndThePeers) {
  for (const char* name : {"ca", "stranger"}) Certify(files_.path(), name);
  for (const char* name : {"localhost", "dimd"}) Certify(files_.path(), name, "ca");
  StartNats(1, absl::StrCat("tls { cert_file: \"", Path("localhost.crt"), "\", key_file: \"",
                            Path("localhost.key"), "\", ca_file: \"", Path("ca.crt"),
                            "\", verify: true }\n", "authorization { user: dimd, password: \"",
                            kPassword, "\" }"));
  common_flags_ = {"--nats-timeout-ms", "500"};
  Join(0, Secure("1/2"));
  const client::Client user = User(0, kUserToken).WithRetries(std::chrono::minutes(1));
  user.CreateGraph("g", Proto<v1::GraphSettings>("k: 1")).value();
  user.ApplyUpdates("g", Star("a", 500)).value();
  // It trims the stream, so that a newcomer needs a snapshot.
  User(0, kPeerToken).PurgeDeleted().value();

  EXPECT_THAT(Refusal(1, Secure("2/2", "--nats-secret-file", File("wrong", "wrong"))),
              HasSubstr("Authorization Violation"));
  EXPECT_THAT(Refusal(1, Secure("2/2", "--nats-tls-ca", Path("stranger.crt"))), HasSubstr("SSL"));
  EXPECT_THAT(Refusal(1, Secure("2/2", "--nats", absl::StrCat("tls://127.0.0.1:", nats_->port(0)))),
              HasSubstr("SSL"));
  EXPECT_THAT(Refusal(1, Secure("2/2", "--peer-token-file", File("weak", kUserToken))),
              HasSubstr("lacks the right admin:*"));
  EXPECT_THAT(Refusal(1, Secure("2/2", "--peer-tls-ca", Path("stranger.crt"))),
              HasSubstr("no peer gave a snapshot"));
  Join(1, Secure("2/2"));
  EXPECT_EQ(user.GetSeeds("g").value().seeds(0).node(), "a");
  EXPECT_EQ(members_[1].Stop(SIGTERM), 0);
  EXPECT_THAT(members_[1].log(),
              ::testing::AllOf(HasSubstr("took a snapshot"), Not(HasSubstr("0123456789"))));
}

TEST_F(ClusterAccessTest, ThePermissionsInTheManualAreEnoughAndAMissingOneIsNamed) {
  const std::string manual = ReadFile(DIM_SOURCE_DIR "/docs/scaling.md").value();
  const size_t begin = manual.find("permissions {");
  const std::string permissions = manual.substr(begin, manual.find("```", begin) - begin);
  const auto user = [&](const std::string& name, const std::string& without) {
    return absl::StrCat("{user: ", name, ", password: \"", kPassword, "\", ",
                        absl::StrReplaceAll(permissions, {{without, "none"}}), "}\n");
  };
  StartNats(1, absl::StrCat("authorization { users: [", user("all", ""), user("a", "STREAM.INFO"),
                            user("b", "CONSUMER.CREATE"), user("c", "dimd.members"), "] }"));
  common_flags_ = {"--nats-secret-file", File("password", kPassword)};
  EXPECT_THAT(Refusal(0, {"--nats-user", "a", "--nats-timeout-ms", "500"}),
              HasSubstr("$JS.API.STREAM.INFO.dimd_dimd"));
  EXPECT_THAT(Refusal(0, {"--nats-user", "b", "--nats-timeout-ms", "500"}),
              HasSubstr("lists the permissions"));
  EXPECT_THAT(Refusal(0, {"--nats-user", "c"}), HasSubstr("dimd.dimd.members"));
  Join(0, {"--nats-user", "all"});
  members_[0].Create("g");
  // Enough for flow control to set in.
  for (int i = 0; i < 20; ++i) members_[0].Apply("g", Star(std::string(200, 'x'), 400));
  Join(1, {"--nats-user", "all"});
  members_[0].client().PurgeDeleted().value();
  EXPECT_EQ(members_[1].Revision("g"), 20);
  EXPECT_EQ(members_[1].client().GetCluster().value().members_size(), 2);
  for (const size_t member : {0, 1}) {
    members_.at(member).Stop(SIGTERM);
    EXPECT_THAT(members_.at(member).log(), Not(HasSubstr("Violation")));
  }
}

TEST_F(ClusterAccessTest, ANewCertificateForNatsNeedsNoRestart) {
  for (const char* name : {"ca", "next", "stranger"}) Certify(files_.path(), name);
  for (const char* name : {"localhost", "dimd"}) Certify(files_.path(), name, "ca");
  const auto trust = [&](const std::string& first, const std::string& second) {
    return File("trusted.crt", ReadFile(Path(first)).value() + ReadFile(Path(second)).value());
  };
  StartNats(1, absl::StrCat("tls { cert_file: \"", Path("localhost.crt"), "\", key_file: \"",
                            Path("localhost.key"), "\", ca_file: \"", trust("ca.crt", "next.crt"),
                            "\", verify: true }"));
  const Flags flags = {"--nats",          absl::StrCat("tls://localhost:", nats_->port(0)),
                       "--nats-tls-ca",   Path("ca.crt"),
                       "--nats-tls-cert", Path("dimd.crt"),
                       "--nats-tls-key",  Path("dimd.key"),
                       "--audit-log",     Path("audit")};
  Join(0, flags);
  members_[0].Create("g");
  Load load({ClientOf(1)});
  // One that NATS refuses leaves the connection as it is.
  Certify(files_.path(), "dimd", "stranger");
  members_[0].Signal(SIGHUP);
  load.AwaitMore(300);
  Certify(files_.path(), "dimd", "next");
  members_[0].Signal(SIGHUP);
  Eventually([&] {
    return absl::StrContains(ReadFile(Path("audit")).value(), "reloaded files=\"nats\"");
  });
  load.AwaitMore(20);

  // From here on the first certificate is refused.
  trust("next.crt", "next.crt");
  nats_->Stop(0, SIGINT);
  nats_->Start(0);
  load.AwaitMore(20);
  Join(1, flags);
  const auto [batches, model] = load.Finish();
  EXPECT_EQ(ExpectAgreement({0, 1}, model), batches);
  Eventually([&] { return members_[0].client().GetCluster().value().members_size() == 2; });
}

TEST_F(ClusterAccessTest, NewCredentialsAreTakenOnlyIfTheyFindTheStream) {
  StartNats(1, "authorization { user: a, password: a }");
  const ClusterOptions options{.urls = nats_->urls(),
                               .stream_replicas = 1,
                               .nats_user = "a",
                               .nats_secret_file = File("password", "a")};
  const std::unique_ptr<Nats> nats = Nats::Connect(options).value();
  Eventually([&] { return absl::IsNotFound(nats->Describe().status()); });
  File("password", "a\n");
  EXPECT_TRUE(Fails(nats->ReloadAccess(), StatusCode::kNotFound, "there is no stream"));
  Eventually([&] { return nats->CreateStream().ok(); });
  EXPECT_TRUE(nats->ReloadAccess().value());
  EXPECT_FALSE(nats->ReloadAccess().value());
}

TEST_F(ClusterAccessTest, AMemberOutlastsANewPasswordWhicheverSideGetsItFirst) {
  const auto password = [](const std::string& text) {
    return "authorization { user: a, password: " + text + " }";
  };
  StartNats(1, password("first"));
  Join(0, {"--nats-user", "a", "--nats-secret-file", File("password", "first")});
  members_[0].Create("g");
  Load load({ClientOf(1)});
  for (const auto& [before, after] : {std::pair("first", "second"), {"second", "third"}}) {
    const bool file_is_first = std::string(before) == "first";
    if (file_is_first) File("password", after);
    const std::string config = ReadFile(nats_->config(0)).value();
    std::ofstream(nats_->config(0))
        << absl::StrReplaceAll(config, {{password(before), password(after)}});
    nats_->Stop(0, SIGINT);
    nats_->Start(0);
    if (!file_is_first) {
      Eventually([&] { return !members_[0].client().CheckHealth().ok(); });
      File("password", after);
    }
    load.AwaitMore(20);
  }
  const auto [batches, model] = load.Finish();
  EXPECT_EQ(ExpectAgreement({0}, model), batches);
}

TEST_F(ClusterAccessTest, ANatsTokenWorksAndOneServerHoldsOneCopy) {
  StartNats(1, absl::StrCat("authorization { token: \"", kPassword, "\" }"));
  const Flags flags = {"--nats", nats_->urls()[0], "--nats-secret-file", File("token", kPassword)};
  EXPECT_THAT([&] { members_[0].Start(flags); },
              ::testing::ThrowsMessage<std::runtime_error>(HasSubstr("needs --stream-replicas 1")));
  Join(0, flags);
  members_[0].Create("g");
  EXPECT_THAT(Refusal(1), HasSubstr("Authorization Violation"));
}

// These only check the options, and connect to nothing.
TEST(ClusterExposureTest, NatsBeyondLoopbackNeedsTlsAndCredentials) {
  const auto check = [](const ClusterOptions& cluster, bool insecure = false) {
    return CheckExposure({.cluster = cluster, .insecure = insecure});
  };
  const auto refused = [](const absl::Status& status, const std::string& text) {
    return Fails(status, StatusCode::kInvalidArgument, text);
  };
  EXPECT_EQ(check({.urls = {"nats://127.0.0.1:4222", "localhost:4222"}}), absl::OkStatus());
  EXPECT_TRUE(
      refused(check({.urls = {"127.0.0.1:4222", "nats://nats.invalid:4222"}}), "needs TLS"));
  EXPECT_TRUE(refused(check({.urls = {"tls://nats.invalid:4222"}}), "needs TLS with"));
  EXPECT_TRUE(refused(check({.urls = {"nats.invalid:4222"}, .nats_creds = "file"}), "needs TLS"));
  EXPECT_EQ(check({.urls = {"tls://nats.invalid:4222"}, .nats_creds = "file"}), absl::OkStatus());
  EXPECT_EQ(check({.urls = {"nats.invalid:4222"}}, true), absl::OkStatus());
  EXPECT_TRUE(
      refused(check({.urls = {"nats://localhost:1", "tls://localhost:2"}}), "must all begin"));
  const absl::Status inline_secret = check({.urls = {"nats://me:secret1@localhost:4222"}});
  EXPECT_TRUE(refused(inline_secret, "--nats-secret-file"));
  EXPECT_THAT(inline_secret.ToString(), Not(HasSubstr("secret1")));
  EXPECT_TRUE(refused(check({.urls = {"localhost:4222"}, .name = "a.b"}), "--cluster"));
  const ClusterOptions local{.urls = {"localhost:4222"}};
  EXPECT_TRUE(refused(CheckExposure({.cluster = local, .listen = "0.0.0.0:7411", .insecure = true}),
                      "--advertise"));
  EXPECT_TRUE(
      refused(CheckExposure({.cluster = local, .token_file = "file"}), "--peer-token-file"));
}

}  // namespace
}  // namespace dim::testing
