#include "server/sampling/sampler.h"

#include <algorithm>
#include <bit>
#include <limits>

namespace dim {
namespace {

// The number of visits whose in-edges are drawn together: enough to fill the memory pipeline, and
// few enough for the L1 cache.
constexpr size_t kChunk = 256;
// A traversal that may end early draws one visit at a time, as any may be its last. It draws one
// more for each kRoundsPerVisit that it has gone on.
constexpr size_t kRoundsPerVisit = 4;
// Traversals that reach more nodes than this together start again, fewer at a time.
constexpr size_t kMaxSharedVisits = size_t{1} << 21;
constexpr size_t kUnlimited = std::numeric_limits<size_t>::max();

}  // namespace

void Sampler::Bind(const InEdges& edges, const Keys& keys, std::span<const NodeId> sentinels,
                   const Guide& guide) {
  const Model model = edges.diffusion().model;
  if (model_ == nullptr || model_->model() != model) model_ = MakeTriggeringModel(model);
  edges_ = &edges;
  keys_ = &keys;
  guide_ = guide.levels();
  marks_.resize(edges.records().size());
  if (sentinels.empty() && sentinels_.empty()) return;
  const auto mark = [&](uint8_t is_sentinel) {
    for (const NodeId node : sentinels_) {
      if (Index(node) < stops_.size()) stops_[Index(node)] = is_sentinel;
    }
  };
  mark(0);
  sentinels_.assign(sentinels.begin(), sentinels.end());
  stops_.resize(sentinels.empty() ? 0 : marks_.size());
  mark(1);
}

void Sampler::Start(std::span<const SetId> sets, std::span<const NodeId> roots) {
  visits_.Clear();
  for (uint32_t lane = 0; lane < sets.size(); ++lane) {
    const NodeId root = roots_[lane] = roots.empty() ? keys_->RootOf(sets[lane]) : roots[lane];
    set_keys_[lane] = keys_->OfSet(sets[lane]);
    marks_[Index(root)] |= Marks{1} << lane;
    visits_.Push({root, lane, lane});
  }
}

size_t Sampler::Measure(SetId set, size_t enough) {
  Start({&set, 1}, {});
  Traverse(enough);
  ClearMarks();
  return visits_.size();
}

void Sampler::Search(std::span<const SetId> sets, std::span<const NodeId> roots,
                     absl::FunctionRef<void(Marks met, std::span<const Visit> drawn)> inspect) {
  Start(sets, roots);
  Traverse(kUnlimited);
  inspect(met_, visits_.view());
  ClearMarks();
}

bool Sampler::Sample(std::span<const SetId> sets, absl::FunctionRef<bool(SetId, SampledSet)> take,
                     std::span<const NodeId> roots) {
  size_t lanes = kLanes;
  while (!sets.empty()) {
    const std::span<const SetId> wave = sets.first(std::min(lanes, sets.size()));
    Start(wave, roots);
    const bool complete = Traverse(wave.size() > 1 ? kMaxSharedVisits : kUnlimited);
    ClearMarks();
    if (!complete) {
      lanes = (wave.size() + 3) / 4;
      continue;
    }
    if (!Deliver(wave, take)) return false;
    sets = sets.subspan(wave.size());
    if (!roots.empty()) roots = roots.subspan(wave.size());
  }
  return true;
}

std::span<const NodeId> Sampler::Draw(SetId set, NodeId node) {
  set_keys_[0] = keys_->OfSet(set);
  visits_.Clear();
  visits_.Push({node, 0, 0});
  DrawVisits(0, 1);
  members_.Clear();
  for (const Hit& hit : hits_.view()) members_.Push(hit.source);
  return members_.view();
}

bool Sampler::Extend(SetId set, std::span<const Member> frontier, size_t size,
                     Buffer<NodeId>& members, Buffer<uint32_t>& parents) {
  set_keys_[0] = keys_->OfSet(set);
  visits_.Clear();
  for (const Member& member : frontier) visits_.Push({member.node, 0, 0});
  Traverse(kUnlimited);
  if (met_ != 0) {
    ClearMarks();
    return false;
  }
  for (const Visit& visit : visits_.view().subspan(frontier.size())) {
    members.Push(visit.node);
    parents.Push(visit.parent < frontier.size()
                     ? frontier[visit.parent].position
                     : static_cast<uint32_t>(size + visit.parent - frontier.size()));
  }
  return true;
}

bool Sampler::Traverse(size_t visit_limit) {
  met_ = 0;
  waiting_.Clear();
  if (!stops_.empty()) return TraverseToStops(visit_limit);
  for (size_t begin = 0; begin < visits_.size();) {
    if (visits_.size() > visit_limit) return false;
    const size_t end = std::min(visits_.size(), begin + kChunk);
    DrawVisits(begin, end);
    AdmitHits();
    begin = end;
  }
  return true;
}

bool Sampler::TraverseToStops(size_t visit_limit) {
  NoteStops(0);
  for (size_t begin = 0, round = 0; begin < visits_.size(); ++round) {
    const size_t end = visits_.size();
    if (waiting_.all().size() > visit_limit) return false;
    for (; begin < end; begin = std::min(end, begin + kChunk)) {
      DrawVisits(begin, std::min(end, begin + kChunk));
      AdmitHits();
    }
    NoteStops(end);
    waiting_.Add(visits_.view().subspan(end), guide_);
    visits_.Truncate(end);
    for (Marks open = waiting_.lanes() & ~met_; open != 0; open &= open - 1)
      waiting_.Take(std::countr_zero(open), 1 + round / kRoundsPerVisit, visits_);
  }
  return true;
}

void Sampler::NoteStops(size_t begin) {
  const uint8_t* stops = stops_.data();
  for (const Visit& visit : visits_.view().subspan(begin)) {
    if (stops[Index(visit.node)] == 0 || ((met_ >> visit.lane) & 1) != 0) continue;
    met_ |= Marks{1} << visit.lane;
    ends_[visit.lane] = visit;
  }
}

SampledSet Sampler::PathOf(size_t lane) {
  path_.assign(1, ends_[lane].node);
  for (Visit visit = ends_[lane]; visit.node != roots_[lane]; path_.push_back(visit.node))
    visit = visits_[visit.parent];
  std::ranges::reverse(path_);
  path_parents_.assign(path_.size() >= kTreeSetSize ? path_.size() : 0, 0);
  for (uint32_t i = 1; i < path_parents_.size(); ++i) path_parents_[i] = i - 1;
  return {path_, path_parents_, true};
}

// Leaves the live in-edges of these visits in hits_.
void Sampler::DrawVisits(size_t begin, size_t end) {
  const uint32_t** records = records_.Room(end - begin);
  const PagedLists<uint32_t>& lists = edges_->records();
  for (size_t i = begin; i < end; ++i) {
    const uint32_t* record = lists[Index(visits_[i].node)].data();
    records[i - begin] = record;
    PrefetchLine(record);
    PrefetchLine(record + NodeRecord::kHeaderWords + NodeRecord::kGroupWords);
  }
  hits_.Clear();
  model_->Draw({*keys_, edges_->given(), set_keys_.data(), visits_, begin, end, records, hits_,
                [this] { AdmitHits(); }});
}

void Sampler::AdmitHits() {
  Visit* next = visits_.Room(hits_.size());
  const Visit* visits = visits_.data();
  const PagedLists<uint32_t>& lists = edges_->records();
  Marks* marks = marks_.data();
  size_t count = 0;
  for (const Hit hit : hits_.view()) {
    const uint32_t lane = visits[hit.visit].lane;
    const Marks seen = marks[Index(hit.source)];
    marks[Index(hit.source)] = seen | (Marks{1} << lane);
    lists.Prefetch(Index(hit.source));
    next[count] = {hit.source, hit.visit, lane};
    count += (~seen >> lane) & 1;
  }
  visits_.Advance(count);
  hits_.Clear();
}

void Sampler::ClearMarks() {
  for (const std::span<const Visit> visits : {visits_.view(), waiting_.all()}) {
    for (const Visit& visit : visits) marks_[Index(visit.node)] = 0;
  }
}

// Sorts the visits by traversal, and gives each set to `take`.
bool Sampler::Deliver(std::span<const SetId> sets,
                      absl::FunctionRef<bool(SetId, SampledSet)> take) {
  const std::span<const Visit> visits = visits_.view();
  const Marks met = met_;
  const auto is_cut = [met](size_t lane) { return met != 0 && ((met >> lane) & 1) != 0; };
  std::array<uint32_t, kLanes> sizes = {};
  uint32_t* positions = positions_.Room(visits.size());
  for (size_t i = 0; i < visits.size(); ++i) {
    if (!is_cut(visits[i].lane)) positions[i] = sizes[visits[i].lane]++;
  }
  std::array<uint32_t, kLanes> starts = {};
  for (size_t lane = 1; lane < sets.size(); ++lane)
    starts[lane] = starts[lane - 1] + sizes[lane - 1];

  members_.Clear();
  NodeId* members = members_.Room(visits.size());
  uint32_t* parents = parents_.Room(visits.size());
  for (size_t i = 0; i < visits.size(); ++i) {
    if (is_cut(visits[i].lane)) continue;
    const uint32_t place = starts[visits[i].lane] + positions[i];
    members[place] = visits[i].node;
    parents[place] = positions[visits[i].parent];
  }
  for (size_t lane = 0; lane < sets.size(); ++lane) {
    const size_t size = sizes[lane];
    const SampledSet whole{{members + starts[lane], size},
                           {parents + starts[lane], size >= kTreeSetSize ? size : 0}};
    if (!take(sets[lane], is_cut(lane) ? PathOf(lane) : whole)) return false;
  }
  return true;
}

}  // namespace dim
