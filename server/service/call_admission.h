#ifndef SERVER_SERVICE_CALL_ADMISSION_H_
#define SERVER_SERVICE_CALL_ADMISSION_H_

#include <array>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "proto/shared/mutex.h"
#include "server/catalog/catalog.h"
#include "server/service/access.h"
#include "server/service/audit_log.h"
#include "server/service/metrics.h"
#include "server/service/options.h"

namespace dim {

class Cluster;

// What a transport knows of a call's sender.
struct Caller {
  absl::string_view authorization;  // The header's value.
  // Gives its address and the name in its certificate, if it has one. Only an audit calls it.
  std::function<std::vector<LogField>()> describe;
};

// Stands between the handlers and the catalog, which they can reach only through a Call. So every
// call has its token checked, is counted against the limits, and shows in the metrics. Thread-safe.
class CallAdmission {
 public:
  // The kinds of call of which only a limited number may run at once. Those that wait to write have
  // slots of their own, so that readers cannot starve them.
  enum class Slot : uint8_t { kReadStream, kWriteStream, kHeavyQuery };

  // One RPC. Not thread-safe.
  class Call {
   public:
    Call(CallAdmission& admission, const char* method, Caller caller);
    ~Call() { Release(); }
    Call(const Call&) = delete;
    Call& operator=(const Call&) = delete;

    // Checks the token alone, before the request is read. Enter and Graph include this check.
    absl::Status Authenticate();
    // Authenticates, and counts the call against its token's rate. A transport calls it first.
    // Calls between members set `admins_are_free`, which spares a token with admin:*.
    absl::Status Begin(bool admins_are_free = false);
    // Counts a batch against the token's rate, and returns whether it must be held. If so, its
    // memory is charged, and EndHold must follow.
    absl::StatusOr<bool> BeginHold(Write& write);
    // How much longer the batch must be held. A change of the token's limit ends the wait, and the
    // loss of its right fails it.
    absl::StatusOr<RateLimit::Clock::duration> HoldLeft(const std::string& graph);
    void EndHold(bool is_submitted);
    // A call that enters with the right admin goes into the audit log, unless SkipAudit comes
    // first.
    void SkipAudit() { skips_audit_ = true; }
    // Adds a field to the line that End writes there.
    void NoteForAudit(LogField field) {
      if (!audited_.empty()) audited_.push_back(std::move(field));
    }
    // Lets Enter and Graph wait for a cluster's stream, at most once. With `sync` they wait for
    // every write that any member has acknowledged; without it, Graph waits only if the graph is
    // unknown. `interrupt` must outlive those calls.
    void AllowWaits(const Interrupt& interrupt, bool sync);
    // Enter and Graph check the right against the tokens loaded last, so calling them again notices
    // a revoked token.
    absl::StatusOr<Catalog*> Enter(Right right, absl::string_view graph);
    absl::StatusOr<std::shared_ptr<LiveGraph>> Graph(Right right, const std::string& name);
    // What Graph has returned last. Graph waits until a start has loaded it, as AwaitLoaded does.
    const LiveGraph& graph() const { return *graph_; }
    absl::Status AwaitLoaded(const LiveGraph& graph);
    // Checks the right to write, and returns the function that submits the call's batches. That
    // function never waits.
    absl::StatusOr<std::function<void(Write)>> OpenWrites(const std::string& name);
    // Null on a single server. Valid only after Enter has succeeded.
    Cluster* cluster() const { return admission_.cluster_; }
    // Holds a slot until the call ends. RESOURCE_EXHAUSTED if none is free.
    absl::Status Occupy(Slot slot);

    void ObserveLatency(std::chrono::steady_clock::time_point start);
    // Counts the call and frees its slots. It must precede the reply, or a client's next call could
    // find them taken.
    void End(const absl::Status& outcome);

   private:
    struct Hold {
      std::shared_ptr<RateLimit> limit;
      size_t updates = 0;
      RateLimit::Clock::time_point until;
      std::shared_ptr<MemoryBudget::Charge> charge;
    };

    void Release();
    absl::Status Sync(absl::string_view graph);
    absl::Status BeginAudit(absl::string_view graph);

    CallAdmission& admission_;
    const char* method_;
    std::string bearer_;
    const std::function<std::vector<LogField>()> describe_caller_;
    std::shared_ptr<const Tokens> tokens_;
    const Token* token_ = nullptr;
    Hold hold_;
    bool skips_audit_ = false;
    std::vector<LogField> audited_;  // The fields of its lines in the audit log, if it has any.
    std::array<bool, 3> occupied_ = {};
    const Interrupt* interrupt_ = nullptr;  // Set by AllowWaits.
    bool sync_ = false;
    bool has_synced_ = false;
    Slot waiting_slot_ = Slot::kReadStream;  // By the right that the call has entered with.
    std::shared_ptr<LiveGraph> graph_;
  };

  explicit CallAdmission(ServerOptions options);

  const ServerOptions& options() const { return options_; }
  Metrics& metrics() { return metrics_; }
  AuditLog& audit() { return audit_; }

  // Reads the token file, if there is one. After an error the old tokens stay.
  absl::Status LoadTokens();
  // Until Open, and after Close, calls get UNAVAILABLE. What Open is given must outlive
  // every call.
  void Open(Catalog& catalog, Cluster* cluster, const BackupSchedule* backups);
  void Close();
  bool is_closed() const { return closed_; }

 private:
  std::shared_ptr<const Tokens> CurrentTokens();

  const ServerOptions options_;
  std::atomic<Catalog*> catalog_ = nullptr;
  std::atomic<Cluster*> cluster_ = nullptr;
  std::atomic<const BackupSchedule*> backups_ = nullptr;
  std::atomic<bool> closed_ = false;
  std::array<std::atomic<size_t>, 3> occupied_ = {};
  Mutex tokens_mutex_;
  std::shared_ptr<const Tokens> tokens_ ABSL_GUARDED_BY(tokens_mutex_);
  AuditLog audit_;
  Metrics metrics_;
};

}  // namespace dim

#endif  // SERVER_SERVICE_CALL_ADMISSION_H_
