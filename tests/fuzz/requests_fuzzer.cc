// The request handlers, on a real catalog. An input is a run of requests, each a byte for the
// method, a byte for the length, and the message.

#include <google/protobuf/stubs/logging.h>
#include <google/protobuf/text_format.h>

#include <atomic>
#include <cmath>
#include <functional>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/base/log.h"
#include "server/rpc/handlers.h"
#include "server/rpc/update_messages.h"
#include "tests/fuzz/fuzzer.h"
#include "tests/support/temp_dir.h"

namespace dim::fuzz {
namespace {

// More than any seed needs.
constexpr int kMaxPolls = 120;

class FuzzedServer {
 public:
  FuzzedServer()
      : admission_({.catalog = {.data_dir = dir_.path() + "/data",
                                .threads = 1,
                                .limits = {.max_batch_updates = 20,
                                           .max_graphs = 3,
                                           .index_bytes = 32 << 10}},
                    .backup_dir = dir_.path() + "/backups"}) {
    SetLogThreshold(Severity::kError);
    google::protobuf::SetLogHandler(nullptr);
    catalog_ = Catalog::Open(admission_.options().catalog).value();
    admission_.Open(*catalog_, nullptr, nullptr);
  }

  CallAdmission& admission() { return admission_; }
  Catalog& catalog() { return *catalog_; }

 private:
  testing::TempDir dir_;
  CallAdmission admission_;
  std::unique_ptr<Catalog> catalog_;
};

template <class Response>
void CheckReply(const Response& /*response*/) {}

void CheckReply(const v1::GetSeedsResponse& response) {
  const v1::Answer& answer = response.answer();
  double sum = 0;
  for (const v1::Seed& seed : answer.seeds()) sum += seed.gain();
  Require(std::abs(sum - answer.spread()) <= 1e-9 * answer.spread(), "gains add up");
  Require(answer.spread_lower() <= answer.spread() && answer.spread() <= answer.spread_upper() &&
              answer.approximation() >= 0 && answer.approximation() <= 1,
          "bounds are in order");
}

using FuzzedCall = std::function<absl::Status(const CallContext&, absl::string_view)>;

template <class Request, class Response, bool kStreams = false>
absl::Status Call(const CallContext& given, absl::string_view bytes) {
  CallContext context{{given.interrupt}, given.call, given.options};
  Request request;
  if (!request.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) {
    return absl::InvalidArgumentError("malformed");
  }
  if constexpr (requires { request.freshness(); }) {
    // The revision may never come.
    if (request.freshness().min_revision() > 0)
      context.interrupt = [] { return absl::DeadlineExceededError(""); };
  }
  const auto take = [](const google::protobuf::Message& response) {
    CheckReply(static_cast<const Response&>(response));
    return kStreams ? absl::CancelledError() : absl::OkStatus();
  };
  const absl::Status status =
      FindHandler(MethodOf(*Request::descriptor()))->handle(context, request, take);
  return kStreams && absl::IsCancelled(status) ? absl::OkStatus() : status;
}

absl::Status CallWrite(const CallContext& context, absl::string_view bytes) {
  DIM_ASSIGN_OR_RETURN(WriteRequest request,
                       ParseWrite(bytes, context.options.catalog.limits.max_batch_updates));
  DIM_ASSIGN_OR_RETURN(const auto graph, context.call.Graph(Right::kWrite, request.graph));
  const uint64_t before = graph->Stats().revision;
  absl::Status status = graph->Apply(std::move(request.batch)).status();
  Require(status.ok() || graph->Stats().revision == before, "a refused batch changes nothing");
  return status;
}

const std::vector<FuzzedCall>& Methods() {
  static const std::vector<FuzzedCall> methods = {
      Call<v1::CreateGraphRequest, v1::CreateGraphResponse>,
      CallWrite,
      Call<v1::GetSeedsRequest, v1::GetSeedsResponse>,
      Call<v1::EstimateSpreadRequest, v1::EstimateSpreadResponse>,
      Call<v1::GetStatsRequest, v1::GetStatsResponse>,
      Call<v1::ListGraphsRequest, v1::ListGraphsResponse>,
      Call<v1::WatchSeedsRequest, v1::WatchSeedsResponse, true>,
      Call<v1::ExportGraphRequest, v1::ExportGraphResponse, true>,
      Call<v1::VerifyIndexRequest, v1::VerifyIndexResponse>,
      Call<v1::DropGraphRequest, v1::DropGraphResponse>,
      Call<v1::CreateBackupRequest, v1::CreateBackupResponse>,
      Call<v1::PurgeDeletedRequest, v1::PurgeDeletedResponse>,
      Call<v1::SimulateSpreadRequest, v1::SimulateSpreadResponse>,
      Call<v1::CompareSeedsRequest, v1::CompareSeedsResponse>,
      Call<v1::PlanRoundsRequest, v1::PlanRoundsResponse>,
      Call<v1::ScorePlanRequest, v1::ScorePlanResponse>,
      Call<v1::CreateCampaignRequest, v1::CreateCampaignResponse>,
      Call<v1::NextRoundRequest, v1::NextRoundResponse>,
      Call<v1::ReportRoundRequest, v1::ReportRoundResponse>,
      Call<v1::GetCampaignRequest, v1::GetCampaignResponse>,
      Call<v1::ListCampaignsRequest, v1::ListCampaignsResponse>,
      Call<v1::CloseCampaignRequest, v1::CloseCampaignResponse>,
      Call<v1::GetRobustSeedsRequest, v1::GetRobustSeedsResponse>,
      Call<v1::EstimateWorstCaseRequest, v1::EstimateWorstCaseResponse>,
      Call<v1::CreateSurveyRequest, v1::CreateSurveyResponse>,
      Call<v1::AnswerSurveyRequest, v1::AnswerSurveyResponse>,
      Call<v1::GetSurveySeedsRequest, v1::GetSurveySeedsResponse>,
      Call<v1::GetSurveyRequest, v1::GetSurveyResponse>,
      Call<v1::ListSurveysRequest, v1::ListSurveysResponse>,
      Call<v1::CloseSurveyRequest, v1::CloseSurveyResponse>,
      Call<v1::GetCascadeSeedsRequest, v1::GetCascadeSeedsResponse>,
      Call<v1::ResampleIndexRequest, v1::ResampleIndexResponse>,
      Call<v1::RunBacktestRequest, v1::RunBacktestResponse>};
  return methods;
}

template <class Request>
std::string Frame(char method, const std::string& text) {
  Request request;
  Require(google::protobuf::TextFormat::ParseFromString(text, &request), "a seed parses");
  return std::string{method, static_cast<char>(request.ByteSizeLong())} +
         request.SerializeAsString();
}

}  // namespace

std::vector<std::string> Seeds() {
  std::vector<std::string> seeds;
  for (const std::string settings :
       {"", "k: 2 epsilon: 0.3 delta: 0.1 rng_seed: 5 samples: 50",
        "model: 2 weighting: 2 constant_weight: 0.5 sizing: 2 paper_constant: 0.1", "weighting: 3",
        "weighting: 3 model: 2 k: 1", "weighting: 3 model: 2 k: 1 window: 3"}) {
    const std::string weight = settings.starts_with("weighting: 3") ? "weight: 0.4" : "";
    const bool timed = settings.ends_with("window: 3");
    int time = 0;
    const auto put = [&](const std::string& source, const std::string& target) {
      return absl::StrCat("updates { put_edge { source: '", source, "' target: '", target, "' ",
                          weight, timed ? absl::StrCat(" time: ", ++time) : "", "} }");
    };
    seeds.push_back(
        Frame<v1::CreateGraphRequest>(0, "graph: 'g' settings {" + settings + "}") +
        Frame<v1::ApplyUpdatesRequest>(1, "graph: 'g' batch {" + put("a", "b") + put("b", "c") +
                                              put("c", "a") + put("d", "a") + "}") +
        Frame<v1::ApplyUpdatesRequest>(
            1,
            "graph: 'g' batch { writer_id: 'w' sequence: 2 updates { delete_node { node: 'd' } }"
            "updates { put_node { node: 'e' } }"
            "updates { delete_edge { source: 'c' target: 'b' } } }") +
        Frame<v1::GetSeedsRequest>(2, "graph: 'g' k: 3 mode: 2 freshness { allow_stale: true }") +
        Frame<v1::EstimateSpreadRequest>(3, "graph: 'g' nodes: 'e' nodes: 'e'") +
        Frame<v1::SimulateSpreadRequest>(12, "graph: 'g' nodes: 'e' runs: 5 max_people: 1") +
        Frame<v1::CompareSeedsRequest>(13, "graph: 'g' k: 2 runs: 5 methods: [2, 3, 4, 5]") +
        Frame<v1::WatchSeedsRequest>(6, "graph: 'g' heartbeat_ms: 10") +
        Frame<v1::ResampleIndexRequest>(31, "graph: 'g'") +
        Frame<v1::ExportGraphRequest>(7, "graph: 'g'"));
  }
  seeds.push_back(
      Frame<v1::CreateGraphRequest>(
          0, "graph: 'g' settings { weighting: 5 k: 1 learning { half_life: 9 } }") +
      Frame<v1::ApplyUpdatesRequest>(
          1,
          "graph: 'g' batch { updates { put_edge { source: 'a' target: 'b' time: 0 } }"
          "updates { put_action { node: 'a' item: 'i' time: 1 } }"
          "updates { put_action { node: 'b' item: 'i' time: 2 } }"
          "updates { put_action { node: 'a' item: 'j' time: 3 } } }") +
      Frame<v1::RunBacktestRequest>(32, "graph: 'g' share: 0.5") +
      Frame<v1::ExportGraphRequest>(7, "graph: 'g' with_actions: true confidence: 0.5"));
  const std::string topical =
      Frame<v1::CreateGraphRequest>(0, "graph: 'g' settings { weighting: 3 k: 1 topics: 't' }") +
      Frame<v1::ApplyUpdatesRequest>(
          1,
          "graph: 'g' batch { updates { put_edge { source: 'a' target: 'b' weight: 1 topic_weights "
          "{ values: 0.5 } } }"
          "updates { put_node { node: 'b' attributes { tags { values: 'x' } interests { values { "
          "key: 't' value: 1 } }"
          "location { latitude: 1 } value: 2 cost: 1 features { values: 1 } } } } }");
  for (const std::string options :
       {"scenario { max_hops: 1 topic_mix { key: 't' value: 1 } audience { stored_values: true "
        "interests { key: 't' value: 1 }"
        "decay { center {} radius_km: 99 } } } constraints { budget: 1 costs { values { key: 'a' "
        "value: 1 } } }",
        "scenario { deadline { time: 9 } rival { nodes: 'a' block: true } } constraints { "
        "candidates { any_tags: 'x' } }",
        "certify: 0.6 scenario { ignore_unknown: true } constraints { exclude: 'A' candidates { "
        "without_tags: 'X-' } }",
        "scenario { given: 'b' } constraints { target_spread: 0.5 exclude: 'b' }"}) {
    seeds.push_back(topical + Frame<v1::GetSeedsRequest>(2, absl::StrCat("graph: 'g' ", options)));
  }
  const std::string campaign = "graph: 'g' campaign: 'c' ";
  seeds.push_back(
      topical +
      Frame<v1::PlanRoundsRequest>(
          14, "graph: 'g' strategy: 2 rounds { seeds_per_round: [1, 2] distinct: true }") +
      Frame<v1::ScorePlanRequest>(15, "graph: 'g' rounds { values: 'a' } rounds {}"));
  seeds.push_back(topical +
                  Frame<v1::CreateCampaignRequest>(
                      16, campaign + "settings { seeds_per_round: [1, 1] exclude: 'b' }") +
                  Frame<v1::NextRoundRequest>(17, campaign) +
                  Frame<v1::ReportRoundRequest>(18, campaign + "round: 1 activated: 'a'") +
                  Frame<v1::NextRoundRequest>(17, campaign + "round: 2") +
                  Frame<v1::GetCampaignRequest>(19, campaign) +
                  Frame<v1::ListCampaignsRequest>(20, "graph: 'g'") +
                  Frame<v1::CloseCampaignRequest>(21, campaign));
  seeds.push_back(
      topical +
      Frame<v1::GetRobustSeedsRequest>(22, "graph: 'g' uncertainty { relative_error: 0.5 }") +
      Frame<v1::EstimateWorstCaseRequest>(
          23,
          "graph: 'g' nodes: 'a' uncertainty { interval { lower_topic: 't' upper_topic: 't' } }"));
  seeds.push_back(
      Frame<v1::CreateGraphRequest>(0,
                                    "graph: 'g' settings { k: 1 feature_model { theta: [1, -1] "
                                    "intercept: 0 radius: 1 thetas: 2 rounds: 2 } }") +
      Frame<v1::ApplyUpdatesRequest>(
          1,
          "graph: 'g' batch { updates { put_node { node: 'a' attributes { features { values: 1 } } "
          "} }"
          "updates { put_node { node: 'b' attributes { features { values: 2 } } } } updates { "
          "put_edge { source: 'a' target: 'b' } } }") +
      Frame<v1::ApplyUpdatesRequest>(1,
                                     "graph: 'g' batch { updates { put_node { node: 'a' attributes "
                                     "{ features { values: 3 } } } } }") +
      Frame<v1::GetRobustSeedsRequest>(22, "graph: 'g'") +
      Frame<v1::GetRobustSeedsRequest>(22, "graph: 'g' k: 2") +
      Frame<v1::EstimateWorstCaseRequest>(23,
                                          "graph: 'g' nodes: 'a' uncertainty { whole_box: true }"));
  const std::string survey = "graph: 'g' survey: 's' ";
  seeds.push_back(
      topical +
      Frame<v1::CreateSurveyRequest>(
          24, survey + "settings { probability: 1 cascades: 2 check_cascades: 2 max_component: 5 "
                       "max_queries: 9 }") +
      Frame<v1::AnswerSurveyRequest>(25, survey) +
      Frame<v1::AnswerSurveyRequest>(
          25, survey + "answers { node: 'a' count: 2 } answers { node: 'b' unreachable: true }") +
      Frame<v1::AnswerSurveyRequest>(25, survey +
                                             "answers { node: 'a' number: 1 neighbor: 'b' } "
                                             "answers { node: 'a' number: 2 outsider: true }") +
      Frame<v1::GetSurveySeedsRequest>(
          26, survey + "k: 2 probability: 0.5 prices { seed: 1 adopter: 2 }") +
      Frame<v1::GetSurveyRequest>(27, survey) + Frame<v1::ListSurveysRequest>(28, "graph: 'g'") +
      Frame<v1::CloseSurveyRequest>(29, survey));
  seeds.push_back(topical + Frame<v1::GetCascadeSeedsRequest>(
                                30,
                                "graph: 'g' people: 9 check_share: 0.5 fresh_batches: true "
                                "cascades { values: ['a', 'b'] } cascades { values: 'a' }"
                                "cascades { values: 'c' } cascades { values: 'a' }"));
  seeds.push_back(Frame<v1::CreateBackupRequest>(10, "folder: 'b'"));
  return seeds;
}

bool Run(absl::string_view input) {
  static FuzzedServer server;
  bool accepted = true;
  while (input.size() >= 2) {
    const FuzzedCall& method = Methods()[static_cast<uint8_t>(input[0]) % Methods().size()];
    const absl::string_view bytes = input.substr(2, static_cast<uint8_t>(input[1]));
    input.remove_prefix(2 + bytes.size());
    CallAdmission::Call call(server.admission(), "fuzz", {});
    // It ends a long simulation.
    std::atomic<int> polls = 0;
    const bool maintenance = &method == &Methods()[10] || &method == &Methods()[11];
    const auto interrupt = [&] {
      return !maintenance && ++polls > kMaxPolls ? absl::DeadlineExceededError("")
                                                 : absl::OkStatus();
    };
    const absl::Status status = method({{interrupt}, call, server.admission().options()}, bytes);
    Require(!absl::IsInternal(status) && !absl::IsUnknown(status) && !absl::IsDataLoss(status),
            "an error is the caller's");
    accepted = accepted && status.ok();
  }
  for (const std::shared_ptr<LiveGraph>& graph : server.catalog().List()) {
    Require(graph->Verify(nullptr).value().differences == 0, "the index equals a rebuild");
    Require(server.catalog().Drop(graph->name()).ok(), "a graph can be dropped");
  }
  return accepted;
}

}  // namespace dim::fuzz
