#include "server/sampling/sampler.h"

#include <algorithm>
#include <limits>

namespace dim {
namespace {

// The visits drawn at in one go: enough to fill the memory pipeline, and few enough for L1.
constexpr size_t kChunk = 256;
// Traversals that reach more nodes than this together start again, fewer at a time.
constexpr size_t kMaxSharedVisits = size_t{1} << 21;
constexpr size_t kUnlimited = std::numeric_limits<size_t>::max();

// Whether a dart with this aim makes an edge live. It stores the edge's source either way.
template <bool kGiven, class Row>
bool Lands(const Row& row, uint32_t aim, NodeId& source) {
  const uint32_t* slot = row.sources + SlotOf(aim, row.log_width);
  source = NodeId{*slot};
  if constexpr (kGiven) {
    return RemainderOf(aim, row.log_width) < slot[size_t{1} << row.log_capacity];
  }
  return *slot < kHole;
}

}  // namespace

void Sampler::Bind(const InEdges& edges, const Keys& keys) {
  edges_ = &edges;
  keys_ = &keys;
  marks_.resize(edges.records().size());
}

bool Sampler::Sample(std::span<const SetId> sets, absl::FunctionRef<bool(SetId, SampledSet)> take) {
  size_t lanes = kLanes;
  while (!sets.empty()) {
    const std::span<const SetId> wave = sets.first(std::min(lanes, sets.size()));
    visits_.Clear();
    for (uint32_t lane = 0; lane < wave.size(); ++lane) {
      const NodeId root = keys_->RootOf(wave[lane]);
      set_keys_[lane] = keys_->OfSet(wave[lane]);
      marks_[Index(root)] |= Marks{1} << lane;
      visits_.Push({root, lane, lane});
    }
    const bool complete = Traverse(wave.size() > 1 ? kMaxSharedVisits : kUnlimited);
    ClearMarks();
    if (!complete) {
      lanes = (wave.size() + 3) / 4;
      continue;
    }
    if (!Deliver(wave, take)) return false;
    sets = sets.subspan(wave.size());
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

void Sampler::Extend(SetId set, std::span<const uint32_t> frontier, size_t base,
                     Buffer<NodeId>& members, Buffer<uint32_t>& parents) {
  set_keys_[0] = keys_->OfSet(set);
  visits_.Clear();
  for (const uint32_t position : frontier) visits_.Push({members[base + position], 0, 0});
  Traverse(kUnlimited);
  const size_t known = members.size() - base;
  for (const Visit& visit : visits_.view().subspan(frontier.size())) {
    members.Push(visit.node);
    parents.Push(visit.parent < frontier.size()
                     ? frontier[visit.parent]
                     : static_cast<uint32_t>(known + visit.parent - frontier.size()));
  }
}

bool Sampler::Traverse(size_t visit_limit) {
  for (size_t begin = 0; begin < visits_.size();) {
    if (visits_.size() > visit_limit) return false;
    const size_t end = std::min(visits_.size(), begin + kChunk);
    DrawVisits(begin, end);
    AdmitHits();
    begin = end;
  }
  return true;
}

// Leaves the live in-edges of these visits in hits_.
void Sampler::DrawVisits(size_t begin, size_t end) {
  const uint32_t** records = records_.Room(end - begin);
  const PagedLists<uint32_t>& lists = edges_->records();
  for (size_t i = begin; i < end; ++i) {
    const uint32_t* record = lists[Index(visits_[i].node)].data();
    records[i - begin] = record;
    __builtin_prefetch(record);
    __builtin_prefetch(record + NodeRecord::kHeaderWords + NodeRecord::kGroupWords);
  }
  rows_.Clear();
  hits_.Clear();
  if (edges_->threshold_model()) {
    AddThresholdRows(begin, end);
    edges_->given() ? LandThresholdDarts<true>() : LandThresholdDarts<false>();
  } else {
    AddCascadeRows(begin, end);
    ThrowDarts(dart_rows_, darts_);
    edges_->given() ? LandCascadeDarts<true>() : LandCascadeDarts<false>();
  }
}

void Sampler::AddCascadeRows(size_t begin, size_t end) {
  const Keys keys = *keys_;
  size_t count = 0;
  size_t room = 0;
  Row* rows = nullptr;
  uint32_t* row_keys = nullptr;
  uint32_t* thresholds = nullptr;
  uint32_t* tags = nullptr;
  const auto reserve = [&](size_t more) {
    rows_.Truncate(count);
    dart_rows_.keys.Truncate(count);
    dart_rows_.thresholds.Truncate(count);
    dart_rows_.tags.Truncate(count);
    rows = rows_.Room(more) - count;
    row_keys = dart_rows_.keys.Room(more) - count;
    thresholds = dart_rows_.thresholds.Room(more) - count;
    tags = dart_rows_.tags.Room(more) - count;
    room = count + more;
  };
  for (size_t i = begin; i < end; ++i) {
    const Visit visit = visits_[i];
    const NodeRecord record(records_[i - begin]);
    const uint32_t set_key = set_keys_[visit.lane];
    for (const Group& stored : record.groups()) {
      const Group group = stored;
      const uint32_t row_count = 1U << (group.log_capacity - group.log_width);
      if (count + row_count > room) reserve(row_count + 4 * kChunk);
      const uint32_t* sources = record.sources(group).data();
      for (uint32_t row = 0; row < row_count; ++row, ++count) {
        rows[count] = {sources + (row << group.log_width), static_cast<uint32_t>(i),
                       group.log_width, group.log_capacity};
        row_keys[count] = set_key + keys.OfRow(visit.node, group.weight_class, row);
        thresholds[count] = group.threshold;
        tags[count] = static_cast<uint32_t>(count) | (group.log_width == 0 ? kCoinTag : 0);
      }
    }
  }
  reserve(0);
}

template <bool kGiven>
void Sampler::LandCascadeDarts() {
  const size_t darts = darts_.tags.size();
  const uint32_t* tags = darts_.tags.data();
  const uint32_t* aims = darts_.aims.data();
  const Row* rows = rows_.data();
  Hit* hits = hits_.Room(darts);
  size_t count = 0;
  for (size_t i = 0; i < darts; ++i) {
    const Row& row = rows[tags[i]];
    hits[count].visit = row.visit;
    count += Lands<kGiven>(row, aims[i], hits[count].source) ? 1 : 0;
  }
  hits_.Advance(count);
  darts_.tags.Clear();
  darts_.aims.Clear();
}

void Sampler::AddThresholdRows(size_t begin, size_t end) {
  const Keys keys = *keys_;
  Row* rows = rows_.Room(end - begin);
  uint32_t* row_keys = dart_rows_.keys.Room(end - begin);
  size_t count = 0;
  for (size_t i = begin; i < end; ++i) {
    const Visit visit = visits_[i];
    const NodeRecord record(records_[i - begin]);
    const uint32_t set_key = set_keys_[visit.lane];
    const uint32_t choice = Mix(set_key + keys.OfChoice(visit.node)) >> 1;
    size_t passed = 0;
    for (const Group& group : record.groups()) passed += group.threshold <= choice ? 1 : 0;
    if (passed == record.groups().size()) continue;
    const Group group = record.groups()[passed];
    rows[count] = {record.sources(group).data(), static_cast<uint32_t>(i), group.log_width,
                   group.log_capacity};
    row_keys[count++] = set_key + keys.OfRow(visit.node, group.weight_class, 0);
  }
  rows_.Advance(count);
}

template <bool kGiven>
void Sampler::LandThresholdDarts() {
  Row* rows = rows_.data();
  uint32_t* row_keys = dart_rows_.keys.data();
  Hit* hits = hits_.Room(rows_.size());
  size_t count = 0;
  for (size_t open = rows_.size(); open > 0;) {
    size_t missed = 0;
    for (size_t i = 0; i < open; ++i) {
      const Row row = rows[i];
      const uint32_t key = row_keys[i];
      hits[count].visit = row.visit;
      const size_t landed = Lands<kGiven>(row, Mix(key) * kAim, hits[count].source) ? 1 : 0;
      rows[missed] = row;
      row_keys[missed] = key + kDartStep;
      count += landed;
      missed += 1 - landed;
    }
    open = missed;
  }
  hits_.Advance(count);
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
}

void Sampler::ClearMarks() {
  for (const Visit& visit : visits_.view()) marks_[Index(visit.node)] = 0;
}

// Sorts the visits by traversal.
bool Sampler::Deliver(std::span<const SetId> sets,
                      absl::FunctionRef<bool(SetId, SampledSet)> take) {
  const std::span<const Visit> visits = visits_.view();
  std::array<uint32_t, kLanes> sizes = {};
  uint32_t* positions = positions_.Room(visits.size());
  for (size_t i = 0; i < visits.size(); ++i) positions[i] = sizes[visits[i].lane]++;
  std::array<uint32_t, kLanes> starts = {};
  for (size_t lane = 1; lane < sets.size(); ++lane) starts[lane] = starts[lane - 1] + sizes[lane - 1];

  members_.Clear();
  NodeId* members = members_.Room(visits.size());
  uint32_t* parents = parents_.Room(visits.size());
  for (size_t i = 0; i < visits.size(); ++i) {
    const uint32_t place = starts[visits[i].lane] + positions[i];
    members[place] = visits[i].node;
    parents[place] = positions[visits[i].parent];
  }
  for (size_t lane = 0; lane < sets.size(); ++lane) {
    const size_t size = sizes[lane];
    if (!take(sets[lane], {{members + starts[lane], size},
                           {parents + starts[lane], size >= kTreeSetSize ? size : 0}})) {
      return false;
    }
  }
  return true;
}

}  // namespace dim
