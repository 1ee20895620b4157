#include "server/flags.h"

#include <unistd.h>

#include <CLI/CLI.hpp>
#include <cstdlib>
#include <limits>
#include <map>
#include <set>
#include <sstream>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "proto/shared/settings_text.h"

namespace dim {
namespace {

constexpr const char* kEnvironmentPrefix = "DIMD_";
constexpr uint64_t kAnySize = uint64_t{1} << 50;
constexpr uint32_t kMaxShards = 256;

// CLI11 would wrap a negative number round, and read a leading 0 as octal.
CLI::Validator Between(uint64_t least, uint64_t most) {
  return {[=](std::string& text) -> std::string {
            uint64_t value = 0;
            if (!absl::SimpleAtoi(text, &value) || value < least || value > most) {
              return absl::StrCat(text, " is not a whole number from ", least, " to ", most);
            }
            text = absl::StrCat(value);
            return "";
          },
          ""};
}

CLI::Option* AddNumber(CLI::App& app, const char* name, auto& value, uint64_t least, uint64_t most,
                       const char* help) {
  return app.add_option(name, value, help)->transform(Between(least, most))->capture_default_str();
}

CLI::Option* AddSize(CLI::App& app, const char* name, size_t& value, uint64_t least, uint64_t most,
                     const char* help) {
  return AddNumber(app, name, value, least, most, help)
      ->transform(CLI::AsSizeValue(false).description(""))
      ->type_name("SIZE");
}

Share ParseShard(const std::string& text) {
  const std::pair<std::string, std::string> parts = absl::StrSplit(text, absl::MaxSplits('/', 1));
  uint32_t number = 0;
  uint32_t count = 0;
  if (!absl::SimpleAtoi(parts.first, &number) || !absl::SimpleAtoi(parts.second, &count) ||
      number == 0 || number > count || count > kMaxShards) {
    throw CLI::ValidationError("--shard",
                               absl::StrCat(text, " is not I/N, with 1 <= I <= N <= ", kMaxShards));
  }
  return {number - 1, count};
}

std::chrono::seconds ParseBackupPeriod(const std::string& text) {
  constexpr std::chrono::days kLongest{366};
  const std::map<char, int64_t> units = {
      {'s', 1}, {'m', 60}, {'h', 3600}, {'d', 86400}, {'w', 604800}};
  const auto unit = units.find(text.empty() ? ' ' : text.back());
  uint32_t count = 0;
  if (unit != units.end() && absl::SimpleAtoi(text.substr(0, text.size() - 1), &count) &&
      count > 0) {
    if (const std::chrono::seconds period(count * unit->second); period <= kLongest) return period;
  }
  throw CLI::ValidationError("--backup-every",
                             text + " is not a whole number with s, m, h, d or w, from 1s to 366d");
}

void AddCluster(CLI::App& app, ServerOptions& server) {
  ClusterOptions& cluster = server.cluster;
  CLI::Option* nats =
      app.add_option("--nats", cluster.urls, "Makes it a cluster's member: the URLs of NATS")
          ->delimiter(',')
          ->type_name("URL,...")
          ->group("Cluster");
  app.add_flag("--detach", server.catalog.detach,
               "Makes a member's store a single server's, for good")
      ->excludes(nats)
      ->group("Cluster");
  CLI::Option* certificate =
      app.add_option("--nats-tls-cert", cluster.nats_tls_cert, "A client certificate for NATS");
  CLI::Option* key =
      app.add_option("--nats-tls-key", cluster.nats_tls_key, "Its private key")->needs(certificate);
  CLI::Option* secret = app.add_option("--nats-secret-file", cluster.nats_secret_file,
                                       "Holds the password for NATS, or without a user a token");
  for (CLI::Option* option :
       {app.add_option("--cluster", cluster.name, "Tells clusters on one NATS apart")
            ->capture_default_str(),
        app.add_option("--advertise", cluster.advertise,
                       "HOST:PORT for the other members; by default that of --listen"),
        app.add_option_function<std::string>(
               "--shard",
               [&server](const std::string& text) { server.catalog.shard = ParseShard(text); },
               "Holds only part I of N of the RR sets")
            ->type_name("I/N"),
        app.add_option_function<uint32_t>(
               "--nats-timeout-ms",
               [&cluster](uint32_t ms) { cluster.timeout = std::chrono::milliseconds(ms); },
               "After this long without an answer, there is no quorum")
            ->transform(Between(100, 600000))
            ->default_str("3000"),
        AddNumber(app, "--stream-replicas", cluster.stream_replicas, 1, 5,
                  "Copies of a new stream"),
        AddSize(app, "--stream-bytes", cluster.stream_bytes, 1 << 20, kAnySize,
                "A new stream keeps this much"),
        app.add_option("--nats-tls-ca", cluster.nats_tls_ca,
                       "Uses TLS to NATS, and trusts this CA"),
        certificate->needs(key), key, secret,
        app.add_option("--nats-user", cluster.nats_user, "The user for NATS")->needs(secret),
        app.add_option("--nats-creds", cluster.nats_creds, "Or a NATS credentials file")
            ->excludes(secret),
        app.add_option("--peer-token-file", cluster.peer_token_file,
                       "Holds a token with admin:*, for the other members"),
        app.add_option("--peer-tls-ca", cluster.peer_tls_ca,
                       "Vouches for their certificates; by default --tls-client-ca"),
        app.add_option("--peer-tls-server-name", cluster.peer_tls_server_name,
                       "The name in them, if it is not their address")}) {
    option->needs(nats)->group("Cluster");
  }
}

void AddOptions(CLI::App& app, Flags& flags) {
  ServerOptions& server = flags.server;
  Limits& limits = server.catalog.limits;
  app.add_option("--data-dir", server.catalog.data_dir, "The store's folder, created if missing")
      ->required();
  app.add_option("--listen", server.listen, "HOST:PORT; port 0 picks a free one")
      ->capture_default_str();
  AddNumber(app, "--threads", server.catalog.threads, 0, 1024,
            "For sampling and repair; 0 is one per core");
  app.add_option("--restore-from", flags.restore_from,
                 "Fills an empty data folder from a backup first");

  app.add_option("--backup-dir", server.backup_dir, "The folder that backups must go into");
  CLI::Option* backup_every =
      app.add_option_function<std::string>(
             "--backup-every",
             [&server](const std::string& text) { server.backup_every = ParseBackupPeriod(text); },
             "Takes a backup this often, such as 6h or 1d")
          ->type_name("DURATION");
  AddNumber(app, "--backup-keep", server.backup_keep, 1, 100'000, "How many of those are kept")
      ->needs(backup_every);
  app.add_option("--audit-log", server.audit_log, "The file that records administrative calls");
  app.add_option("--metrics-listen", server.metrics_listen, "HOST:PORT for Prometheus");
  const std::map<std::string, Severity> levels = {
      {"info", Severity::kInfo}, {"warning", Severity::kWarning}, {"error", Severity::kError}};
  app.add_option_function<std::string>(
         "--log-level",
         [&flags, levels](const std::string& name) { flags.log_threshold = levels.at(name); },
         "The least that is logged")
      ->check(CLI::IsMember(levels))
      ->default_str("info");
  app.add_option_function<uint32_t>(
         "--shutdown-timeout",
         [&flags](uint32_t seconds) { flags.shutdown_timeout = std::chrono::seconds(seconds); },
         "Seconds from SIGTERM to the exit, at most")
      ->transform(Between(1, 86400))
      ->default_str("30");
  app.add_option_function<uint32_t>(
         "--checkpoint-ms",
         [&server](uint32_t ms) { server.catalog.checkpoint_work = std::chrono::milliseconds(ms); },
         "Checkpoints a graph after this much work")
      ->transform(Between(1, 86400000))
      ->default_str("3000");

  app.add_option("--tls-cert", server.tls_cert, "The server's certificate chain, as PEM");
  app.add_option("--tls-key", server.tls_key, "Its private key, as PEM");
  app.add_option("--tls-client-ca", server.tls_client_ca,
                 "Requires client certificates from this CA");
  app.add_option("--token-file", server.token_file,
                 "Requires bearer tokens; SIGHUP reads it again");
  app.add_flag("--insecure", server.insecure, "Allows any address without TLS and authentication");
  app.add_flag("--insecure-metrics", server.insecure_metrics,
               "Allows any address for metrics alone");

  AddSize(app, "--memory", limits.memory_bytes, 0, kAnySize,
          "For all graphs; 0 is half the machine's");
  AddSize(app, "--index-memory", limits.index_bytes, 256 << 10, kAnySize, "For one graph's index");
  AddSize(app, "--max-message", limits.max_message_bytes, 1024, 1 << 30, "Of a request");
  AddNumber(app, "--max-batch", limits.max_batch_updates, 1, 100'000'000, "Updates in a batch");
  AddNumber(app, "--max-id-bytes", limits.max_id_bytes, 1, 65536, "Of a node id or a writer id");
  AddNumber(app, "--max-k", limits.max_k, 1, 100'000'000, "Seeds in an answer");
  AddNumber(app, "--max-graphs", limits.max_graphs, 1, 100'000, "Graphs");
  AddNumber(app, "--max-streams", server.max_streams, 1, 100'000,
            "Open streams and waiting calls, of reads and of writes each");
  AddNumber(app, "--max-heavy-queries", server.max_heavy_queries, 1, 100'000, "Running at once");
}

class SettingsFile : public CLI::ConfigTOML {
 public:
  std::vector<CLI::ConfigItem> from_config(std::istream& input) const override {
    const absl::StatusOr<std::string> text =
        SettingsText(std::string(std::istreambuf_iterator<char>(input), {}));
    if (!text.ok()) throw CLI::ValidationError("--config", std::string(text.status().message()));
    std::istringstream lines(*text);
    return CLI::ConfigTOML::from_config(lines);
  }
};

// Gives each option its environment variable, and throws for a DIMD_ variable that has no option.
void BindEnvironment(CLI::App& app) {
  std::set<std::string> known;
  for (CLI::Option* option : app.get_options()) {
    const std::string name = option->get_single_name();
    if (name == "help" || name == "version") continue;
    option->envname(kEnvironmentPrefix +
                    absl::AsciiStrToUpper(absl::StrReplaceAll(name, {{"-", "_"}})));
    known.insert(option->get_envname());
  }
  for (char** entry = environ; *entry != nullptr; ++entry) {
    std::string name = *entry;
    name = name.substr(0, name.find('='));
    if (name.starts_with(kEnvironmentPrefix) && !known.contains(name)) {
      throw CLI::ValidationError("the environment variable " + name + " is no setting of dimd");
    }
  }
}

// CLI11 2.4 passes over a variable whose value is not valid. This follows the parsing, and throws
// for such a value.
void RefuseIgnoredVariables(CLI::App& app) {
  for (CLI::Option* option : app.get_options()) {
    // NOLINTNEXTLINE(concurrency-mt-unsafe): there is no other thread yet.
    const char* value = std::getenv(option->get_envname().c_str());
    if (option->count() > 0 || value == nullptr || *value == '\0') continue;
    option->add_result(std::string(value));
    option->run_callback();
  }
}

}  // namespace

std::optional<int> ParseFlags(int argc, char** argv, Flags& flags) {
  CLI::App app("dimd keeps the most influential people of changing graphs up to date.", "dimd");
  app.set_version_flag("--version", "dimd " DIM_VERSION);
  AddOptions(app, flags);
  AddCluster(app, flags.server);
  try {
    BindEnvironment(app);
    app.set_config("--config", "", "A TOML file of settings, named as the flags are");
    app.config_formatter(std::make_shared<SettingsFile>());
    app.allow_config_extras(CLI::config_extras_mode::error);
    app.parse(argc, argv);
    RefuseIgnoredVariables(app);
    if (flags.server.backup_every.count() > 0 && flags.server.backup_dir.empty())
      throw CLI::RequiresError("--backup-every", "--backup-dir");
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  // A backup of a member is restored as a single server, unless it is to be a member again.
  if (!flags.restore_from.empty()) flags.server.catalog.detach = true;
  // The rest of the time is for the streams to end and the store to close.
  // Long enough for a small store to show its damage before the server reports that it is ready.
  flags.server.catalog.open_wait = std::chrono::milliseconds(30);
  flags.server.catalog.close_timeout = std::chrono::milliseconds(flags.shutdown_timeout) * 2 / 3;
  return std::nullopt;
}

}  // namespace dim
