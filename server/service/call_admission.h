#ifndef SERVER_SERVICE_CALL_ADMISSION_H_
#define SERVER_SERVICE_CALL_ADMISSION_H_

#include <array>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "proto/shared/mutex.h"
#include "server/catalog/catalog.h"
#include "server/service/access.h"
#include "server/service/metrics.h"
#include "server/service/options.h"

namespace dim {

class Cluster;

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
    // `authorization` is the header's value.
    Call(CallAdmission& admission, const char* method, absl::string_view authorization);
    ~Call() { Release(); }
    Call(const Call&) = delete;
    Call& operator=(const Call&) = delete;

    // Checks the token alone, before the request is read. Enter and Graph include this check.
    absl::Status Authenticate();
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
    void Release();
    absl::Status Sync(absl::string_view graph);

    CallAdmission& admission_;
    const char* method_;
    std::string token_;
    std::shared_ptr<const Tokens> tokens_;
    const Rights* rights_ = nullptr;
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

  // Reads the token file, if there is one. After an error the old tokens stay.
  absl::Status LoadTokens();
  // Until Open, and after Close, calls get UNAVAILABLE. The catalog and any cluster must outlive
  // every call.
  void Open(Catalog& catalog, Cluster* cluster);
  void Close();
  bool is_closed() const { return closed_; }

 private:
  const ServerOptions options_;
  std::atomic<Catalog*> catalog_ = nullptr;
  std::atomic<Cluster*> cluster_ = nullptr;
  std::atomic<bool> closed_ = false;
  std::array<std::atomic<size_t>, 3> occupied_ = {};
  Mutex tokens_mutex_;
  std::shared_ptr<const Tokens> tokens_ ABSL_GUARDED_BY(tokens_mutex_);
  Metrics metrics_;
};

}  // namespace dim

#endif  // SERVER_SERVICE_CALL_ADMISSION_H_
