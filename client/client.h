// The C++ client of dimd. The messages in dim/v1/influence.proto say what each call means.

#ifndef CLIENT_CLIENT_H_
#define CLIENT_CLIENT_H_

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "dim/v1/influence.pb.h"

namespace dim::client {

struct CallSettings;
struct Connection;

// Sends batches ahead of their acknowledgements, in bounded memory. `progress` may be called from
// any thread, and the rest from one at a time. Destroying it before Finish cancels the call, and
// then each unacknowledged batch may or may not be applied.
class UpdateStream {
 public:
  struct Progress {
    uint64_t acknowledged = 0;       // The first this many batches are on disk.
    uint64_t duplicates = 0;         // Those of them that were ignored for their sequence number.
    uint64_t revision = 0;           // Of the last acknowledgement.
    uint64_t unknown_deletions = 0;  // The deletions of ids that the graph lacked.
  };

  virtual ~UpdateStream() = default;

  // Blocks while the server is behind. An error is that of the stream, and so usually of an earlier
  // batch: the first one that is not acknowledged.
  virtual absl::Status Send(const v1::Batch& batch) = 0;
  // Waits until at most this many batches are unacknowledged. Its error is as for Send.
  virtual absl::Status Await(size_t unacknowledged) = 0;
  // Waits for every acknowledgement, and returns the stream's status. It may be called again.
  virtual absl::Status Finish() = 0;
  virtual Progress progress() const = 0;
};

struct Options {
  std::string address = "127.0.0.1:7411";  // HOST:PORT, or those of a cluster with commas between.
  std::string token;                       // Sent with every call, if set.
  // Any of the rest turns TLS on. The files are PEM.
  bool tls = false;
  std::string tls_ca_file;      // Who may vouch for the server. By default, the system's roots.
  std::string tls_server_name;  // The name in its certificate, if that is not the address's host.
  std::string tls_cert_file;    // With the key, for mutual TLS.
  std::string tls_key_file;
  // How long a call goes on trying while the server is unavailable. 0 means one attempt at each
  // address.
  std::chrono::milliseconds retry_for = std::chrono::seconds(30);
};

// A connection to one server or one cluster, made at the first call. Thread-safe; copies share the
// connection.
//
// Calls are retried while the server is unavailable, so they outlast its restart. A batch without a
// writer id gets one of the client's, so that it applies once, however often it is sent. A watch
// starts again with the latest answer. DropGraph, CloseCampaign, CloseSurvey, CheckHealth and an
// export that has begun are not retried.
//
// With several addresses it keeps to one while that answers, and each retry goes to the next.
class Client {
 public:
  static constexpr size_t kDefaultWindow = 256;

  // Gets each message of a stream. Returning false ends the call, with OK.
  template <class Message>
  using Receiver = std::function<bool(const Message&)>;

  // Without TLS or a token. `address` is as in Options.
  explicit Client(const std::string& address);
  // Fails only for options that are wrong in themselves.
  static absl::StatusOr<Client> Connect(const Options& options);

  // A copy that gives each call, or whole stream, this long, retries included. By default there is
  // no limit.
  Client WithTimeout(std::chrono::milliseconds timeout) const;
  // A copy with another Options::retry_for.
  Client WithRetries(std::chrono::milliseconds retry_for) const;

  absl::StatusOr<v1::CreateGraphResponse> CreateGraph(const std::string& graph,
                                                      const v1::GraphSettings& settings = {}) const;
  absl::StatusOr<v1::DropGraphResponse> DropGraph(const std::string& graph) const;
  // `allow_stale` lets a cluster's member answer without a quorum.
  absl::StatusOr<v1::ListGraphsResponse> ListGraphs(bool allow_stale = false) const;
  absl::StatusOr<v1::GraphStats> GetStats(const std::string& graph, bool allow_stale = false) const;

  absl::StatusOr<v1::ApplyUpdatesResponse> ApplyUpdates(const std::string& graph,
                                                        const v1::Batch& batch) const;
  // At most `window` batches are unacknowledged at a time. The stream may outlive the client.
  std::unique_ptr<UpdateStream> StreamUpdates(const std::string& graph,
                                              size_t window = kDefaultWindow) const;

  absl::StatusOr<v1::Answer> GetSeeds(const v1::GetSeedsRequest& request) const;
  // The maintained answer, after every acknowledged write.
  absl::StatusOr<v1::Answer> GetSeeds(const std::string& graph) const;
  absl::StatusOr<v1::EstimateSpreadResponse> EstimateSpread(
      const v1::EstimateSpreadRequest& request) const;
  absl::StatusOr<v1::SimulateSpreadResponse> SimulateSpread(
      const v1::SimulateSpreadRequest& request) const;
  absl::StatusOr<v1::CompareSeedsResponse> CompareSeeds(
      const v1::CompareSeedsRequest& request) const;
  absl::StatusOr<v1::RunBacktestResponse> RunBacktest(const v1::RunBacktestRequest& request) const;
  absl::Status WatchSeeds(const v1::WatchSeedsRequest& request,
                          const Receiver<v1::WatchSeedsResponse>& receiver) const;

  absl::StatusOr<v1::Plan> PlanRounds(const v1::PlanRoundsRequest& request) const;
  absl::StatusOr<v1::Plan> ScorePlan(const v1::ScorePlanRequest& request) const;
  absl::StatusOr<v1::CreateCampaignResponse> CreateCampaign(
      const v1::CreateCampaignRequest& request) const;
  absl::StatusOr<v1::NextRoundResponse> NextRound(const v1::NextRoundRequest& request) const;
  absl::StatusOr<v1::ReportRoundResponse> ReportRound(const v1::ReportRoundRequest& request) const;
  absl::StatusOr<v1::GetCampaignResponse> GetCampaign(const std::string& graph,
                                                      const std::string& campaign) const;
  absl::StatusOr<v1::ListCampaignsResponse> ListCampaigns(const std::string& graph) const;
  absl::StatusOr<v1::CloseCampaignResponse> CloseCampaign(const std::string& graph,
                                                          const std::string& campaign) const;

  absl::StatusOr<v1::RobustAnswer> GetRobustSeeds(const v1::GetRobustSeedsRequest& request) const;
  absl::StatusOr<v1::RobustAnswer> EstimateWorstCase(
      const v1::EstimateWorstCaseRequest& request) const;

  absl::StatusOr<v1::CreateSurveyResponse> CreateSurvey(
      const v1::CreateSurveyRequest& request) const;
  absl::StatusOr<v1::AnswerSurveyResponse> AnswerSurvey(
      const v1::AnswerSurveyRequest& request) const;
  absl::StatusOr<v1::Findings> GetSurveySeeds(const v1::GetSurveySeedsRequest& request) const;
  absl::StatusOr<v1::GetSurveyResponse> GetSurvey(const std::string& graph,
                                                  const std::string& survey) const;
  absl::StatusOr<v1::ListSurveysResponse> ListSurveys(const std::string& graph) const;
  absl::StatusOr<v1::CloseSurveyResponse> CloseSurvey(const std::string& graph,
                                                      const std::string& survey) const;
  absl::StatusOr<v1::Findings> GetCascadeSeeds(const v1::GetCascadeSeedsRequest& request) const;

  absl::Status ExportGraph(const std::string& graph,
                           const Receiver<v1::ExportGraphResponse>& receiver,
                           bool allow_stale = false) const;
  absl::Status ExportGraph(const v1::ExportGraphRequest& request,
                           const Receiver<v1::ExportGraphResponse>& receiver) const;
  absl::StatusOr<v1::VerifyIndexResponse> VerifyIndex(const std::string& graph) const;
  // A retry may draw the sets once more, which does no harm.
  absl::StatusOr<v1::ResampleIndexResponse> ResampleIndex(const std::string& graph) const;
  absl::StatusOr<v1::GetDigestResponse> GetDigest(const std::string& graph,
                                                  bool allow_stale = false) const;
  absl::StatusOr<v1::GetClusterResponse> GetCluster() const;

  // A relative `folder` starts at the server's backup folder, or if it has none at this process's
  // working directory.
  absl::StatusOr<v1::CreateBackupResponse> CreateBackup(const std::string& folder) const;
  absl::StatusOr<v1::PurgeDeletedResponse> PurgeDeleted() const;
  // UNAVAILABLE unless the service is serving. "liveness" is from the server's start to its end.
  absl::Status CheckHealth(const std::string& service = "dim.v1.InfluenceService") const;

 private:
  Client(std::shared_ptr<Connection> connection, std::chrono::milliseconds retry_for);

  CallSettings call_settings() const;
  CallSettings one_attempt() const;
  // Whether a call may be sent more than once.
  bool repeats() const;

  std::shared_ptr<Connection> connection_;
  std::optional<std::chrono::milliseconds> timeout_;
  std::chrono::milliseconds retry_for_;
};

}  // namespace dim::client

#endif  // CLIENT_CLIENT_H_
