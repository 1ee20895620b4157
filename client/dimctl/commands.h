// The commands of dimctl. Each prints its result on standard output, and returns its error.

#ifndef CLIENT_DIMCTL_COMMANDS_H_
#define CLIENT_DIMCTL_COMMANDS_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "client/client.h"
#include "client/files/attribute_file.h"
#include "client/files/options.h"
#include "client/files/survey_file.h"
#include "client/files/weigher.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {

// What every command is given.
struct Context {
  client::Client client;
  std::string graph;
  bool json = false;
  files::FileOptions file_options;
  bool stale = false;  // For the commands whose request has no Freshness.
};

struct ImportOptions {
  std::string file;
  files::EdgeOptions edges;
  files::WeighingOptions weighing;
};

struct ReplayOptions {
  std::string file;
  files::EdgeOptions edges;
  // Between two points, or else how many there are.
  std::optional<double> step;
  uint64_t points = 20;
  // Events count from after the first of these, up to and including the second.
  std::optional<double> after;
  std::optional<double> until;
  size_t batch = 10'000;
};

struct AttributeOptions {
  std::string file;
  files::AttributeColumns columns;
  bool replace = false;
};

// The parts of a question that are in files. An empty path means none.
struct QuestionFiles {
  std::string seeds;  // Those to estimate.
  std::string audience;
  std::string values;
  std::string given;
  std::string rival;
  std::string candidates;
  std::string exclude;
  std::string costs;
  std::string node_column;
  std::string value_column;
  std::string cost_column;
};

struct RoundOptions {
  uint32_t count = 0;  // Or 0, if there is a number of seeds for each.
  std::vector<uint32_t> seeds_per_round;
  bool distinct = false;
  v1::Scenario scenario;
  v1::Constraints constraints;
  QuestionFiles files;
};

struct PlanOptions {
  RoundOptions rounds;
  v1::Strategy strategy = v1::STRATEGY_CROSS_ROUND;
  std::string file;  // The plan to score.
  bool csv = false;
};

struct CampaignOptions {
  std::string name;
  RoundOptions rounds;
  uint32_t round = 0;
  std::string file;  // The people who were activated.
  bool csv = false;
};

// With nodes, or a file of them, they are scored.
struct RobustOptions {
  v1::GetRobustSeedsRequest choose;
  v1::EstimateWorstCaseRequest score;
  std::string nodes_file;
  std::string node_column;
  bool csv = false;
};

struct SurveyOptions {
  v1::CreateSurveyRequest create;  // It has the survey's name for every command.
  v1::GetSurveySeedsRequest seeds;
  std::optional<uint32_t> max_questions;
  std::string file;  // Of answers, or of the edges that answer.
  files::EdgeOptions edges;
  v1::Model model = v1::MODEL_UNSPECIFIED;
  bool csv = false;
};

struct ObservedOptions {
  v1::GetCascadeSeedsRequest request;
  std::string file;
  files::CascadeOptions columns;
  bool csv = false;
};

struct SimulateOptions {
  v1::SimulateSpreadRequest request;
  std::string nodes_file;
  std::string node_column;
  bool csv = false;
};

struct ReportOptions {
  v1::CompareSeedsRequest request;
  std::string output;  // Empty means GRAPH.html, and "-" standard output.
  std::string replay_file;
};

struct ApplyOptions {
  std::string file;
  size_t batch = 1000;
};

struct WatchOptions {
  uint32_t heartbeat_ms = 0;      // If set, heartbeats are printed too.
  std::optional<uint64_t> count;  // Stops after printing this many.
};

struct ExportOptions {
  bool all_nodes = false;
  bool attributes = false;
};

absl::Status Create(const Context& context, const v1::GraphSettings& settings);
absl::Status Drop(const Context& context);
absl::Status List(const Context& context);
absl::Status Stats(const Context& context);
absl::Status Verify(const Context& context);
absl::Status Resample(const Context& context);
absl::Status Digest(const Context& context);
absl::Status Cluster(const Context& context);

absl::Status Backup(const Context& context, const std::string& folder);
absl::Status Purge(const Context& context);
absl::Status Health(const Context& context, bool liveness);

// These fill in the request's graph.
absl::Status Seeds(const Context& context, v1::GetSeedsRequest request, const QuestionFiles& files,
                   bool csv);
absl::Status Estimate(const Context& context, v1::EstimateSpreadRequest request,
                      const QuestionFiles& files);
absl::Status Simulate(const Context& context, SimulateOptions options);
absl::Status Compare(const Context& context, v1::CompareSeedsRequest request);
absl::Status Robust(const Context& context, RobustOptions options);
absl::Status Report(const Context& context, ReportOptions options);
absl::Status Watch(const Context& context, const WatchOptions& options);

absl::Status Plan(const Context& context, const PlanOptions& options);
absl::Status Score(const Context& context, const PlanOptions& options);
absl::Status CreateCampaign(const Context& context, const CampaignOptions& options);
absl::Status NextRound(const Context& context, const CampaignOptions& options);
absl::Status ReportRound(const Context& context, const CampaignOptions& options);
absl::Status ShowCampaign(const Context& context, const CampaignOptions& options);
absl::Status CloseCampaign(const Context& context, const CampaignOptions& options);
absl::Status ListCampaigns(const Context& context);

absl::Status CreateSurvey(const Context& context, const SurveyOptions& options);
absl::Status AskSurvey(const Context& context, const SurveyOptions& options);
absl::Status AnswerSurvey(const Context& context, const SurveyOptions& options);
absl::Status SurveySeeds(const Context& context, const SurveyOptions& options);
absl::Status ShowSurvey(const Context& context, const SurveyOptions& options);
absl::Status CloseSurvey(const Context& context, const SurveyOptions& options);
absl::Status ListSurveys(const Context& context);
absl::Status Observed(const Context& context, ObservedOptions options);
// Without a graph it makes one of its own, and drops it again.
absl::Status Probe(Context context, SurveyOptions options);

absl::Status Import(const Context& context, const ImportOptions& options);
absl::Status Replay(const Context& context, const ReplayOptions& options);
absl::Status Apply(const Context& context, const ApplyOptions& options);
absl::Status SetAttributes(const Context& context, const AttributeOptions& options);
absl::Status Export(const Context& context, const ExportOptions& options);

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_COMMANDS_H_
