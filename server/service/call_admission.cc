#include "server/service/call_admission.h"

#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "proto/shared/file.h"
#include "proto/shared/status.h"
#include "server/cluster/cluster.h"

namespace dim {

CallAdmission::CallAdmission(ServerOptions options)
    : options_(std::move(options)), metrics_([this] {
        return Metrics::Load{catalog_, cluster_, occupied_[0], occupied_[1], occupied_[2]};
      }) {}

absl::Status CallAdmission::LoadTokens() {
  if (options_.token_file.empty()) return absl::OkStatus();
  DIM_ASSIGN_OR_RETURN(const std::string text, ReadFile(options_.token_file));
  DIM_ASSIGN_OR_RETURN(Tokens tokens, Tokens::Parse(text));
  const MutexLock lock(tokens_mutex_);
  tokens_ = std::make_shared<const Tokens>(std::move(tokens));
  return absl::OkStatus();
}

void CallAdmission::Open(Catalog& catalog, Cluster* cluster) {
  cluster_ = cluster;
  catalog_ = &catalog;
}

void CallAdmission::Close() {
  closed_ = true;
  catalog_ = nullptr;
}

CallAdmission::Call::Call(CallAdmission& admission, const char* method,
                          absl::string_view authorization)
    : admission_(admission), method_(method) {
  constexpr absl::string_view kScheme = "Bearer ";
  if (absl::StartsWithIgnoreCase(authorization, kScheme)) {
    token_ = std::string(authorization.substr(kScheme.size()));
  }
}

void CallAdmission::Call::Release() {
  for (size_t slot = 0; slot < occupied_.size(); ++slot) {
    if (std::exchange(occupied_[slot], false)) --admission_.occupied_[slot];
  }
}

absl::Status CallAdmission::Call::Authenticate() {
  if (admission_.options_.token_file.empty()) return absl::OkStatus();
  bool reloaded = false;
  {
    const MutexLock lock(admission_.tokens_mutex_);
    reloaded = tokens_ != admission_.tokens_;
    if (reloaded) tokens_ = admission_.tokens_;
  }
  if (reloaded) rights_ = tokens_->Find(token_);
  if (rights_ != nullptr) return absl::OkStatus();
  return absl::UnauthenticatedError(token_.empty() ? "the call has no bearer token"
                                                   : "the bearer token is unknown");
}

void CallAdmission::Call::AllowWaits(const Interrupt& interrupt, bool sync) {
  interrupt_ = &interrupt;
  sync_ = sync;
}

absl::Status CallAdmission::Call::Sync(absl::string_view graph) {
  if (cluster() == nullptr || interrupt_ == nullptr || std::exchange(has_synced_, true))
    return absl::OkStatus();
  DIM_RETURN_IF_ERROR(Occupy(waiting_slot_));
  return cluster()->log().Sync(graph == kAllGraphs ? "" : std::string(graph), *interrupt_).status();
}

absl::StatusOr<Catalog*> CallAdmission::Call::Enter(Right right, absl::string_view graph) {
  DIM_RETURN_IF_ERROR(Authenticate());
  if (rights_ != nullptr) DIM_RETURN_IF_ERROR(rights_->Check(right, graph));
  if (right != Right::kRead) waiting_slot_ = Slot::kWriteStream;
  if (Catalog* catalog = admission_.catalog_) {
    if (sync_) DIM_RETURN_IF_ERROR(Sync(graph));
    return catalog;
  }
  return absl::UnavailableError(admission_.closed_ ? "the server is shutting down"
                                                   : "the server is recovering");
}

absl::StatusOr<std::shared_ptr<LiveGraph>> CallAdmission::Call::Graph(Right right,
                                                                      const std::string& name) {
  DIM_ASSIGN_OR_RETURN(const Catalog* catalog, Enter(right, name));
  absl::StatusOr<std::shared_ptr<LiveGraph>> graph = catalog->Find(name);
  if (!graph.ok() && cluster() != nullptr && cluster()->log().progress().has_quorum) {
    // Even a stale read should find a graph that has only just been created elsewhere.
    Sync(name).IgnoreError();
    graph = catalog->Find(name);
  }
  DIM_ASSIGN_OR_RETURN(graph_, std::move(graph));
  DIM_RETURN_IF_ERROR(AwaitLoaded(*graph_));
  return graph_;
}

absl::Status CallAdmission::Call::AwaitLoaded(const LiveGraph& graph) {
  if (graph.is_loaded()) return absl::OkStatus();
  DIM_RETURN_IF_ERROR(Occupy(waiting_slot_));
  return graph.AwaitLoaded(interrupt_ != nullptr ? *interrupt_ : nullptr);
}

absl::StatusOr<std::function<void(Write)>> CallAdmission::Call::OpenWrites(
    const std::string& name) {
  DIM_ASSIGN_OR_RETURN(const Catalog* catalog, Enter(Right::kWrite, name));
  if (cluster() != nullptr) {
    DIM_RETURN_IF_ERROR(CheckName("graph", name));
    return cluster()->OpenWrites(name);
  }
  DIM_ASSIGN_OR_RETURN(std::shared_ptr<LiveGraph> graph, catalog->Find(name));
  return [graph = std::move(graph)](Write write) { graph->Submit(std::move(write)); };
}

absl::Status CallAdmission::Call::Occupy(Slot slot) {
  const auto index = static_cast<size_t>(slot);
  const bool stream = slot != Slot::kHeavyQuery;
  const size_t limit =
      stream ? admission_.options_.max_streams : admission_.options_.max_heavy_queries;
  if (std::exchange(occupied_[index], true) || ++admission_.occupied_[index] <= limit) {
    return absl::OkStatus();
  }
  --admission_.occupied_[index];
  occupied_[index] = false;
  return absl::ResourceExhaustedError(absl::StrCat(
      "this would make ", limit + 1,
      !stream                      ? " heavy queries"
      : slot == Slot::kWriteStream ? " update streams and waiting writes"
                                   : " watches and waiting reads",
      ", and the limit is ", limit, stream ? " (--max-streams)" : " (--max-heavy-queries)"));
}

void CallAdmission::Call::ObserveLatency(std::chrono::steady_clock::time_point start) {
  admission_.metrics_.ObserveLatency(method_, start);
}

void CallAdmission::Call::End(const absl::Status& outcome) {
  Release();
  admission_.metrics_.CountCall(method_, outcome.code());
}

}  // namespace dim
