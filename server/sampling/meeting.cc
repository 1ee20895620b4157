#include "server/sampling/meeting.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cmath>

#include "proto/shared/status.h"
#include "server/sampling/sampler.h"

namespace dim {
namespace {

// The outflow of a wide frontier, as a multiple of the root of the number of nodes, and at least.
constexpr double kWideOutflow = 0.25;
constexpr double kLeastWideOutflow = 16;
// A cascade that is not wide after this many nodes for each unit of that outflow is left as it is.
constexpr double kFollowedPerOutflow = 32;
// The searches of one wave visit at most this many nodes together, which bounds its memory.
constexpr uint64_t kMaxWaveVisits = uint64_t{1} << 23;
constexpr size_t kMaxWaveLanes = 8 * sizeof(Sampler::Marks);
constexpr size_t kWavesPerTask = 4;

}  // namespace

// Draws some samples side by side, one in each of the sampler's lanes. In a lane, the nodes whose
// out-edges are drawn are marked, and those of the frontier are stops. Not thread-safe.
class Meetings::Wave {
 public:
  using Marks = Sampler::Marks;

  void Run(const Meetings& meetings, uint64_t salt, size_t lanes, MeetingSums& sums) {
    meetings_ = &meetings;
    salt_ = salt;
    draws_ = 0;
    const Keys keys({.salt = ~salt});
    sampler_.Bind(meetings.edges_, keys);
    marks_ = sampler_.marks();
    stops_ = sampler_.stops();
    const Marks all = ~Marks{0} >> (kMaxWaveLanes - lanes);
    for (uint32_t lane = 0; lane < lanes; ++lane) {
      ids_[lane] = SetId{lane};
      roots_[lane] = DrawRoot();
    }

    // While the given seeds' cascade goes on, the search must end at its frontier. It then only
    // notes whether it has passed a seed.
    const Marks contested = Follow(meetings.given_, all);
    const Marks lost = ReachedRoots(lanes);
    const Marks spreading = Follow(meetings.seeds_, all & ~contested);
    const Marks won = ReachedRoots(lanes) & ~lost;
    const Marks searched = (contested | spreading) & ~lost & ~won;
    const Marks hits = won | (searched == 0 ? 0 : Search(lanes, searched, contested));

    for (size_t lane = 0; lane < lanes; ++lane) {
      const bool died_out = (((contested | spreading) >> lane) & 1) == 0;
      const double value = died_out ? std::clamp(worths_[lane] / meetings.total_worth(), 0.0, 1.0)
                                    : static_cast<double>((hits >> lane) & 1);
      sums.sum += value;
      sums.squares += value * value;
    }
    sums.samples += static_cast<double>(lanes);
    for (const NodeId node : touched_) marks_[Index(node)] = stops_[Index(node)] = 0;
    touched_.clear();
  }

 private:
  uint64_t Draw() { return Combine(salt_, ++draws_); }

  NodeId DrawRoot() {
    const std::vector<double>& sums = meetings_->cumulative_worth_;
    const double point = ToUniform(Draw()) * sums.back();
    const auto position = meetings_->worth_.empty()
                              ? static_cast<size_t>(point)
                              : std::ranges::upper_bound(sums, point) - sums.begin();
    return meetings_->forward_.nodes()[std::min<size_t>(position, sums.size() - 1)];
  }

  Marks Reached(NodeId node) const { return marks_[Index(node)] | stops_[Index(node)]; }

  Marks ReachedRoots(size_t lanes) const {
    Marks reached = 0;
    for (size_t lane = 0; lane < lanes; ++lane)
      reached |= Reached(roots_[lane]) & (Marks{1} << lane);
    return reached;
  }

  // Starts a cascade in each of the lanes, and returns those in which it has not died out. Leaves
  // the worth that each has reached in worths_.
  Marks Follow(const Sources& sources, Marks lanes) {
    if (sources.nodes.empty() || lanes == 0) return 0;
    worths_.fill(sources.worth);
    for (const NodeId node : sources.nodes) {
      const Marks before = Reached(node) & lanes;
      for (Marks rest = before; rest != 0; rest &= rest - 1)
        worths_[std::countr_zero(rest)] -= meetings_->WorthOf(node);
      stops_[Index(node)] |= lanes & ~before;
      touched_.push_back(node);
    }
    if (sources.outflow >= meetings_->wide_outflow_ || IsTooMany(sources.spreading.size()))
      return lanes;
    Marks alive = 0;
    for (; lanes != 0; lanes &= lanes - 1) {
      const int lane = std::countr_zero(lanes);
      if (FollowLane(sources, lane)) alive |= Marks{1} << lane;
    }
    return alive;
  }

  bool IsTooMany(size_t nodes) const {
    return static_cast<double>(nodes) > kFollowedPerOutflow * meetings_->wide_outflow_;
  }

  bool FollowLane(const Sources& sources, int lane) {
    const Marks bit = Marks{1} << lane;
    queue_.clear();
    double outflow = 0;
    for (const NodeId node : sources.spreading) {
      if ((stops_[Index(node)] & bit) == 0) continue;
      queue_.push_back(node);
      outflow += meetings_->outflows_[Index(node)].sum;
    }
    for (size_t next = 0; next < queue_.size(); ++next) {
      if (outflow >= meetings_->wide_outflow_ || IsTooMany(next)) return true;
      const NodeId node = queue_[next];
      outflow -= meetings_->outflows_[Index(node)].sum;
      stops_[Index(node)] &= ~bit;
      marks_[Index(node)] |= bit;
      ForEachLiveTarget(node, [&](NodeId target) {
        if ((Reached(target) & bit) != 0) return;
        stops_[Index(target)] |= bit;
        touched_.push_back(target);
        worths_[lane] += meetings_->WorthOf(target);
        queue_.push_back(target);
        outflow += meetings_->outflows_[Index(target)].sum;
      });
    }
    return false;
  }

  // Skips from one edge to the next that would be live at the heaviest weight, and thins those.
  template <class Visit>
  void ForEachLiveTarget(NodeId node, Visit visit) {
    const Outflow& outflow = meetings_->outflows_[Index(node)];
    if (outflow.widest == 0) return;
    const std::span<const ForwardGraph::Arc> arcs = meetings_->forward_.ArcsFrom(node);
    const auto count = static_cast<double>(arcs.size());
    for (double at = 0;; ++at) {
      at += std::floor(std::log(ToUniform(Draw()) + kUniformStep / 2) / outflow.log_miss);
      if (at >= count) return;
      const ForwardGraph::Arc& arc = arcs[static_cast<size_t>(at)];
      if (arc.width == outflow.widest || ToUniform(Draw()) * outflow.widest < arc.width)
        visit(arc.target);
    }
  }

  // Returns the lanes, among `searched`, in which the seeds win the root.
  Marks Search(size_t lanes, Marks searched, Marks contested) {
    // The other lanes end at their roots.
    for (size_t lane = 0; lane < lanes; ++lane) {
      stops_[Index(roots_[lane])] |= ~searched & (Marks{1} << lane);
      touched_.push_back(roots_[lane]);
    }
    const std::span<const NodeId> seeds =
        contested == 0 ? std::span<const NodeId>() : meetings_->seeds_.nodes;
    marks_before_.clear();
    for (const NodeId seed : seeds) marks_before_.push_back(marks_[Index(seed)]);
    Marks hits = 0;
    sampler_.Search(std::span(ids_).first(lanes), std::span(roots_).first(lanes), [&](Marks met) {
      Marks passed = 0;
      for (size_t i = 0; i < seeds.size(); ++i)
        passed |= marks_[Index(seeds[i])] & ~marks_before_[i];
      hits = searched & ((met & ~contested) | (passed & ~met & contested));
    });
    return hits;
  }

  const Meetings* meetings_ = nullptr;
  uint64_t salt_ = 0;
  uint64_t draws_ = 0;
  Sampler sampler_;
  Marks* marks_ = nullptr;
  Marks* stops_ = nullptr;
  std::array<SetId, kMaxWaveLanes> ids_ = {};
  std::array<NodeId, kMaxWaveLanes> roots_ = {};
  std::array<double, kMaxWaveLanes> worths_ = {};
  std::vector<NodeId> queue_;
  std::vector<NodeId> touched_;
  std::vector<Marks> marks_before_;
};

size_t Meetings::BytesFor(const InEdges& edges, size_t threads) {
  return ForwardGraph::BytesFor(edges) +
         edges.id_bound() * (sizeof(Outflow) + sizeof(double) +
                             threads * (2 * sizeof(Sampler::Marks) + sizeof(Visit)));
}

Meetings::Meetings(const InEdges& edges, const MeetingQuestion& question)
    : edges_(edges),
      forward_(edges),
      worth_(question.worth),
      wide_outflow_(std::max(kWideOutflow * std::sqrt(static_cast<double>(edges.node_count())),
                             kLeastWideOutflow)),
      outflows_(edges.id_bound()) {
  double worth = 0;
  cumulative_worth_.reserve(edges.node_count());
  for (const NodeId node : forward_.nodes()) {
    cumulative_worth_.push_back(worth += WorthOf(node));
    uint64_t sum = 0;
    uint32_t widest = 0;
    for (const ForwardGraph::Arc& arc : forward_.ArcsFrom(node)) {
      sum += arc.width;
      widest = std::max(widest, arc.width);
    }
    outflows_[Index(node)] = {
        static_cast<float>(static_cast<double>(sum) / kCertain),
        static_cast<float>(std::log1p(-static_cast<double>(widest) / kCertain)), widest};
  }
  seeds_ = SourcesOf(question.seeds);
  given_ = SourcesOf(question.given);
}

Meetings::Sources Meetings::SourcesOf(std::span<const NodeId> nodes) const {
  Sources sources{nodes};
  for (const NodeId node : nodes) {
    sources.worth += WorthOf(node);
    sources.outflow += outflows_[Index(node)].sum;
    if (outflows_[Index(node)].widest > 0) sources.spreading.push_back(node);
  }
  return sources;
}

absl::StatusOr<MeetingSums> Meetings::Run(uint64_t samples, uint64_t salt, WorkerPool& workers,
                                          const Interrupt& interrupt) const {
  const size_t lanes = std::clamp<size_t>(kMaxWaveVisits / edges_.node_count(), 1, kMaxWaveLanes);
  // Sums are kept by task, so that their rounding does not depend on the threads.
  const size_t task_waves = std::max<size_t>(kWavesPerTask, samples / lanes / 65536);
  std::vector<MeetingSums> parts(samples / (lanes * task_waves) + 1);
  std::vector<Wave> waves(workers.threads());
  std::atomic<bool> stopped = false;
  workers.For(parts.size(), true, [&](size_t task, size_t worker) {
    MeetingSums sums;
    for (size_t wave = task * task_waves; wave < (task + 1) * task_waves && !stopped; ++wave) {
      waves[worker].Run(*this, Combine(salt, wave), lanes, sums);
      if (wave % kWavesPerTask == 0 && !Poll(interrupt).ok()) stopped = true;
    }
    parts[task] = sums;
  });
  if (stopped) {
    DIM_RETURN_IF_ERROR(Poll(interrupt));
    return absl::CancelledError("sampling was interrupted");
  }
  MeetingSums all;
  for (const MeetingSums& part : parts) {
    all.samples += part.samples;
    all.sum += part.sum;
    all.squares += part.squares;
  }
  return all;
}

}  // namespace dim
