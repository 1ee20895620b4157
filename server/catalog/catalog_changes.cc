// The catalog's part in a cluster: it applies the changes that the stream has ordered.

#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/catalog/catalog.h"
#include "server/catalog/writer.h"
#include "storage/store.h"

namespace dim {

void Catalog::ApplyCommitted(LogPosition position, Change change, const Interrupt& interrupt,
                             OutcomeSink done) {
  const auto* create = std::get_if<Change::Create>(&change.what);
  if (create == nullptr && !std::holds_alternative<Change::Drop>(change.what)) {
    const absl::StatusOr<std::shared_ptr<LiveGraph>> graph = Find(change.graph);
    if (graph.ok())
      return (*graph)->writer_->ApplyCommitted(position, std::move(change), std::move(done));
    if (absl::IsUnavailable(graph.status())) return done(graph.status());
    return done(ChangeOutcome{graph.status()});
  }
  if (position.sequence <= last_change_) return done(ChangeOutcome{});
  const std::lock_guard change_lock(change_mutex_);
  const absl::StatusOr<std::shared_ptr<LiveGraph>> graph = Find(change.graph);
  if (absl::IsUnavailable(graph.status())) return done(graph.status());
  if (create != nullptr) return done(ApplyCreate(position, change.graph, *create, interrupt));
  if (!graph.ok()) return done(ChangeOutcome{graph.status()});
  if (change.born.value_or((*graph)->born()) != (*graph)->born())
    return done(ChangeOutcome{Dropped(change.graph)});
  done(ApplyDrop(position, **graph, interrupt));
}

// A verdict of NOT_FOUND changes nothing, and by then this member has seen every earlier creation.
absl::StatusOr<ChangeOutcome> Catalog::ProposeByName(Change change) const {
  constexpr uint64_t kUnborn = ~uint64_t{0};
  const auto find_born = [&] {
    const absl::StatusOr<std::shared_ptr<LiveGraph>> graph = Find(change.graph);
    return graph.ok() ? (*graph)->born() : kUnborn;
  };
  for (change.born = find_born();;) {
    absl::StatusOr<ChangeOutcome> outcome = options_.propose(change, nullptr);
    if (!absl::IsNotFound(outcome.status())) return outcome;
    const uint64_t born = find_born();
    if (born == kUnborn || std::exchange(change.born, born) == born) return outcome;
  }
}

absl::StatusOr<ChangeOutcome> Catalog::ApplyCreate(LogPosition position, const std::string& name,
                                                   const Change::Create& create,
                                                   const Interrupt& interrupt) {
  const absl::StatusOr<std::shared_ptr<LiveGraph>> existing = FindOrAdmit(name, create);
  if (!existing.ok()) return ChangeOutcome{existing.status()};
  if (*existing != nullptr) {
    // Its revision is that of this place in the stream only once its writer has got here.
    DIM_RETURN_IF_ERROR((*existing)->writer_->Drain(interrupt));
    return ChangeOutcome{.born = (*existing)->born(), .revision = (*existing)->Stats().revision};
  }
  std::unique_ptr<GraphStore> store;
  const auto write = [&]() -> absl::Status {
    DIM_ASSIGN_OR_RETURN(store, store_->Create(name, create.settings, position));
    return absl::OkStatus();
  };
  DIM_RETURN_IF_ERROR(Persist(write, interrupt));
  DIM_RETURN_IF_ERROR(ServeNew(std::move(store), {position.sequence, position}).status());
  return ChangeOutcome{.born = position.sequence, .made = true};
}

absl::StatusOr<ChangeOutcome> Catalog::ApplyDrop(LogPosition position, LiveGraph& graph,
                                                 const Interrupt& interrupt) {
  DIM_RETURN_IF_ERROR(graph.writer_->Drain(interrupt));
  GraphStore& store = *graphs_.at(graph.name())->store;
  DIM_RETURN_IF_ERROR(Persist([&] { return store.Unlink(position); }, interrupt));
  return ChangeOutcome{.revision = Remove(graph)};
}

absl::Status Catalog::Screen(const std::string& name, const Batch& batch, size_t& growth) const {
  const absl::StatusOr<std::shared_ptr<LiveGraph>> graph = Find(name);
  const size_t bytes = GrowthBytes(batch, graph.ok() ? (*graph)->settings() : GraphSettings());
  if (bytes > 0) DIM_RETURN_IF_ERROR(memory().CheckRoom(growth + bytes));
  growth += bytes;
  return absl::OkStatus();
}

absl::Status Catalog::SaveFloor(const Membership& membership) {
  const std::lock_guard lock(floor_mutex_);
  if (closing_) return absl::UnavailableError("the server is shutting down");
  if (membership.floor.sequence <= saved_floor_) return absl::OkStatus();
  DIM_RETURN_IF_ERROR(store_->Join(membership));
  saved_floor_ = membership.floor.sequence;
  return absl::OkStatus();
}

absl::Status Catalog::Dump(const PairSink& sink, const Interrupt& interrupt) {
  DIM_ASSIGN_OR_RETURN(const auto lock, LockMaintenance(interrupt));
  return store_->Dump([&](absl::string_view key, absl::string_view value) {
    return closing_ ? absl::UnavailableError("the server is shutting down") : sink(key, value);
  });
}

}  // namespace dim
