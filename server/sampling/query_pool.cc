#include "server/sampling/query_pool.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <utility>
#include <vector>

#include "proto/shared/status.h"
#include "server/base/page_writer.h"

namespace dim {
namespace {

constexpr size_t kMembersPerPoll = 65536;

absl::Status TooLarge() { return absl::ResourceExhaustedError("the RR sets are too large"); }

// The sets to store. Without `origins` each one's origin is its position.
struct RootList {
  std::vector<NodeId> roots;
  std::vector<SetId> origins;
  std::vector<uint32_t> singles;
};

absl::StatusOr<RootList> ListRoots(const InEdges& edges, const Keys& keys, const QuerySpec& spec,
                                   double max_bytes, WorkerPool& workers,
                                   const Interrupt& interrupt) {
  const bool is_sparse = spec.rounds == 1 && HasManySingles(LinkedShare(edges));
  const double max_stored = std::max(max_bytes, 0.0) / kSetBytes;
  double max_sets = std::floor(static_cast<double>(kMaxSetIds) / spec.rounds);
  if (!is_sparse) max_sets = std::min(max_sets, max_stored);
  std::vector<uint32_t> firsts(edges.id_bound() + 1);
  for (uint32_t id = 0; id < edges.id_bound(); ++id) {
    const double worth = spec.worth.empty() ? 1 : spec.worth[id];
    const double count = worth == 0 || !edges.Has(NodeId{id})
                             ? 0
                             : spec.rate * worth + ToUniform(Combine(~spec.salt, id));
    if (firsts[id] + count - 1 > max_sets) return TooLarge();
    firsts[id + 1] = firsts[id] + static_cast<uint32_t>(count);
  }
  const auto sets_of = [&](NodeId root) {
    return SetRange{firsts[Index(root)], firsts[Index(root) + 1] - firsts[Index(root)]};
  };
  RootList list;
  if (is_sparse) {
    DIM_ASSIGN_OR_RETURN(
        LinkedSets linked,
        FindLinkedSets(edges, keys, (firsts.back() + 1.0) / static_cast<double>(firsts.size()),
                       sets_of, static_cast<size_t>(std::min(max_stored, max_sets)), workers,
                       interrupt));
    list = {{}, std::move(linked.ids), std::move(linked.singles)};
  }
  const Horizon& horizon = spec.horizon;
  for (uint32_t id = 0; id < edges.id_bound(); ++id) {
    const size_t singles = is_sparse ? list.singles[id] : 0;
    list.roots.insert(list.roots.end(), sets_of(NodeId{id}).count - singles, NodeId{id});
    // A rival's seed cannot be won, and no rival reaches any other single.
    if (singles > 0 && (horizon.blocking || (!horizon.rivals.empty() && horizon.rivals[id])))
      list.singles[id] = 0;
  }
  return list;
}

// Samples the sets of a question, a page at a time. Thread-safe.
class QuerySampler {
 public:
  QuerySampler(const InEdges& edges, const Keys& keys, const QuerySpec& spec, const RootList& list,
               size_t max_members, size_t threads, const Interrupt& interrupt)
      : edges_(edges),
        keys_(keys),
        spec_(spec),
        list_(list),
        max_members_(max_members),
        interrupt_(interrupt),
        stops_(spec.rounds),
        workers_(threads) {
    if (spec.sentinels.empty() && spec.given.empty()) return;
    roles_.resize(size_t{edges.id_bound()} * spec.rounds);
    for (const NodeId seat : spec.sentinels) roles_[Index(seat)] = Role::kSentinel;
    for (const NodeId node : spec.given) roles_[Index(node)] = Role::kGiven;
    // A search may end only where the rest of it cannot make the set empty.
    if (spec.horizon.blocking) return;
    for (const NodeId seat : spec.given.empty() ? spec.sentinels : spec.given)
      stops_[RoundOf(seat, spec.rounds)].push_back(NodeIn(seat, spec.rounds));
  }

  void SamplePage(size_t page, size_t worker_index, PagedLists<NodeId>& sets) {
    Worker& worker = workers_[worker_index];
    const size_t first = page * kPageLists;
    const size_t count = std::min(kPageLists, list_.roots.size() - first);
    worker.seats.Clear();
    worker.ends.assign(1, 0);
    for (uint32_t round = 0; round < spec_.rounds && !stopped_; ++round)
      SampleRound(first, count, round, worker);
    if (stopped_) return;
    for (size_t i = 0; i < count; ++i) {
      worker.set.Clear();
      for (size_t part = i; part < count * spec_.rounds; part += count) {
        worker.set.Append(worker.seats.view().subspan(worker.ends[part],
                                                      worker.ends[part + 1] - worker.ends[part]));
      }
      worker.writer.Add(first + i, worker.set.view(), sets);
    }
    worker.writer.Flush(sets);
    members_ += std::exchange(worker.uncounted, 0);
  }

  absl::Status status() const {
    if (members_ > max_members_) return TooLarge();
    if (!stopped_) return absl::OkStatus();
    DIM_RETURN_IF_ERROR(Poll(interrupt_));
    return absl::CancelledError("sampling was interrupted");
  }

 private:
  enum class Role : uint8_t { kNone, kSentinel, kGiven };

  struct alignas(64) Worker {
    Sampler sampler;
    Race race;
    std::vector<SetId> ids;
    // The seats of each round's part of each of the page's sets, and where those parts end.
    Buffer<NodeId> seats;
    std::vector<size_t> ends;
    Buffer<NodeId> set;
    PageWriter<NodeId> writer;
    size_t uncounted = 0;
    size_t work = 0;  // The work done since the interrupt was last polled.
  };

  void SampleRound(size_t first, size_t count, uint32_t round, Worker& worker) {
    worker.sampler.Bind(edges_, keys_, stops_[round], spec_.guide);
    worker.ids.resize(count);
    for (size_t i = 0; i < count; ++i) {
      worker.ids[i] = list_.origins.empty()
                          ? SetId{static_cast<uint32_t>((first + i) * spec_.rounds + round)}
                          : list_.origins[first + i];
    }
    const std::span<const NodeId> roots = std::span(list_.roots).subspan(first, count);
    if (spec_.horizon.is_open()) {
      worker.sampler.Sample(
          worker.ids, [&](SetId, SampledSet set) { return Take(set.members, round, worker); },
          roots);
      return;
    }
    for (size_t i = 0; i < count; ++i) {
      if (!Take(worker.race.Run(worker.sampler, spec_.horizon, spec_.salt, worker.ids[i], roots[i]),
                round, worker))
        return;
    }
  }

  // Returns whether to go on.
  bool Take(std::span<const NodeId> nodes, uint32_t round, Worker& worker) {
    // An empty set may have taken a long search.
    worker.work += nodes.size() + 16;
    if (!roles_.empty()) {
      const auto role = [&](NodeId node) {
        return roles_[Index(SeatOf(node, round, spec_.rounds))];
      };
      const auto highest = std::ranges::max_element(nodes, {}, role);
      if (highest != nodes.end() && role(*highest) != Role::kNone)
        nodes = {&*highest, role(*highest) == Role::kSentinel ? 1U : 0U};
    }
    NodeId* seats = worker.seats.Room(nodes.size());
    for (const NodeId node : nodes) *seats++ = SeatOf(node, round, spec_.rounds);
    worker.seats.Advance(nodes.size());
    worker.ends.push_back(worker.seats.size());
    worker.uncounted += nodes.size();
    if (worker.work < kMembersPerPoll) return true;
    worker.work = 0;
    members_ += std::exchange(worker.uncounted, 0);
    if (members_ > max_members_ || !Poll(interrupt_).ok()) stopped_ = true;
    return !stopped_;
  }

  const InEdges& edges_;
  const Keys& keys_;
  const QuerySpec& spec_;
  const RootList& list_;
  const size_t max_members_;
  const Interrupt& interrupt_;
  std::vector<Role> roles_;                 // By seat, or empty if none has a role.
  std::vector<std::vector<NodeId>> stops_;  // By round.
  std::vector<Worker> workers_;
  std::atomic<size_t> members_ = 0;
  std::atomic<bool> stopped_ = false;
};

}  // namespace

absl::StatusOr<Pool> BuildQueryPool(const InEdges& edges, const QuerySpec& spec, double max_bytes,
                                    WorkerPool& workers, const Interrupt& interrupt) {
  const Keys keys({.salt = spec.salt});
  DIM_ASSIGN_OR_RETURN(RootList list, ListRoots(edges, keys, spec, max_bytes, workers, interrupt));
  const auto max_members = static_cast<size_t>(
      std::max(max_bytes - kSetBytes * static_cast<double>(list.roots.size()), 0.0) / kMemberBytes);
  PagedLists<NodeId> sets;
  sets.Grow(list.roots.size());
  {
    QuerySampler sampler(edges, keys, spec, list, max_members, workers.threads(), interrupt);
    workers.For(sets.page_count(), true,
                [&](size_t page, size_t worker) { sampler.SamplePage(page, worker, sets); });
    DIM_RETURN_IF_ERROR(sampler.status());
  }
  std::vector<bool> present(size_t{edges.id_bound()} * spec.rounds);
  for (size_t seat = 0; seat < present.size(); ++seat)
    present[seat] = edges.Has(NodeId{static_cast<uint32_t>(seat / spec.rounds)});
  return Pool::Of(std::move(sets), std::move(present), workers, std::move(list.singles),
                  {spec.sentinels.begin(), spec.sentinels.end()});
}

}  // namespace dim
