#include "server/service/call_admission.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "proto/shared/file.h"
#include "proto/shared/status.h"
#include "server/cluster/cluster.h"
#include "server/cluster/frames.h"
#include "server/index/resources.h"

namespace dim {
namespace {

constexpr size_t kMaxAuditedNameBytes = 256;
// The held batches of one token may take this share of the slots for writes.
constexpr size_t kHeldSlotsOneIn = 4;

}  // namespace

CallAdmission::CallAdmission(ServerOptions options)
    : options_(std::move(options)), audit_(options_.audit_log), metrics_([this] {
        return Metrics::Load{catalog_,     cluster_,     backups_,
                             occupied_[0], occupied_[1], occupied_[2]};
      }) {}

absl::Status CallAdmission::LoadTokens() {
  if (options_.token_file.empty()) return absl::OkStatus();
  DIM_ASSIGN_OR_RETURN(const std::string text, ReadFile(options_.token_file));
  const std::shared_ptr<const Tokens> before = CurrentTokens();
  DIM_ASSIGN_OR_RETURN(Tokens tokens, Tokens::Parse(text, before.get()));
  const MutexLock lock(tokens_mutex_);
  tokens_ = std::make_shared<const Tokens>(std::move(tokens));
  return absl::OkStatus();
}

std::shared_ptr<const Tokens> CallAdmission::CurrentTokens() {
  const MutexLock lock(tokens_mutex_);
  return tokens_;
}

void CallAdmission::Open(Catalog& catalog, Cluster* cluster, const BackupSchedule* backups) {
  backups_ = backups;
  cluster_ = cluster;
  catalog_ = &catalog;
}

void CallAdmission::Close() {
  closed_ = true;
  catalog_ = nullptr;
}

CallAdmission::Call::Call(CallAdmission& admission, const char* method, Caller caller)
    : admission_(admission), method_(method), describe_caller_(std::move(caller.describe)) {
  constexpr absl::string_view kScheme = "Bearer ";
  if (absl::StartsWithIgnoreCase(caller.authorization, kScheme)) {
    bearer_ = std::string(caller.authorization.substr(kScheme.size()));
  }
}

void CallAdmission::Call::Release() {
  for (size_t slot = 0; slot < occupied_.size(); ++slot) {
    if (std::exchange(occupied_[slot], false)) --admission_.occupied_[slot];
  }
}

absl::Status CallAdmission::Call::Authenticate() {
  if (admission_.options_.token_file.empty()) return absl::OkStatus();
  if (std::shared_ptr<const Tokens> current = admission_.CurrentTokens(); current != tokens_) {
    tokens_ = std::move(current);
    token_ = tokens_->Find(bearer_);
  }
  if (token_ != nullptr) return absl::OkStatus();
  return absl::UnauthenticatedError(bearer_.empty() ? "the call has no bearer token"
                                                    : "the bearer token is unknown");
}

absl::Status CallAdmission::Call::Begin(bool admins_are_free) {
  DIM_RETURN_IF_ERROR(Authenticate());
  if (token_ == nullptr || token_->calls == nullptr) return absl::OkStatus();
  if (admins_are_free && token_->rights.Check(Right::kAdmin, kAllGraphs).ok())
    return absl::OkStatus();
  const auto wait =
      std::chrono::ceil<std::chrono::milliseconds>(token_->calls->TryTake(RateLimit::Clock::now()));
  if (wait.count() == 0) return absl::OkStatus();
  admission_.metrics_.CountRateLimited(token_->name, "calls");
  return absl::ResourceExhaustedError(
      absl::StrCat("the token has used up its limit (calls=", token_->calls->text(),
                   "); try again in ", wait.count(), " ms"));
}

absl::StatusOr<bool> CallAdmission::Call::BeginHold(Write& write) {
  Catalog* catalog = admission_.catalog_;
  if (token_ == nullptr || token_->updates == nullptr || catalog == nullptr) return false;
  // An empty batch costs a sync too.
  hold_ = {token_->updates, std::max<size_t>(write.batch.updates.size(), 1)};
  const RateLimit::Clock::time_point now = RateLimit::Clock::now();
  hold_.until = hold_.limit->Reserve(hold_.updates, now);
  if (hold_.until <= now) return false;
  admission_.metrics_.CountRateLimited(token_->name, "updates");
  const size_t most = std::max<size_t>(admission_.options_.max_streams / kHeldSlotsOneIn, 1);
  write.Charge(catalog->resources().memory);
  hold_.charge = std::move(write.charge);
  absl::Status room = write.refusal;
  if (++hold_.limit->waiting() > most) {
    room = absl::ResourceExhaustedError(
        absl::StrCat(most, " batches wait for the token's limit (updates=", hold_.limit->text(),
                     "), which is a quarter of --max-streams"));
  }
  if (room.ok()) return true;
  EndHold(/*is_submitted=*/false);
  return WithSuffix(room, "; nothing was applied");
}

absl::StatusOr<RateLimit::Clock::duration> CallAdmission::Call::HoldLeft(const std::string& graph) {
  DIM_RETURN_IF_ERROR(Enter(Right::kWrite, graph).status());
  if (token_->updates != hold_.limit) return RateLimit::Clock::duration();
  return hold_.until - RateLimit::Clock::now();
}

void CallAdmission::Call::EndHold(bool is_submitted) {
  const Hold hold = std::exchange(hold_, {});
  --hold.limit->waiting();
  if (!is_submitted) hold.limit->Refund(hold.updates);
}

// The first line is on disk before the call does anything, so a crash cannot hide a call.
absl::Status CallAdmission::Call::BeginAudit(absl::string_view graph) {
  std::vector<LogField> fields = {{"call", absl::Hex(RandomId(), absl::kZeroPad16)},
                                  {"method", method_}};
  // The name has not been checked yet, and may be of any length.
  if (graph != kAllGraphs) fields.emplace_back("graph", graph.substr(0, kMaxAuditedNameBytes));
  if (token_ != nullptr) fields.emplace_back("token", token_->name);
  if (describe_caller_) std::ranges::move(describe_caller_(), std::back_inserter(fields));
  if (!admission_.audit_.Write("call_began", fields).ok())
    return absl::FailedPreconditionError(
        "the audit log cannot be written, so nothing was done; the server's log says why");
  audited_ = std::move(fields);
  return absl::OkStatus();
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
  if (right == Right::kAdmin && !std::exchange(skips_audit_, true))
    DIM_RETURN_IF_ERROR(BeginAudit(graph));
  if (token_ != nullptr) DIM_RETURN_IF_ERROR(token_->rights.Check(right, graph));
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
  if (audited_.empty()) return;
  audited_.emplace_back("code", absl::StatusCodeToString(outcome.code()));
  admission_.audit_.Write("call_ended", std::exchange(audited_, {})).IgnoreError();
}

}  // namespace dim
