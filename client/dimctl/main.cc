// dimctl: turns the command line into one call of commands.h.

#include <chrono>
#include <cstdint>
#include <cstdlib>
#include <exception>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "CLI/CLI.hpp"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "client/dimctl/commands.h"
#include "client/dimctl/flags/file_flags.h"
#include "client/dimctl/flags/question_flags.h"
#include "client/dimctl/flags/survey_flags.h"
#include "client/dimctl/flags/values.h"
#include "client/dimctl/output/terminal.h"
#include "client/dimctl/settings_arguments.h"
#include "google/protobuf/stubs/logging.h"
#include "proto/shared/secret.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

constexpr int kUsageError = 2;
constexpr double kMaxTimeoutSeconds = 1e9;

std::chrono::milliseconds Milliseconds(double seconds) {
  return std::chrono::ceil<std::chrono::milliseconds>(std::chrono::duration<double>(seconds));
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

// Undoes what Arguments did.
template <class Request>
CLI::Option* AddNodeArguments(CLI::App& command, Request* request, const std::string& help) {
  const auto add = [request](const std::vector<std::string>& nodes) {
    for (const std::string& node : nodes) request->add_nodes(node.substr(0, node.find('\0')));
  };
  return command.add_option_function<std::vector<std::string>>("NODE", add, help)->type_name("");
}

template <class Request>
void AddCascades(CLI::App& command, Request* request) {
  AddInteger<uint32_t>(
      command, "--runs", 1, [=](uint32_t runs) { request->set_runs(runs); },
      "How many cascades to simulate (default 1000)");
  AddInteger<uint64_t>(
      command, "--rng-seed", 0, [=](uint64_t value) { request->set_rng_seed(value); },
      "Decides the cascades (default 0)");
  AddFreshness(command, request->mutable_freshness());
}

template <class Request>
void AddK(CLI::App& command, Request* request) {
  AddInteger<uint32_t>(
      command, "--k", 1, [=](uint32_t k) { request->set_k(k); },
      "How many seeds (default: the graph's k)");
}

template <class Request>
void AddPartial(CLI::App& command, Request* request) {
  command.add_flag_callback(
      "--partial", [=] { request->set_allow_partial(true); },
      "Answer even if shards are missing, with wider bounds");
}

template <class Request>
void AddMode(CLI::App& command, Request* request) {
  AddChoice<v1::SeedMode>(
      command, "--mode",
      {{"maintained", v1::SEED_MODE_MAINTAINED}, {"greedy", v1::SEED_MODE_GREEDY}},
      [=](v1::SeedMode mode) { request->set_mode(mode); },
      "By default maintained for the graph's k, and greedy for any other");
}

void AddComparison(CLI::App& command, v1::CompareSeedsRequest* request) {
  AddK(command, request);
  AddChoice<v1::Method>(
      command, "--method",
      {{"degree", v1::METHOD_DEGREE},
       {"degree-discount", v1::METHOD_DEGREE_DISCOUNT},
       {"pagerank", v1::METHOD_PAGERANK},
       {"random", v1::METHOD_RANDOM},
       {"celf", v1::METHOD_CELF}},
      [=](v1::Method method) { request->add_methods(method); },
      "Compare with this; may be repeated (default: all that suit the graph's size)")
      ->trigger_on_parse();
  AddCascades(command, request);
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
    connection_.retry_for = {};
    AddDuration(
        app_, "--retry",
        [this](double seconds) {
          connection_.retry_for = Milliseconds(std::min(seconds, kMaxTimeoutSeconds));
        },
        "Go on trying for this long while the server is unavailable; by default once");

    AddSettings(AddGraphCommand("create", "Create an empty graph", Create, settings_), &settings_);
    AddImport();
    AddApply();
    AddReplay();
    AddAttributes();
    AddSeeds();
    AddEstimate();
    AddSimulate();
    AddComparison(AddGraphCommand("compare", "Score the seeds beside the usual heuristics", Compare,
                                  compare_),
                  &compare_);
    AddReport();
    AddPlans();
    AddCampaigns();
    AddRobust();
    AddProbes();
    AddSurveys();
    AddWatch();
    AddStale(AddGraphCommand("stats", "Describe a graph and its index", Stats));
    AddStale(AddGraphCommand("digest", "Sum up a graph, to compare servers", Digest));
    AddGraphCommand("verify", "Sample the index afresh and compare", Verify);
    AddGraphCommand("resample", "Draw the index again, independently of earlier answers", Resample);
    AddExport();
    AddStale(AddCommand("list", "List the graphs", List));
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
    DIM_ASSIGN_OR_RETURN(const std::string stored, ReadSecret(token_file_));
    const char* variable =
        std::getenv("DIMCTL_TOKEN");  // NOLINT(concurrency-mt-unsafe): no thread yet.
    connection_.token = std::string(
        absl::StripAsciiWhitespace(token_file_.empty() && variable != nullptr ? variable : stored));
    DIM_ASSIGN_OR_RETURN(const client::Client client, client::Client::Connect(connection_));
    return action_(
        {timeout_ ? client.WithTimeout(*timeout_) : client, graph_, json_, file_options_, stale_});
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
    add("server", connection_.address, "HOST:PORT,...",
        "The address of dimd, or several of a cluster");
    add("token-file", token_file_, "FILE", "Holds the bearer token; or set DIMCTL_TOKEN");
    app_.add_flag("--tls", connection_.tls, "Use TLS with the system's roots")
        ->envname("DIMCTL_TLS");
    add("tls-ca", connection_.tls_ca_file, "FILE", "Use TLS, and trust this authority");
    add("tls-server-name", connection_.tls_server_name, "NAME", "The name in dimd's certificate");
    add("tls-cert", connection_.tls_cert_file, "FILE", "The certificate for mutual TLS");
    add("tls-key", connection_.tls_key_file, "FILE", "Its private key");
  }

  void AddStale(CLI::App& command) {
    command.add_flag("--stale", stale_, "Let a cluster's member answer without a quorum");
  }

  void AddMaintenance() {
    AddCommand("cluster", "List the members of the server's cluster", Cluster);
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
    return *parent_->add_subcommand(name, help)->callback([this, action = std::move(action)] {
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
    timeout_ = Milliseconds(seconds);
  }

  void AddImport() {
    CLI::App& command =
        AddGraphCommand("import", "Add the nodes and edges of a file", Import, import_);
    AddEdgeFile(command, import_.file, import_.edges);
    AddWeighing(command, import_.weighing);
    AddTableOptions(command, file_options_);
  }

  void AddReplay() {
    CLI::App& command = AddGraphCommand(
        "replay", "Feed a file in time order, and show how the seeds change", Replay, replay_);
    AddEdgeFile(command, replay_.file, replay_.edges);
    CLI::Option* step = AddDuration(command, "--step", Into(replay_.step),
                                    "Show the seeds after each such span of event time");
    AddInteger<uint64_t>(command, "--points", 1, Into(replay_.points),
                         "Or at this many even times (default 20)")
        ->excludes(step);
    AddTime(command, "--after", Into(replay_.after), "Leave out the events up to this time");
    AddTime(command, "--until", Into(replay_.until), "End at this time");
    AddInteger<size_t>(command, "--batch", 1, Into(replay_.batch),
                       "The most updates in a batch (default 10000)");
    AddTableOptions(command, file_options_);
  }

  void AddAttributes() {
    CLI::App& command = AddGraphCommand("attributes", "Set people's attributes from a table",
                                        SetAttributes, attributes_);
    command.add_option("FILE", attributes_.file, "With a header; - is stdin")
        ->type_name("")
        ->required();
    command.add_flag("--replace", attributes_.replace,
                     "Also clear the attributes that a row lacks");
    AddAttributeColumns(command, attributes_.columns);
    AddNodeFileOptions(command, attributes_.columns.node, file_options_);
  }

  void AddApply() {
    CLI::App& command = AddGraphCommand("apply", "Apply the updates of a file", Apply, apply_);
    command
        .add_option("FILE", apply_.file, "Lines of `+ u v [w]`, `- u v`, `+ u`, `- u`; - is stdin")
        ->type_name("")
        ->required();
    AddInteger<size_t>(command, "--batch", 1, Into(apply_.batch),
                       "The updates in each atomic batch (default 1000)");
    AddTextOptions(command, file_options_);
  }

  void AddSeeds() {
    CLI::App& command = AddGraphCommand(
        "seeds", "Show whom to seed",
        [this](const Context& context) { return Seeds(context, seeds_, question_files_, csv_); });
    AddK(command, &seeds_);
    command.add_flag("--csv", csv_, "Print the seeds as CSV");
    AddMode(command, &seeds_);
    AddReal(
        command, "--certify", [this](double share) { seeds_.set_certify(share); },
        "Sample until the seeds are proven to reach this share of the optimum, such as 0.95");
    AddFreshness(command, seeds_.mutable_freshness());
    AddPartial(command, &seeds_);
    AddSeedable(command, seeds_.mutable_constraints(), question_files_);
    AddMoney(command, seeds_.mutable_constraints(), question_files_);
    AddScenario(command, seeds_.mutable_scenario(), question_files_, file_options_);
  }

  void AddEstimate() {
    CLI::App& command = AddGraphCommand("estimate", "Estimate the spread of some nodes", nullptr);
    CLI::Option* nodes =
        AddNodeArguments(command, &estimate_, "Put -- first if an id starts with -");
    CLI::Option* file =
        AddFile(command, "--seeds", question_files_.seeds, "Or a file of nodes")->excludes(nodes);
    command.callback([this, nodes, file] {
      if (nodes->empty() && file->empty()) throw CLI::RequiredError("NODE or --seeds");
      action_ = [this](const Context& context) {
        return Estimate(context, estimate_, question_files_);
      };
    });
    AddReal(
        command, "--error", [this](double share) { estimate_.set_relative_error(share); },
        "Sample until the standard error is at most this share of the spread, such as 0.01");
    AddFreshness(command, estimate_.mutable_freshness());
    AddPartial(command, &estimate_);
    AddScenario(command, estimate_.mutable_scenario(), question_files_, file_options_);
  }

  void AddSimulate() {
    CLI::App& command =
        AddGraphCommand("simulate", "Run cascades from some nodes", Simulate, simulate_);
    CLI::Option* nodes =
        AddNodeArguments(command, &simulate_.request, "By default the graph's own seeds");
    command.add_option("--seeds", simulate_.nodes_file, "Or a file of nodes")
        ->type_name("FILE")
        ->excludes(nodes);
    AddCascades(command, &simulate_.request);
    AddInteger<uint64_t>(
        command, "--people", 0, [this](uint64_t count) { simulate_.request.set_max_people(count); },
        "List only the N people who are likeliest to be reached");
    command.add_flag("--csv", simulate_.csv, "Print each person's chance as CSV");
    AddNodeFileOptions(command, simulate_.node_column, file_options_);
  }

  void AddReport() {
    CLI::App& command =
        AddGraphCommand("report", "Write an HTML page about the seeds", Report, report_);
    command.add_option("-o,--output", report_.output, "By default GRAPH.html; - is stdout")
        ->type_name("FILE");
    command
        .add_option("--replay", report_.replay_file,
                    "Add the seeds over time, from the output of --json replay")
        ->type_name("FILE");
    AddComparison(command, &report_.request);
  }

  void AddPlans() {
    CLI::App& plan =
        AddGraphCommand("plan", "Choose the seeds of several rounds ahead", Plan, plan_);
    AddChoice<v1::Strategy>(
        plan, "--strategy",
        {{"cross-round", v1::STRATEGY_CROSS_ROUND}, {"within-round", v1::STRATEGY_WITHIN_ROUND}},
        Into(plan_.strategy), "By default cross-round");
    AddRounds(plan, plan_.rounds, file_options_);
    CLI::App& score = AddGraphCommand("score", "Estimate the spread of any plan", Score, plan_);
    score.add_option("FILE", plan_.file, "Rows of node,round")->type_name("")->required();
    AddScenario(score, &plan_.rounds.scenario, plan_.rounds.files, file_options_);
    for (CLI::App* command : {&plan, &score})
      command->add_flag("--csv", plan_.csv, "Print the seeds as CSV");
  }

  void AddCampaigns() {
    parent_ = app_.add_subcommand("campaign", "Run rounds that adapt to what happened")
                  ->require_subcommand(1);
    const auto add = [this](const std::string& name, const std::string& help,
                            auto function) -> CLI::App& {
      CLI::App& command = AddGraphCommand(name, help, function, campaign_);
      command.add_option("NAME", campaign_.name, "The campaign's name")->type_name("")->required();
      return command;
    };
    AddRounds(add("create", "Create a campaign", CreateCampaign), campaign_.rounds, file_options_);
    CLI::App& next = add("next", "Show a round's seeds", NextRound);
    AddInteger<uint32_t>(next, "--round", 1, Into(campaign_.round),
                         "By default the first without a report");
    next.add_flag("--csv", campaign_.csv, "Print the seeds as CSV");
    CLI::App& report = add("report", "Say who was activated in a round", ReportRound);
    report.add_option("FILE", campaign_.file, "The people, with the seeds that took part")
        ->type_name("")
        ->required();
    AddInteger<uint32_t>(report, "--round", 1, Into(campaign_.round), "Which round")->required();
    AddNodeFileOptions(report, campaign_.rounds.files.node_column, file_options_);
    add("show", "Describe a campaign", ShowCampaign);
    add("close", "Delete a campaign", CloseCampaign);
    AddGraphCommand("list", "List a graph's campaigns", ListCampaigns);
    parent_ = &app_;
  }

  void AddRobust() {
    CLI::App& command =
        AddGraphCommand("robust", "Choose or score seeds by their worst case", Robust, robust_);
    CLI::Option* nodes =
        AddNodeArguments(command, &robust_.score, "Score these instead of choosing");
    command.add_option("--seeds", robust_.nodes_file, "Or a file of nodes")
        ->type_name("FILE")
        ->excludes(nodes);
    AddK(command, &robust_.choose);
    AddMode(command, &robust_.choose);
    AddUncertainty(command, robust_.choose.mutable_uncertainty());
    command.add_flag("--csv", robust_.csv, "Print the seeds as CSV");
    AddFreshness(command, robust_.choose.mutable_freshness());
    AddNodeFileOptions(command, robust_.node_column, file_options_);
  }

  void AddProbes() {
    CLI::App& probe =
        AddCommand("probe", "Run a survey, and answer it from a file of edges",
                   [this](const Context& context) { return Probe(context, survey_); });
    AddEdgeFile(probe, survey_.file, survey_.edges, "--oracle");
    AddModel(probe, Into(survey_.model));
    AddSurveySettings(probe, &survey_.create);
    AddSurveySeeds(probe, survey_);
    probe
        .add_option("--graph", graph_,
                    "Keep the people and the survey in this graph, to go on later")
        ->type_name("NAME");
    probe
        .add_option("--survey", *survey_.create.mutable_survey(), "Its name there (default probe)")
        ->type_name("NAME");
    AddTableOptions(probe, file_options_);
    CLI::App& cascades = AddGraphCommand(
        "cascades", "Choose seeds from who adopted in past cascades", Observed, observed_);
    AddK(cascades, &observed_.request);
    AddObserved(cascades, observed_, file_options_);
  }

  void AddSurveys() {
    parent_ =
        app_.add_subcommand("survey", "Discover links by asking for them")->require_subcommand(1);
    const auto add = [this](const std::string& name, const std::string& help,
                            auto function) -> CLI::App& {
      CLI::App& command = AddGraphCommand(name, help, function, survey_);
      command.add_option("NAME", *survey_.create.mutable_survey(), "The survey's name")
          ->type_name("")
          ->required();
      return command;
    };
    CLI::App& create =
        add("create", "Create a survey of the graph's nodes, or extend it", CreateSurvey);
    AddSurveySettings(create, &survey_.create);
    create.add_flag_callback(
        "--directed", [this] { survey_.create.mutable_settings()->set_directed(true); },
        "A neighbour influences the person, and not the other way as well");
    AddInteger<uint32_t>(add("ask", "Print the open questions as CSV", AskSurvey), "--max", 1,
                         Into(survey_.max_questions), "The most questions (default 1000)");
    CLI::App& answer = add("answer", "Send answers", AnswerSurvey);
    answer.add_option("FILE", survey_.file, "What ask printed, filled in; - is stdin")
        ->type_name("")
        ->required();
    AddTableOptions(answer, file_options_);
    CLI::App& seeds = add("seeds", "Show whom to seed, by the cascades so far", SurveySeeds);
    AddK(seeds, &survey_.seeds);
    AddSurveySeeds(seeds, survey_);
    add("show", "Describe a survey", ShowSurvey);
    add("close", "Delete a survey", CloseSurvey);
    AddGraphCommand("list", "List a graph's surveys", ListSurveys);
    parent_ = &app_;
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
    command.add_flag("--attributes", export_.attributes,
                     "Instead, write the nodes' attributes as JSON Lines");
    AddStale(command);
  }

  CLI::App app_;
  CLI::App* parent_ = &app_;  // Of the commands that are being added.
  Action action_;

  client::Options connection_;
  std::string token_file_;
  bool json_ = false;
  bool stale_ = false;
  std::optional<std::chrono::milliseconds> timeout_;
  std::string graph_;
  files::FileOptions file_options_;

  v1::GraphSettings settings_;
  ImportOptions import_;
  ApplyOptions apply_;
  ReplayOptions replay_;
  SimulateOptions simulate_;
  v1::CompareSeedsRequest compare_;
  ReportOptions report_;
  AttributeOptions attributes_;
  QuestionFiles question_files_;
  PlanOptions plan_;
  CampaignOptions campaign_;
  RobustOptions robust_;
  SurveyOptions survey_;
  ObservedOptions observed_;
  bool csv_ = false;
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
