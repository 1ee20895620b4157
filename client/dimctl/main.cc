// dimctl: parses the flags that all commands share, connects, and runs the chosen command.

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <exception>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "client/client.h"
#include "client/dimctl/command.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/values.h"
#include "client/dimctl/output/terminal.h"
#include "google/protobuf/stubs/logging.h"
#include "proto/shared/secret.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

constexpr double kMaxTimeoutSeconds = 1e9;

std::chrono::milliseconds Milliseconds(double seconds) {
  return std::chrono::ceil<std::chrono::milliseconds>(std::chrono::duration<double>(seconds));
}

struct GlobalOptions {
  client::Options connection = {.retry_for = {}};
  std::string token_file;
  bool json = false;
  std::optional<std::chrono::milliseconds> timeout;
};

// The token has no flag, as any user of the machine can read a command line.
void AddConnection(Parser& parser, GlobalOptions& options) {
  const auto add = [&](const std::string& name, std::string& value, const char* type,
                       const char* help) {
    AddText(parser, "--" + name, type, value, help)
        .ShowDefault(value)
        .Environment("DIMCTL_" + absl::AsciiStrToUpper(absl::StrReplaceAll(name, {{"-", "_"}})));
  };
  client::Options& connection = options.connection;
  add("server", connection.address, "HOST:PORT,...",
      "The address of dimd, or several of a cluster");
  add("token-file", options.token_file, "FILE", "Holds the bearer token; or set DIMCTL_TOKEN");
  parser.AddSwitch("--tls", connection.tls, "Use TLS with the system's roots")
      .Environment("DIMCTL_TLS");
  add("tls-ca", connection.tls_ca_file, "FILE", "Use TLS, and trust this authority");
  add("tls-server-name", connection.tls_server_name, "NAME", "The name in dimd's certificate");
  add("tls-cert", connection.tls_cert_file, "FILE", "The certificate for mutual TLS");
  add("tls-key", connection.tls_key_file, "FILE", "Its private key");
}

void AddGlobalFlags(Parser& parser, GlobalOptions& options) {
  AddConnection(parser, options);
  parser.AddSwitch("--json", options.json, "Print JSON instead of tables");
  const auto set_timeout = [&options](double seconds) {
    if (!(seconds > 0 && seconds <= kMaxTimeoutSeconds))
      throw UsageError("--timeout: it must be a number of seconds above 0");
    options.timeout = Milliseconds(seconds);
  };
  AddReal(parser, "--timeout", set_timeout, "Give up on a call after this long; by default never")
      .TypeName("SECONDS");
  const auto set_retry = [&options](double seconds) {
    options.connection.retry_for = Milliseconds(std::min(seconds, kMaxTimeoutSeconds));
  };
  AddDuration(parser, "--retry", set_retry,
              "Go on trying for this long while the server is unavailable; by default once");
}

absl::Status ConnectAndRun(const GlobalOptions& options, Command& command) {
  DIM_ASSIGN_OR_RETURN(const std::string stored, ReadSecret(options.token_file));
  // NOLINTNEXTLINE(concurrency-mt-unsafe): no other thread has started yet.
  const char* variable = std::getenv("DIMCTL_TOKEN");
  client::Options connection = options.connection;
  connection.token = std::string(absl::StripAsciiWhitespace(
      options.token_file.empty() && variable != nullptr ? variable : stored));
  DIM_ASSIGN_OR_RETURN(const client::Client client, client::Client::Connect(connection));
  return command.Execute(options.timeout ? client.WithTimeout(*options.timeout) : client,
                         options.json);
}

// Returns the exit code.
int Main(int argc, char** argv) {
  GlobalOptions options;
  Command* command = nullptr;
  Parser parser("dimctl", "The client of dimd.", DIM_VERSION);
  AddGlobalFlags(parser, options);
  CommandEntry::AddAll(parser, command);
  if (const std::optional<int> exit_code = parser.Parse(argc, argv)) return *exit_code;

  const absl::Status status = ConnectAndRun(options, *command);
  if (status.ok()) return EXIT_SUCCESS;
  PrintDiagnostic(
      absl::StrCat(status.message(), " (", absl::StatusCodeToString(status.code()), ")"));
  if (absl::IsUnavailable(status) && absl::StrContains(status.message(), "connect")) {
    PrintDiagnostic(absl::StrCat("is dimd running at ", options.connection.address,
                                 ", and do both use TLS or neither?"));
  }
  return EXIT_FAILURE;
}

}  // namespace
}  // namespace dim::dimctl

int main(int argc, char** argv) {
  // Protobuf would log an argument that is not UTF-8, which the server's error explains better.
  const google::protobuf::LogSilencer silencer;
  try {
    return dim::dimctl::Main(argc, argv);
  } catch (const std::exception& error) {
    dim::dimctl::PrintDiagnostic(error.what());
    return EXIT_FAILURE;
  }
}
