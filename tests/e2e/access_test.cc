// Tokens, TLS, and where a server may listen and write.

#include "server/service/access.h"

#include <csignal>
#include <filesystem>
#include <fstream>
#include <map>
#include <string>
#include <thread>

#include "tests/e2e/fixture.h"

namespace dim::testing {
namespace {

using absl::StatusCode;
using ::testing::HasSubstr;
using ::testing::Not;

std::string Token(const std::string& name) { return name + "-0123456789abcdef"; }

class AccessTest : public ServerTest {
 protected:
  void SetUp() override { WriteTokens(true); }

  std::string Path(const std::string& name) const { return files_.path() + "/" + name; }

  void WriteTokens(bool with_writer) const {
    std::ofstream file(Path("tokens"));
    file << "# Comment\r\n"
         << Token("root") << " admin:*\r\n"
         << Token("other") << "\tadmin:other\n";
    for (const std::string right : {"read", "write", "admin"}) {
      if (with_writer || right != "write") file << Token(right) << ' ' << right << ":g # Comment\n";
    }
  }

  client::Client As(const std::string& name) const {
    return client::Client::Connect({.address = address(), .token = Token(name)}).value();
  }

  // Calls a method about the graph "g", and returns the status of its first reply.
  StatusCode Try(const google::protobuf::MethodDescriptor& method, const std::string& token) const {
    const std::unique_ptr<google::protobuf::Message> request(
        google::protobuf::MessageFactory::generated_factory()
            ->GetPrototype(method.input_type())
            ->New());
    for (const auto& [name, value] : {std::pair("graph", "g"), std::pair("folder", "b")}) {
      if (const auto* field = method.input_type()->FindFieldByName(name)) {
        request->GetReflection()->SetString(request.get(), field, value);
      }
    }
    RawCall call(address(), "/dim.v1.InfluenceService/" + method.name(), token);
    call.Write(request->SerializeAsString());
    call.WritesDone();
    return call.Read() ? StatusCode::kOk : call.Finish().code();
  }

  void Certify(const std::string& name, const std::string& authority = "") const {
    testing::Certify(files_.path(), name, authority);
  }

 private:
  TempDir files_;
};

TEST_F(AccessTest, EveryMethodNeedsItsRightOnItsGraph) {
  Start({"--token-file", Path("tokens"), "--backup-dir", Path("backups")});
  const std::vector<std::string> ranks = {"read", "write", "admin", "root"};
  // A method that is not listed must be content with the right to read.
  const std::map<std::string, size_t> needs = {
      {"ApplyUpdates", 1}, {"StreamUpdates", 1}, {"CreateGraph", 2},   {"DropGraph", 2},
      {"ListGraphs", 3},   {"CreateBackup", 3},  {"PurgeDeleted", 3},  {"CreateCampaign", 1},
      {"NextRound", 1},    {"ReportRound", 1},   {"CloseCampaign", 1}, {"CreateSurvey", 1},
      {"AnswerSurvey", 1}, {"CloseSurvey", 1},   {"GetCluster", 3},    {"ResampleIndex", 1}};
  const google::protobuf::FileDescriptor& file = *v1::Batch::descriptor()->file();
  ASSERT_EQ(file.service_count(), 1);
  ASSERT_GE(file.service(0)->method_count(), 13);
  for (int i = 0; i < file.service(0)->method_count(); ++i) {
    const google::protobuf::MethodDescriptor& method = *file.service(0)->method(i);
    SCOPED_TRACE(method.name());
    EXPECT_EQ(Try(method, ""), StatusCode::kUnauthenticated);
    EXPECT_EQ(Try(method, Token("unknown")), StatusCode::kUnauthenticated);
    EXPECT_EQ(Try(method, Token("other")), StatusCode::kPermissionDenied);
    for (size_t rank = 0; rank < ranks.size(); ++rank) {
      ASSERT_TRUE(As("root").CreateGraph("g").ok());
      const bool allowed = rank >= (needs.contains(method.name()) ? needs.at(method.name()) : 0);
      // The requests name a graph and nothing else, which is too little for some.
      const auto has = [&](const char* field) {
        return method.input_type()->FindFieldByName(field) != nullptr;
      };
      const StatusCode admitted =
          has("uncertainty") || has("holdout") ? StatusCode::kFailedPrecondition
          : has("rounds") || has("campaign") || has("survey") || has("cascades")
              ? StatusCode::kInvalidArgument
              : StatusCode::kOk;
      EXPECT_EQ(Try(method, Token(ranks[rank])),
                allowed ? admitted : StatusCode::kPermissionDenied);
    }
  }
  EXPECT_EQ(client().CheckHealth(), absl::OkStatus());
  Stop(SIGTERM);
  EXPECT_THAT(log(), Not(HasSubstr(Token(""))));
}

TEST_F(AccessTest, FilesOfSettingsAndTokensMayHaveAMarkAndAnyLineEnds) {
  std::ofstream(Path("tokens")) << "\uFEFF# Comment\r" << Token("root") << " admin:*\r";
  std::ofstream(Path("config")) << "\uFEFF# Comment\rmax-k = 7\r";
  std::ofstream(Path("token")) << "\uFEFF" << Token("root") << "\r\n";
  Start({"--token-file", Path("tokens"), "--config", Path("config")});
  EXPECT_THAT(
      Process({DIMCTL_PATH, "--server", address(), "--token-file", Path("token"), "create", "g"})
          .Wait()
          .err,
      HasSubstr("the limit is 7"));
  std::ofstream(Path("wide")) << std::string("\xFF\xFE#\0", 4);
  for (const char* flag : {"--token-file", "--config"}) {
    EXPECT_THAT(Process({DIMD_PATH, "--data-dir", Path("data"), "--listen", "127.0.0.1:0", flag,
                         Path("wide")})
                    .Wait()
                    .err,
                HasSubstr("save it as UTF-8"));
  }
}

TEST_F(AccessTest, SighupRevokesATokenEvenInAnOpenStream) {
  Start({"--token-file", Path("tokens")});
  ASSERT_TRUE(As("admin").CreateGraph("g").ok());
  const auto stream = As("write").StreamUpdates("g", 1);
  for (int i = 0; i < 2; ++i) ASSERT_EQ(stream->Send(Star("a", 1)), absl::OkStatus());
  WriteTokens(false);
  Signal(SIGHUP);
  while (As("write").GetStats("g").ok()) std::this_thread::yield();
  stream->Send(Star("b", 1)).IgnoreError();
  EXPECT_TRUE(Fails(stream->Finish(), StatusCode::kUnauthenticated));
  EXPECT_EQ(As("read").GetStats("g").value().nodes(), 2);
}

TEST_F(AccessTest, BackupsStayInsideTheirFolder) {
  Start({"--token-file", Path("tokens")});
  EXPECT_TRUE(
      Fails(As("root").CreateBackup(Path("b")), StatusCode::kPermissionDenied, "--backup-dir"));
  Stop(SIGTERM);
  std::filesystem::create_directories(Path("backups"));
  std::filesystem::create_directories(Path("outside"));
  std::filesystem::create_directory_symlink(Path("outside"), Path("backups/link"));
  Start({"--token-file", Path("tokens"), "--backup-dir", Path("backups")});
  for (const std::string& folder : {Path("outside"), Path("backups-2"), std::string("../outside"),
                                    std::string("link/b"), std::string("new/../link/b")}) {
    EXPECT_TRUE(Fails(As("root").CreateBackup(folder), StatusCode::kPermissionDenied)) << folder;
  }
  EXPECT_TRUE(std::filesystem::is_empty(Path("outside")));
  EXPECT_THAT(As("root").CreateBackup("daily/1").value().folder(),
              ::testing::EndsWith("backups/daily/1"));
}

TEST_F(AccessTest, TlsChecksTheServerAndMutualTlsTheClientToo) {
  Certify("ca");
  Certify("dimd", "ca");
  Certify("user", "ca");
  Certify("stranger");
  const auto works = [&](const std::vector<std::string>& flags) {
    std::vector<std::string> command = {DIMCTL_PATH, "--server", address(), "list"};
    command.insert(command.end(), flags.begin(), flags.end());
    return Process(command).Wait().code == 0;
  };
  const auto trusting = [&](const std::string& authority, const std::string& name,
                            const std::string& user = "") {
    std::vector<std::string> flags = {"--tls-ca", Path(authority + ".crt"), "--tls-server-name",
                                      name};
    if (!user.empty()) {
      flags.insert(flags.end(),
                   {"--tls-cert", Path(user + ".crt"), "--tls-key", Path(user + ".key")});
    }
    return flags;
  };
  std::vector<std::string> flags = {"--tls-cert", Path("dimd.crt"), "--tls-key", Path("dimd.key")};
  Start(flags);
  EXPECT_TRUE(works(trusting("ca", "dimd")));
  EXPECT_FALSE(works({}));
  EXPECT_FALSE(works(trusting("stranger", "dimd")));
  EXPECT_FALSE(works(trusting("ca", "other")));
  Stop(SIGTERM);

  flags.insert(flags.end(), {"--tls-client-ca", Path("ca.crt"), "--token-file", Path("tokens")});
  Start(flags);
  std::ofstream(Path("token")) << Token("root") << '\n';
  const auto with_token = [&](std::vector<std::string> others) {
    others.insert(others.end(), {"--token-file", Path("token")});
    return others;
  };
  EXPECT_TRUE(works(with_token(trusting("ca", "dimd", "user"))));
  EXPECT_FALSE(works(trusting("ca", "dimd", "user")));
  EXPECT_FALSE(works(with_token(trusting("ca", "dimd"))));
  EXPECT_FALSE(works(with_token(trusting("ca", "dimd", "stranger"))));
}

// These check the rule itself, so that no test ever opens another address.
TEST(ExposureTest, AnAddressBeyondLoopbackNeedsTlsAndAuthenticationOrInsecure) {
  for (const char* address : {"127.0.0.1:1", "127.8.9.10:0", "localhost:7411", "[::1]:5"}) {
    EXPECT_EQ(CheckExposure({.listen = address, .metrics_listen = address}), absl::OkStatus());
  }
  for (const char* address : {"0.0.0.0:1", "[::]:1", "192.0.2.1:1", "127.example:1"}) {
    ServerOptions options{.listen = address};
    const auto refused = [&] {
      return Fails(CheckExposure(options), StatusCode::kInvalidArgument, "--insecure");
    };
    EXPECT_TRUE(refused());
    options.token_file = "tokens";
    EXPECT_TRUE(refused());
    options = {.listen = address, .tls_cert = "cert", .tls_key = "key"};
    EXPECT_TRUE(refused());
    options.token_file = "tokens";
    EXPECT_EQ(CheckExposure(options), absl::OkStatus());
    options.metrics_listen = address;
    EXPECT_TRUE(refused());
    EXPECT_EQ(CheckExposure({.listen = address, .metrics_listen = address, .insecure = true}),
              absl::OkStatus());
  }
  EXPECT_FALSE(CheckExposure({.metrics_listen = "127.0.0.1:1,0.0.0.0:2"}).ok());
}

TEST(TokensTest, AMistakeIsNamedByItsLineAndNeverRepeated) {
  const std::string token = Token("t");
  for (const std::string& line :
       {std::string("short read:g"), token, token + " own:g", token + " read:", token + " read:g,h",
        "read:g " + token, Token("a") + " read:g", token + " name=x", token + " read:g name=",
        token + " read:g name=x name=y", token + " read:g rate=1/s", token + " read:g calls=5",
        token + " read:g calls=0/s", token + " read:g calls=-1/s", token + " read:g updates=1.5/s",
        token + " read:g updates=1/d", token + " read:g calls=1/s calls=2/s"}) {
    const absl::Status status = Tokens::Parse(Token("a") + " read:*\n\n" + line).status();
    EXPECT_TRUE(Fails(status, StatusCode::kInvalidArgument, "line 3")) << line;
    EXPECT_THAT(std::string(status.message()), Not(HasSubstr(Token(""))));
  }
  EXPECT_FALSE(Tokens::Parse("# Nothing\n").ok());
}

}  // namespace
}  // namespace dim::testing
