// dimctl: turns the command line into one call of commands.h.

#include <chrono>
#include <cstdint>
#include <cstdlib>
#include <exception>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "CLI/CLI.hpp"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "client/dimctl/commands.h"
#include "client/dimctl/terminal.h"
#include "google/protobuf/stubs/logging.h"
#include "server/base/file.h"
#include "server/base/status.h"

namespace dim::dimctl {
namespace {

constexpr int kUsageError = 2;
constexpr double kMaxTimeoutSeconds = 1e9;

// CLI11 would read 010 as 8 and -1 as a large count, so numbers are parsed here.
template <class Integer, class Setter>
void AddInteger(CLI::App& app, const std::string& name, Integer minimum, Setter set,
                const std::string& help) {
  const auto parse = [=](const std::string& text) {
    Integer value = 0;
    if (!absl::SimpleAtoi(text, &value) || value < minimum) {
      throw CLI::ValidationError(name, absl::StrCat(text, " is not a whole number from ", minimum,
                                                    " to ", std::numeric_limits<Integer>::max()));
    }
    set(value);
  };
  app.add_option_function<std::string>(name, parse, help)->type_name("N");
}

CLI::Option* AddReal(CLI::App& app, const std::string& name, const std::function<void(double)>& set,
                     const std::string& help) {
  const auto parse = [=](const std::string& text) {
    double value = 0;
    if (!absl::SimpleAtod(text, &value))
      throw CLI::ValidationError(name, text + " is not a number");
    set(value);
  };
  return app.add_option_function<std::string>(name, parse, help)->type_name("NUMBER");
}

template <class Value, class Setter>
void AddChoice(CLI::App& app, const std::string& name,
               const std::vector<std::pair<std::string, Value>>& choices, Setter set,
               const std::string& help) {
  const std::string names = absl::StrJoin(
      choices, "|", [](std::string* text, const auto& choice) { *text += choice.first; });
  const auto parse = [=](const std::string& text) {
    for (const auto& [choice, value] : choices) {
      if (text == choice) return set(value);
    }
    throw CLI::ValidationError(name, absl::StrCat(text, " is not one of ", names));
  };
  app.add_option_function<std::string>(name, parse, help)->type_name(names);
}

void AddFreshness(CLI::App& command, v1::Freshness* freshness) {
  command.add_flag_callback(
      "--stale", [=] { freshness->set_allow_stale(true); },
      "Answer at once, from the last indexed revision");
  AddInteger<uint64_t>(
      command, "--min-revision", 0, [=](uint64_t value) { freshness->set_min_revision(value); },
      "Wait for this revision");
}

// The arguments in the order that CLI11 takes them, last first. It would read an id such as [a,b]
// as a list, so a NUL is put after the bracket; no argument can hold one, and paths end there.
std::vector<std::string> Arguments(int argc, char** argv) {
  std::vector<std::string> arguments;
  for (int i = argc - 1; i > 0; --i) {
    std::string& argument = arguments.emplace_back(argv[i]);
    if (argument.starts_with('[') && argument.ends_with(']')) argument += '\0';
  }
  return arguments;
}

class CommandLine {
 public:
  CommandLine() : app_("The client of dimd.", "dimctl") {
    app_.set_version_flag("--version", "dimctl " DIM_VERSION);
    app_.require_subcommand(0, 1);
    app_.fallthrough();
    AddConnection();
    app_.add_flag("--json", json_, "Print JSON instead of tables");
    AddReal(
        app_, "--timeout", [this](double seconds) { SetTimeout(seconds); },
        "Give up on a call after this long; by default never")
        ->type_name("SECONDS");

    AddCreate();
    AddImport();
    AddApply();
    AddSeeds();
    AddEstimate();
    AddWatch();
    AddGraphCommand("stats", "Describe a graph and its index", Stats);
    AddGraphCommand("verify", "Sample the index afresh and compare", Verify);
    AddExport();
    AddCommand("list", "List the graphs", List);
    AddGraphCommand("drop", "Delete a graph", Drop);
    AddMaintenance();
  }

  // Returns the exit code.
  int Run(int argc, char** argv) {
    try {
      app_.parse(Arguments(argc, argv));
      if (!action_) throw CLI::RequiredError("A command");
    } catch (const CLI::ParseError& error) {
      return app_.exit(error) == 0 ? EXIT_SUCCESS : kUsageError;
    }
    const absl::Status status = Act();
    if (status.ok()) return EXIT_SUCCESS;
    Tell(absl::StrCat(status.message(), " (", absl::StatusCodeToString(status.code()), ")"));
    if (absl::IsUnavailable(status) && absl::StrContains(status.message(), "connect")) {
      Tell(absl::StrCat("is dimd running at ", connection_.address,
                        ", and do both use TLS or neither?"));
    }
    return EXIT_FAILURE;
  }

 private:
  using Action = std::function<absl::Status(const Context&)>;

  absl::Status Act() {
    DIM_ASSIGN_OR_RETURN(const std::string stored, ReadFile(token_file_));
    const char* variable =
        std::getenv("DIMCTL_TOKEN");  // NOLINT(concurrency-mt-unsafe): no thread yet.
    connection_.token = std::string(
        absl::StripAsciiWhitespace(token_file_.empty() && variable != nullptr ? variable : stored));
    DIM_ASSIGN_OR_RETURN(const client::Client client, client::Client::Connect(connection_));
    return action_({timeout_ ? client.WithTimeout(*timeout_) : client, graph_, json_});
  }

  // A token has no flag, as any user can read a command line.
  void AddConnection() {
    const auto add = [&](const std::string& name, std::string& value, const char* type,
                         const char* help) {
      app_.add_option("--" + name, value, help)
          ->type_name(type)
          ->capture_default_str()
          ->envname("DIMCTL_" + absl::AsciiStrToUpper(absl::StrReplaceAll(name, {{"-", "_"}})));
    };
    add("server", connection_.address, "HOST:PORT", "The address of dimd");
    add("token-file", token_file_, "FILE", "Holds the bearer token; or set DIMCTL_TOKEN");
    app_.add_flag("--tls", connection_.tls, "Use TLS with the system's roots")
        ->envname("DIMCTL_TLS");
    add("tls-ca", connection_.tls_ca_file, "FILE", "Use TLS, and trust this authority");
    add("tls-server-name", connection_.tls_server_name, "NAME", "The name in dimd's certificate");
    add("tls-cert", connection_.tls_cert_file, "FILE", "The certificate for mutual TLS");
    add("tls-key", connection_.tls_key_file, "FILE", "Its private key");
  }

  void AddMaintenance() {
    AddCommand("backup", "Have the server copy every graph to a folder",
               [this](const Context& context) { return Backup(context, backup_folder_); })
        .add_option("DIR", backup_folder_, "On the server's machine")
        ->type_name("")
        ->required();
    AddCommand("purge", "Remove deleted ids from the server's files", Purge);
    AddCommand("health", "Succeed if the server is ready", [this](const Context& context) {
      return Health(context, liveness_);
    }).add_flag("--liveness", liveness_, "Succeed while it recovers, too");
  }

  CLI::App& AddCommand(const std::string& name, const std::string& help, Action action) {
    return *app_.add_subcommand(name, help)->callback([this, action = std::move(action)] {
      action_ = action;
    });
  }

  CLI::App& AddGraphCommand(const std::string& name, const std::string& help, Action action) {
    CLI::App& command = AddCommand(name, help, std::move(action));
    command.add_option("GRAPH", graph_, "The graph's name")->type_name("")->required();
    return command;
  }

  // Adds a command that is given `options`, as the parser leaves them.
  template <class Options, class Function>
  CLI::App& AddGraphCommand(const std::string& name, const std::string& help, Function function,
                            const Options& options) {
    return AddGraphCommand(name, help, [function, &options](const Context& context) {
      return function(context, options);
    });
  }

  void SetTimeout(double seconds) {
    if (!(seconds > 0 && seconds <= kMaxTimeoutSeconds)) {
      throw CLI::ValidationError("--timeout", "it must be a number of seconds above 0");
    }
    timeout_ = std::chrono::ceil<std::chrono::milliseconds>(std::chrono::duration<double>(seconds));
  }

  void SetWeights(const std::string& text) {
    if (text == "wc") {
      settings_.set_weighting(v1::WEIGHTING_WEIGHTED_CASCADE);
    } else if (text == "given") {
      settings_.set_weighting(v1::WEIGHTING_GIVEN);
    } else if (double weight = 0; absl::SimpleAtod(text, &weight)) {
      settings_.set_weighting(v1::WEIGHTING_CONSTANT);
      settings_.set_constant_weight(weight);
    } else {
      throw CLI::ValidationError("--weights", text + " is not wc, given or a number");
    }
  }

  void AddCreate() {
    CLI::App& command = AddGraphCommand("create", "Create an empty graph", Create, settings_);
    AddChoice<v1::Model>(
        command, "--model",
        {{"ic", v1::MODEL_INDEPENDENT_CASCADE}, {"lt", v1::MODEL_LINEAR_THRESHOLD}},
        [this](v1::Model model) { settings_.set_model(model); },
        "Independent Cascade (default) or Linear Threshold");
    command
        .add_option_function<std::string>(
            "--weights", [this](const std::string& text) { SetWeights(text); },
            "1/in-degree (default), one with each edge, or a constant")
        ->type_name("wc|given|NUMBER");
    AddInteger<uint32_t>(
        command, "--k", 1, [this](uint32_t k) { settings_.set_k(k); },
        "How many seeds to maintain (default 50)");
    AddReal(
        command, "--epsilon", [this](double value) { settings_.set_epsilon(value); },
        "The slack of the guarantee 1 - 1/e - epsilon (default 0.1)");
    AddReal(
        command, "--delta", [this](double value) { settings_.set_delta(value); },
        "The chance that an answer's bounds are wrong (default 0.001)");
    AddInteger<uint64_t>(
        command, "--rng-seed", 0, [this](uint64_t value) { settings_.set_rng_seed(value); },
        "Decides every random choice (default 0)");
    AddChoice<v1::Sizing>(
        command, "--sizing", {{"certified", v1::SIZING_CERTIFIED}, {"paper", v1::SIZING_PAPER}},
        [this](v1::Sizing sizing) { settings_.set_sizing(sizing); },
        "How the number of RR sets is chosen (default certified)");
    AddInteger<uint64_t>(
        command, "--samples", 2, [this](uint64_t value) { settings_.set_samples(value); },
        "Instead of --sizing: about N RR sets, half in each pool");
    AddReal(
        command, "--paper-constant", [this](double value) { settings_.set_paper_constant(value); },
        "The constant c of --sizing paper (default 1)");
  }

  void AddImport() {
    CLI::App& command = AddGraphCommand("import", "Add the edges of a file", Import, import_);
    command.add_option("FILE", import_.file, "Lines of `u v [w]`, plain or gzipped; - is stdin")
        ->type_name("")
        ->required();
    command.add_flag("--undirected", import_.undirected, "Add each edge in both directions");
    command.add_flag("--reverse", import_.reverse, "A line says that u follows v");
    AddChoice<files::Header>(
        command, "--header",
        {{"auto", files::Header::kDetect},
         {"yes", files::Header::kPresent},
         {"no", files::Header::kAbsent}},
        [this](files::Header header) { import_.header = header; },
        "Whether the first line is a header (default auto)");
  }

  void AddApply() {
    CLI::App& command = AddGraphCommand("apply", "Apply the updates of a file", Apply, apply_);
    command
        .add_option("FILE", apply_.file, "Lines of `+ u v [w]`, `- u v`, `+ u`, `- u`; - is stdin")
        ->type_name("")
        ->required();
    AddInteger<size_t>(
        command, "--batch", 1, [this](size_t size) { apply_.batch = size; },
        "The updates in each atomic batch (default 1000)");
  }

  void AddSeeds() {
    CLI::App& command = AddGraphCommand("seeds", "Show whom to seed", Seeds, seeds_);
    AddInteger<uint32_t>(
        command, "--k", 1, [this](uint32_t k) { seeds_.set_k(k); },
        "How many seeds (default: the graph's k)");
    AddChoice<v1::SeedMode>(
        command, "--mode",
        {{"maintained", v1::SEED_MODE_MAINTAINED}, {"greedy", v1::SEED_MODE_GREEDY}},
        [this](v1::SeedMode mode) { seeds_.set_mode(mode); },
        "By default maintained for the graph's k, and greedy for any other");
    AddFreshness(command, seeds_.mutable_freshness());
  }

  void AddEstimate() {
    CLI::App& command =
        AddGraphCommand("estimate", "Estimate the spread of some nodes", Estimate, estimate_);
    const auto add = [this](const std::vector<std::string>& nodes) {
      // This undoes what Arguments did.
      for (const std::string& node : nodes) estimate_.add_nodes(node.substr(0, node.find('\0')));
    };
    command
        .add_option_function<std::vector<std::string>>("NODE", add,
                                                       "Put -- first if an id starts with -")
        ->type_name("")
        ->required();
    AddFreshness(command, estimate_.mutable_freshness());
  }

  void AddWatch() {
    CLI::App& command = AddGraphCommand("watch", "Show the seeds as they change", Watch, watch_);
    AddInteger<uint64_t>(
        command, "--count", 1, [this](uint64_t count) { watch_.count = count; },
        "Stop after N answers");
    AddInteger<uint32_t>(
        command, "--heartbeat-ms", 1, [this](uint32_t period) { watch_.heartbeat_ms = period; },
        "Repeat the answer after this long without a change");
  }

  void AddExport() {
    CLI::App& command =
        AddGraphCommand("export", "Print the graph as an edge list", Export, export_);
    command.add_flag("--all-nodes", export_.all_nodes,
                     "Also write each node without edges, as a self-loop");
  }

  CLI::App app_;
  Action action_;

  client::Options connection_;
  std::string token_file_;
  bool json_ = false;
  std::optional<std::chrono::milliseconds> timeout_;
  std::string graph_;

  v1::GraphSettings settings_;
  ImportOptions import_;
  ApplyOptions apply_;
  v1::GetSeedsRequest seeds_;
  v1::EstimateSpreadRequest estimate_;
  WatchOptions watch_;
  ExportOptions export_;
  std::string backup_folder_;
  bool liveness_ = false;
};

}  // namespace
}  // namespace dim::dimctl

int main(int argc, char** argv) {
  // It would complain of an argument that is not UTF-8, which the server's error explains better.
  const google::protobuf::LogSilencer silencer;
  try {
    return dim::dimctl::CommandLine().Run(argc, argv);
  } catch (const std::exception& error) {
    dim::dimctl::Tell(error.what());
    return EXIT_FAILURE;
  }
}
