#include "server/catalog/local_route.h"

#include <memory>
#include <optional>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/base/log.h"
#include "server/catalog/catalog.h"
#include "server/catalog/errors.h"
#include "server/catalog/writer.h"
#include "storage/store.h"

namespace dim {

absl::Status LocalRoute::CheckStore(Store& store) {
  DIM_ASSIGN_OR_RETURN(const std::optional<Membership> membership, store.ReadMembership());
  if (!membership) return absl::OkStatus();
  if (!detach_ && !membership->founding) {
    return absl::FailedPreconditionError(absl::StrCat(
        "the store in ", data_dir_,
        " belongs to a cluster; start with --nats, or leave the cluster for good with --detach"));
  }
  DIM_RETURN_IF_ERROR(store.Detach());
  Log(Severity::kInfo, "the store has left its cluster");
  return absl::OkStatus();
}

absl::StatusOr<CreatedGraph> LocalRoute::Create(Catalog& catalog, const std::string& name,
                                                const NewGraph& graph) {
  return catalog.Add(name, graph, {}, [&](Store& store) {
    absl::StatusOr<std::unique_ptr<GraphStore>> made = store.Create(name, graph.settings);
    if (!made.ok()) made = WithContext(made.status(), "the graph could not be stored");
    return made;
  });
}

absl::StatusOr<uint64_t> LocalRoute::Drop(Catalog& catalog, const std::string& name) {
  return catalog.Remove(name, [](GraphStore& store) {
    return WithContext(store.Unlink(), "the graph could not be dropped");
  });
}

absl::StatusOr<bool> LocalRoute::SwapDocument(LiveGraph& graph, DocumentSwap swap, uint64_t purges,
                                              const Interrupt& interrupt) {
  return graph.writer().Call<absl::StatusOr<bool>>(
      [purges, swap = std::move(swap)](DurableGraph& durable) -> absl::StatusOr<bool> {
        if (purges != durable.purges()) return false;
        absl::StatusOr<bool> made = durable.store().SwapDocument(swap);
        return made.ok() ? made : NotStored("the change", made.status());
      },
      interrupt);
}

absl::Status LocalRoute::BeginPurge(LiveGraph& graph, const Interrupt& /*interrupt*/) {
  graph.writer().graph().CountPurge();
  return absl::OkStatus();
}

absl::Status LocalRoute::EndBulkLoad(LiveGraph& graph, const Interrupt& /*interrupt*/) {
  return graph.Apply({}).status();
}

}  // namespace dim
