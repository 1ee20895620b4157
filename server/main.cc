// dimd: reads its settings, recovers the store, and serves until SIGTERM or SIGINT.

#include <google/protobuf/stubs/logging.h>
#include <grpc/support/log.h>
#include <pthread.h>

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <exception>
#include <iostream>
#include <memory>
#include <string>
#include <thread>
#include <utility>

#include "proto/shared/status.h"
#include "server/base/allocator.h"
#include "server/base/log.h"
#include "server/base/memory_budget.h"
#include "server/flags.h"
#include "server/rpc/server.h"

namespace dim {
namespace {

// What the signals have asked for. Static, as their thread is never joined.
std::atomic<bool> stop_requested = false;
std::atomic<bool> reload_requested = false;

bool has_served = false;

// Takes the signals on a thread of its own. Call it before any other thread starts.
void WatchSignals(std::chrono::seconds shutdown_timeout) {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int signal : {SIGTERM, SIGINT, SIGHUP, SIGPIPE}) sigaddset(&signals, signal);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  std::thread([signals, shutdown_timeout] {
    for (int signal = 0; signal != SIGTERM && signal != SIGINT;) {
      sigwait(&signals, &signal);
      if (signal == SIGHUP) reload_requested = true;
    }
    stop_requested = true;
    std::this_thread::sleep_for(shutdown_timeout);
    Log(Severity::kError, "shutting down took too long; the next start will replay the log");
    std::_Exit(EXIT_FAILURE);
  }).detach();
}

void RouteLibraryLogs() {
  gpr_set_log_function([](gpr_log_func_args* entry) {
    Log(Severity::kWarning, "gRPC", {{"detail", entry->message}});
  });
  // Protobuf logs only about requests that do not parse, and their senders get an error.
  google::protobuf::SetLogHandler(nullptr);
}

// Reads some files again now and then, as a renewal by Kubernetes or certbot sends no signal.
class FileWatcher {
 public:
  using Reload = absl::StatusOr<bool> (Server::*)();

  FileWatcher(std::string files, Reload reload, std::chrono::seconds period)
      : files_(std::move(files)), reload_(reload), period_(period) {}

  void Poll(Server& server, bool at_once) {
    if (!at_once && std::chrono::steady_clock::now() < next_) return;
    const absl::StatusOr<bool> changed = (server.*reload_)();
    next_ = std::chrono::steady_clock::now() + period_;
    if (changed.value_or(false)) Log(Severity::kInfo, "reloaded the " + files_);
    if (!changed.ok() && (at_once || changed.status() != last_))
      Log(Severity::kError, "the old " + files_ + " stay", {{"error", changed.status().message()}});
    last_ = changed.status();
  }

 private:
  const std::string files_;
  const Reload reload_;
  const std::chrono::seconds period_;
  std::chrono::steady_clock::time_point next_;
  absl::Status last_;
};

absl::Status Serve(Flags& flags) {
  CatalogOptions& catalog = flags.server.catalog;
  catalog.interrupt = [] {
    return stop_requested ? absl::CancelledError("stopped during recovery") : absl::OkStatus();
  };
  catalog.is_restored = !flags.restore_from.empty();
  DIM_ASSIGN_OR_RETURN(const std::unique_ptr<Server> server, Server::Listen(flags.server));
  Log(Severity::kInfo, "recovering",
      {{"version", DIM_VERSION},
       {"data_dir", catalog.data_dir},
       {"address", server->address()},
       {"metrics_address", server->metrics_address()}});
  if (!flags.restore_from.empty()) {
    DIM_RETURN_IF_ERROR(Catalog::Restore(flags.restore_from, catalog.data_dir));
    Log(Severity::kInfo, "restored a backup", {{"folder", flags.restore_from}});
  }
  if (const absl::Status status = server->Recover(); !status.ok()) {
    return absl::IsCancelled(status) ? absl::OkStatus() : status;
  }
  std::cout << "listening on " << server->address() << '\n';
  if (!server->metrics_address().empty())
    std::cout << "metrics on " << server->metrics_address() << '\n';
  std::cout.flush();
  has_served = true;

  FreedMemoryLimiter freed_memory(MemoryBudget(catalog.limits.memory_bytes).limit());
  FileWatcher tls("TLS files", &Server::ReloadTls, std::chrono::seconds(10));
  // Writes wait for this one once NATS has a new password.
  FileWatcher nats("files for NATS", &Server::ReloadNatsAccess, std::chrono::seconds(2));
  while (!stop_requested) {
    DIM_RETURN_IF_ERROR(server->failure());
    std::this_thread::sleep_for(kInterruptPeriod);
    freed_memory.Poll();
    server->PublishReadiness();
    const bool reload = reload_requested.exchange(false);
    tls.Poll(*server, reload);
    nats.Poll(*server, reload);
    if (!reload || flags.server.token_file.empty()) continue;
    if (const absl::Status status = server->ReloadTokens(); status.ok()) {
      Log(Severity::kInfo, "reloaded the tokens");
    } else {
      Log(Severity::kError, "the old tokens stay", {{"error", status.message()}});
    }
  }
  Log(Severity::kInfo, "shutting down");
  return absl::OkStatus();
}

}  // namespace
}  // namespace dim

int main(int argc, char** argv) {
  dim::KeepFreedMemory();
  dim::Flags flags;
  if (const std::optional<int> code = dim::ParseFlags(argc, argv, flags)) return *code;
  dim::SetLogThreshold(flags.log_threshold);
  dim::WatchSignals(flags.shutdown_timeout);
  dim::RouteLibraryLogs();
  dim::RaiseDescriptorLimit();
  const absl::Status status = dim::Serve(flags);
  if (!status.ok())
    dim::Log(dim::Severity::kError, dim::has_served ? "cannot go on" : "cannot start",
             {{"error", status.message()}});
  return status.ok() ? EXIT_SUCCESS : EXIT_FAILURE;
}
