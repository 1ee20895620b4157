#include "server/rpc/peer_service.h"

#include <atomic>
#include <chrono>
#include <thread>

#include "dim/cluster/v1/cluster.grpc.pb.h"
#include "proto/shared/status.h"
#include "server/cluster/cluster.h"
#include "server/rpc/grpc_util.h"

namespace dim {
namespace {

namespace api = cluster::v1;
using grpc::ServerContext;
using Clock = std::chrono::steady_clock;

constexpr std::chrono::minutes kMaxReaderStall{1};

absl::Status Sent(bool written) {
  return written ? absl::OkStatus() : absl::CancelledError("the peer has gone");
}

class PeerService final : public api::PeerService::Service {
 public:
  explicit PeerService(CallAdmission& admission) : admission_(admission) {}

  grpc::Status SendSnapshot(ServerContext* context, const api::SendSnapshotRequest* request,
                            grpc::ServerWriter<api::SendSnapshotResponse>* stream) override {
    return Run("SendSnapshot", *context, [&](Cluster& cluster, const Interrupt& interrupt) {
      // A peer that stops reading holds up backups, purges and the shutdown, so a watchdog cancels
      // its call.
      std::atomic<Clock::time_point> due = Clock::time_point::max();
      const std::jthread watchdog([&](const std::stop_token& done) {
        while (!done.stop_requested() && !admission_.is_closed() && Clock::now() < due.load())
          std::this_thread::sleep_for(kInterruptPeriod);
        if (!done.stop_requested()) context->TryCancel();
      });
      const auto send = [&](const api::SendSnapshotResponse& part) {
        due = Clock::now() + kMaxReaderStall;
        const bool written = stream->Write(part);
        due = Clock::time_point::max();
        return Sent(written);
      };
      return cluster.SendSnapshot(request->cluster(), send, interrupt);
    });
  }

  grpc::Status Count(ServerContext* context,
                     grpc::ServerReaderWriter<CountResponse, CountRequest>* stream) override {
    return Run("Count", *context, [&](Cluster& cluster, const Interrupt& interrupt) {
      std::unique_ptr<ShardCounter> counter;
      for (CountRequest request; stream->Read(&request);) {
        if (counter == nullptr) {
          DIM_ASSIGN_OR_RETURN(counter, cluster.OpenCount(request.open(), interrupt));
        }
        DIM_ASSIGN_OR_RETURN(const CountResponse response, counter->Answer(request));
        DIM_RETURN_IF_ERROR(Sent(stream->Write(response)));
      }
      return absl::OkStatus();
    });
  }

  grpc::Status Scrub(ServerContext* context, const api::ScrubRequest* request,
                     api::ScrubResponse* response) override {
    return Run("Scrub", *context, [&](Cluster& cluster, const Interrupt& interrupt) {
      DIM_ASSIGN_OR_RETURN(const uint64_t floor,
                           cluster.Scrub(request->cluster(), request->sequence(), interrupt));
      response->set_floor(floor);
      return absl::OkStatus();
    });
  }

 private:
  grpc::Status Run(const char* method, ServerContext& context,
                   absl::FunctionRef<absl::Status(Cluster&, const Interrupt&)> handle) {
    CallAdmission::Call call(admission_, method, CallerOf(context));
    // Counting is part of a question, and no act of administration.
    if (absl::string_view(method) == "Count") call.SkipAudit();
    absl::Status status = call.Begin(/*admins_are_free=*/true);
    if (status.ok()) status = call.Enter(Right::kAdmin, kAllGraphs).status();
    if (status.ok()) status = call.Occupy(CallAdmission::Slot::kWriteStream);
    if (status.ok()) status = handle(*call.cluster(), [&] { return Interruption(context); });
    call.End(status);
    return ToGrpc(status);
  }

  CallAdmission& admission_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakePeerService(CallAdmission& admission) {
  return std::make_unique<PeerService>(admission);
}

}  // namespace dim
