#ifndef SERVER_RPC_GATE_H_
#define SERVER_RPC_GATE_H_

#include <array>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <memory>
#include <mutex>
#include <string>

#include "absl/status/statusor.h"
#include "server/engine/catalog.h"
#include "server/rpc/access.h"
#include "server/rpc/metrics.h"
#include "server/rpc/options.h"

namespace dim {

// Stands between the handlers and the catalog, which they can reach only through a Call. So every
// call has its token checked, is counted against the limits, and shows in the metrics. Thread-safe.
class Gate {
 public:
  // The calls whose number is limited.
  enum class Slot : uint8_t { kStream, kHeavyQuery };

  // One RPC. Not thread-safe.
  class Call {
   public:
    // `authorization` is the header's value.
    Call(Gate& gate, const char* method, absl::string_view authorization);
    ~Call() { Release(); }
    Call(const Call&) = delete;
    Call& operator=(const Call&) = delete;

    // For a check before the request is read. The two after it include it.
    absl::Status Authenticate();
    // These use the tokens of the moment, so calling them again notices a revoked one.
    absl::StatusOr<Catalog*> Enter(Right right, absl::string_view graph);
    absl::StatusOr<std::shared_ptr<LiveGraph>> Graph(Right right, const std::string& name);
    // Holds a slot until the call ends. RESOURCE_EXHAUSTED if none is free.
    absl::Status Occupy(Slot slot);

    void ObserveLatency(std::chrono::steady_clock::time_point start);
    // Counts the call and frees its slots. It must precede the reply, or a client's next call could
    // find them taken.
    void End(const absl::Status& outcome);

   private:
    void Release();

    Gate& gate_;
    const char* method_;
    std::string token_;
    std::shared_ptr<const Tokens> tokens_;
    const Rights* rights_ = nullptr;
    std::array<bool, 2> occupied_ = {};
  };

  explicit Gate(ServerOptions options);

  const ServerOptions& options() const { return options_; }
  Metrics& metrics() { return metrics_; }

  // Reads the token file, if there is one. After an error the old tokens stay.
  absl::Status LoadTokens();
  // Until Open, and after Close, calls get UNAVAILABLE. The catalog must outlive them all.
  void Open(Catalog& catalog) { catalog_ = &catalog; }
  void Close();

 private:
  const ServerOptions options_;
  std::atomic<Catalog*> catalog_ = nullptr;
  std::atomic<bool> closed_ = false;
  std::array<std::atomic<size_t>, 2> occupied_ = {};
  std::mutex tokens_mutex_;
  std::shared_ptr<const Tokens> tokens_;
  Metrics metrics_;
};

}  // namespace dim

#endif  // SERVER_RPC_GATE_H_
