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

// The searches of one wave visit at most this many nodes together, which bounds its memory.
constexpr uint64_t kMaxWaveVisits = uint64_t{1} << 22;
constexpr size_t kMaxWaveLanes = 8 * sizeof(Sampler::Marks);
constexpr size_t kWavesPerTask = 4;

}  // namespace

// Draws some samples side by side, one in each of the sampler's lanes. Not thread-safe.
class alignas(64) Meetings::Wave {
 public:
  using Marks = Sampler::Marks;

  // Returns the number of hits.
  int Run(const Meetings& meetings, uint64_t salt, size_t lanes) {
    meetings_ = &meetings;
    salt_ = salt;
    draws_ = 0;
    const Keys keys({.salt = ~salt});
    sampler_.Bind(meetings.edges_, keys, meetings.stops_, meetings.guide_);
    closed_.resize(meetings.edges_.id_bound());
    for (uint32_t lane = 0; lane < lanes; ++lane) {
      ids_[lane] = SetId{lane};
      roots_[lane] = DrawRoot();
    }
    Marks hits = 0;
    sampler_.Search(
        std::span(ids_).first(lanes), std::span(roots_).first(lanes),
        [&](Marks ended, std::span<const Visit> drawn) { hits = Settle(ended, drawn); });
    return std::popcount(hits);
  }

 private:
  uint64_t Draw() { return Combine(salt_, ++draws_); }

  NodeId DrawRoot() {
    const std::vector<double>& sums = meetings_->cumulative_worth_;
    const double point = ToUniform(Draw()) * sums.back();
    const auto position = meetings_->question_.worth.empty()
                              ? static_cast<size_t>(point)
                              : std::ranges::upper_bound(sums, point) - sums.begin();
    return meetings_->forward_.nodes()[std::min<size_t>(position, sums.size() - 1)];
  }

  Marks LanesThatPassed(std::span<const NodeId> nodes) {
    Marks lanes = 0;
    for (const NodeId node : nodes) lanes |= sampler_.marks()[Index(node)];
    return lanes;
  }

  // Returns the hits, after the backward searches. Those in `ended` did not run to their end.
  Marks Settle(Marks ended, std::span<const Visit> drawn) {
    const MeetingQuestion& question = meetings_->question_;
    const Marks lost = LanesThatPassed(question.given);
    Marks hits = LanesThatPassed(question.seeds) & ~lost;
    const Marks open = ended & ~lost & (question.given.empty() ? ~hits : ~Marks{0});
    if (open == 0) return hits;
    for (const Visit& visit : drawn) {
      if (((open >> visit.lane) & 1) != 0) Close(visit.node, Marks{1} << visit.lane);
    }
    for (Marks rest = open; rest != 0; rest &= rest - 1) {
      const Marks lane = Marks{1} << std::countr_zero(rest);
      if (Meets(meetings_->given_heap_, lane)) {
        hits &= ~lane;
      } else if ((hits & lane) == 0 && Meets(meetings_->seed_heap_, lane)) {
        hits |= lane;
      }
    }
    for (const NodeId node : touched_) closed_[Index(node)] = 0;
    touched_.clear();
    return hits;
  }

  void Close(NodeId node, Marks lane) {
    closed_[Index(node)] |= lane;
    touched_.push_back(node);
  }

  // Whether the cascade from these nodes reaches one that the backward search has found. It draws
  // at the node that is nearest to the hub first.
  bool Meets(std::span<const uint64_t> sources, Marks lane) {
    heap_.clear();
    for (const uint64_t entry : sources) {
      const NodeId node{static_cast<uint32_t>(entry)};
      if ((closed_[Index(node)] & lane) != 0) continue;
      Close(node, lane);
      heap_.push_back(entry);
    }
    if (heap_.size() < sources.size()) std::ranges::make_heap(heap_);
    const Marks* found = sampler_.marks();
    while (!heap_.empty()) {
      std::ranges::pop_heap(heap_);
      const NodeId node{static_cast<uint32_t>(heap_.back())};
      heap_.pop_back();
      const Heaviest heaviest = meetings_->heaviest_[Index(node)];
      const std::span<const ForwardGraph::Arc> arcs = meetings_->forward_.ArcsFrom(node);
      // Skips from one edge to the next that would be live at the heaviest weight, and thins those.
      const auto skip = [&] {
        return std::floor(std::log(ToUniform(Draw()) + kUniformStep / 2) / heaviest.log_miss);
      };
      for (double at = skip(); at < static_cast<double>(arcs.size()); at += 1 + skip()) {
        const auto [target, begin, width] = arcs[static_cast<size_t>(at)];
        if ((closed_[Index(target)] & lane) != 0 ||
            (width < heaviest.width && ToUniform(Draw()) * heaviest.width >= width))
          continue;
        if ((found[Index(target)] & lane) != 0) return true;
        Close(target, lane);
        if (meetings_->heaviest_[Index(target)].width == 0) continue;
        heap_.push_back(meetings_->EntryOf(target));
        std::ranges::push_heap(heap_);
      }
    }
    return false;
  }

  const Meetings* meetings_ = nullptr;
  uint64_t salt_ = 0;
  uint64_t draws_ = 0;
  Sampler sampler_;
  std::array<SetId, kMaxWaveLanes> ids_ = {};
  std::array<NodeId, kMaxWaveLanes> roots_ = {};
  // By node, the lanes in which no cascade may enter it: one has done so, or the backward search
  // has drawn its in-edges, and so found all their live sources.
  std::vector<Marks> closed_;
  std::vector<NodeId> touched_;
  std::vector<uint64_t> heap_;
};

size_t Meetings::BytesFor(const InEdges& edges, size_t threads) {
  const size_t visits = std::max<size_t>(
      std::min(kMaxWaveVisits, kMaxWaveLanes * edges.node_count()), edges.node_count());
  return ForwardGraph::BytesFor(edges) + edges.id_bound() * (sizeof(Heaviest) + sizeof(double)) +
         threads * (edges.id_bound() * 2 * sizeof(Sampler::Marks) + visits * 2 * sizeof(Visit));
}

Meetings::Meetings(const InEdges& edges, const MeetingQuestion& question)
    : edges_(edges),
      forward_(edges),
      question_(question),
      heaviest_(edges.id_bound()),
      guide_(edges, question.hub) {
  double worth = 0;
  cumulative_worth_.reserve(edges.node_count());
  for (const NodeId node : forward_.nodes()) {
    cumulative_worth_.push_back(worth += question.worth.empty() ? 1 : question.worth[Index(node)]);
    uint32_t width = 0;
    for (const ForwardGraph::Arc& arc : forward_.ArcsFrom(node)) {
      width = std::max(width, arc.width);
    }
    heaviest_[Index(node)] = {
        width, static_cast<float>(std::log1p(-static_cast<double>(width) / kCertain))};
  }
  // Beyond a seed, the search may still find a given one.
  const std::span<const NodeId> decisive = question.given.empty() ? question.seeds : question.given;
  stops_.assign(decisive.begin(), decisive.end());
  stops_.push_back(question.hub);
  seed_heap_ = HeapOf(question.seeds);
  given_heap_ = HeapOf(question.given);
}

std::vector<uint64_t> Meetings::HeapOf(std::span<const NodeId> nodes) const {
  std::vector<uint64_t> heap;
  for (const NodeId node : nodes) {
    if (heaviest_[Index(node)].width > 0) heap.push_back(EntryOf(node));
  }
  std::ranges::make_heap(heap);
  return heap;
}

absl::StatusOr<MeetingCount> Meetings::Run(uint64_t samples, uint64_t salt, WorkerPool& workers,
                                           const Interrupt& interrupt) const {
  const size_t lanes = std::clamp<size_t>(kMaxWaveVisits / edges_.node_count(), 1, kMaxWaveLanes);
  const size_t tasks = samples / (lanes * kWavesPerTask) + 1;
  std::vector<Wave> waves(workers.threads());
  std::atomic<uint64_t> hits = 0;
  std::atomic<bool> stopped = false;
  workers.For(tasks, true, [&](size_t task, size_t worker) {
    if (stopped || !Poll(interrupt).ok()) {
      stopped = true;
      return;
    }
    for (size_t wave = task * kWavesPerTask; wave < (task + 1) * kWavesPerTask; ++wave)
      hits += waves[worker].Run(*this, Combine(salt, wave), lanes);
  });
  if (stopped) {
    DIM_RETURN_IF_ERROR(Poll(interrupt));
    return absl::CancelledError("sampling was interrupted");
  }
  return MeetingCount{tasks * kWavesPerTask * lanes, hits};
}

}  // namespace dim
