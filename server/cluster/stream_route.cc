#include "server/cluster/stream_route.h"

#include <memory>
#include <optional>
#include <vector>

#include "proto/shared/status.h"
#include "server/catalog/catalog.h"

namespace dim {

// PrepareStore has made the store a member's store already.
absl::Status StreamRoute::CheckStore(Store& /*store*/) { return absl::OkStatus(); }

absl::StatusOr<CreatedGraph> StreamRoute::Create(Catalog& /*catalog*/, const std::string& name,
                                                 const NewGraph& graph) {
  DIM_ASSIGN_OR_RETURN(const ChangeOutcome outcome, propose_({name, std::nullopt, graph}, nullptr));
  return CreatedGraph{outcome.revision, outcome.made};
}

absl::StatusOr<uint64_t> StreamRoute::Drop(Catalog& catalog, const std::string& name) {
  DIM_ASSIGN_OR_RETURN(const ChangeOutcome outcome,
                       ProposeByName(catalog, {name, std::nullopt, Change::Drop()}));
  return outcome.revision;
}

absl::StatusOr<bool> StreamRoute::SwapDocument(LiveGraph& graph, DocumentSwap swap, uint64_t purges,
                                               const Interrupt& interrupt) {
  DIM_ASSIGN_OR_RETURN(
      const ChangeOutcome outcome,
      propose_({graph.name(), graph.born(), Change::Swap{std::move(swap), purges}}, interrupt));
  return outcome.made;
}

absl::Status StreamRoute::BeginPurge(LiveGraph& graph, const Interrupt& interrupt) {
  return propose_({graph.name(), graph.born(), Change::BeginPurge()}, interrupt).status();
}

absl::Status StreamRoute::EndBulkLoad(LiveGraph& graph, const Interrupt& interrupt) {
  const Change::Batches one_empty_batch{std::vector<Change::Part>(1)};
  return propose_({graph.name(), graph.born(), one_empty_batch}, interrupt).status();
}

// An outcome of NOT_FOUND changes nothing, and by then this member has seen every earlier creation,
// so the change can be proposed again for a graph that has turned up.
absl::StatusOr<ChangeOutcome> StreamRoute::ProposeByName(const Catalog& catalog,
                                                         Change change) const {
  constexpr uint64_t kUnborn = ~uint64_t{0};
  const auto find_born = [&] {
    const absl::StatusOr<std::shared_ptr<LiveGraph>> graph = catalog.Find(change.graph);
    return graph.ok() ? (*graph)->born() : kUnborn;
  };
  for (change.born = find_born();;) {
    absl::StatusOr<ChangeOutcome> outcome = propose_(change, nullptr);
    if (!absl::IsNotFound(outcome.status())) return outcome;
    const uint64_t born = find_born();
    if (born == kUnborn || std::exchange(change.born, born) == born) return outcome;
  }
}

}  // namespace dim
