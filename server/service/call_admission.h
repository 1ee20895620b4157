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
  // The calls whose number is limited.
  enum class Slot : uint8_t { kStream, kHeavyQuery };

  // One RPC. Not thread-safe.
  class Call {
   public:
    // `authorization` is the header's value.
    Call(CallAdmission& admission, const char* method, absl::string_view authorization);
    ~Call() { Release(); }
    Call(const Call&) = delete;
    Call& operator=(const Call&) = delete;

    // For a check before the request is read. The two after it include it.
    absl::Status Authenticate();
    // Lets a cluster's member wait for the stream in the next two. With `sync` it does so once, for
    // every write that any member has acknowledged. `interrupt` must outlive those calls.
    void AllowWaits(const Interrupt& interrupt, bool sync);
    // These use the tokens of the moment, so calling them again notices a revoked one.
    absl::StatusOr<Catalog*> Enter(Right right, absl::string_view graph);
    absl::StatusOr<std::shared_ptr<LiveGraph>> Graph(Right right, const std::string& name);
    // Where the call's batches go. It never waits.
    absl::StatusOr<std::function<void(Write)>> OpenWrites(const std::string& name);
    // After Enter. Null on a single server.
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
    std::array<bool, 2> occupied_ = {};
    const Interrupt* interrupt_ = nullptr;  // Until the call has waited for the stream.
    bool sync_ = false;
  };

  explicit CallAdmission(ServerOptions options);

  const ServerOptions& options() const { return options_; }
  Metrics& metrics() { return metrics_; }

  // Reads the token file, if there is one. After an error the old tokens stay.
  absl::Status LoadTokens();
  // Until Open, and after Close, calls get UNAVAILABLE. The catalog and any cluster must outlive
  // them all.
  void Open(Catalog& catalog, Cluster* cluster);
  void Close();
  bool is_closed() const { return closed_; }

 private:
  const ServerOptions options_;
  std::atomic<Catalog*> catalog_ = nullptr;
  std::atomic<Cluster*> cluster_ = nullptr;
  std::atomic<bool> closed_ = false;
  std::array<std::atomic<size_t>, 2> occupied_ = {};
  Mutex tokens_mutex_;
  std::shared_ptr<const Tokens> tokens_ ABSL_GUARDED_BY(tokens_mutex_);
  Metrics metrics_;
};

}  // namespace dim

#endif  // SERVER_SERVICE_CALL_ADMISSION_H_
