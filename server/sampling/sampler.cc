#include "server/sampling/sampler.h"

#include <algorithm>
#include <limits>

namespace dim {
namespace {

// The visits drawn at in one go: enough to fill the memory pipeline, and few enough for L1.
constexpr size_t kChunk = 256;
// Hubs with many rows are drawn at in turn once there are this many, which bounds the scratch.
constexpr size_t kMaxRows = 16384;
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

void Sampler::Extend(SetId set, std::span<const Member> frontier, size_t size,
                     Buffer<NodeId>& members, Buffer<uint32_t>& parents) {
  set_keys_[0] = keys_->OfSet(set);
  visits_.Clear();
  for (const Member& member : frontier) visits_.Push({member.node, 0, 0});
  Traverse(kUnlimited);
  for (const Visit& visit : visits_.view().subspan(frontier.size())) {
    members.Push(visit.node);
    parents.Push(visit.parent < frontier.size()
                     ? frontier[visit.parent].position
                     : static_cast<uint32_t>(size + visit.parent - frontier.size()));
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
    PrefetchLine(record);
    PrefetchLine(record + NodeRecord::kHeaderWords + NodeRecord::kGroupWords);
  }
  rows_.Clear();
  hits_.Clear();
  if (edges_->threshold_model()) {
    AddThresholdRows(begin, end);
    edges_->given() ? LandThresholdDarts<true>() : LandThresholdDarts<false>();
  } else {
    AddCascadeRows(begin, end);
    ThrowCascadeDarts();
  }
}

void Sampler::ThrowCascadeDarts() {
  ThrowDarts(dart_rows_, darts_);
  edges_->given() ? LandCascadeDarts<true>() : LandCascadeDarts<false>();
  rows_.Clear();
}

// Gives each visit the first row of its first group, which for most is all. That loop has no
// branch that depends on the graph. The other rows follow.
void Sampler::AddCascadeRows(size_t begin, size_t end) {
  const Keys keys = *keys_;
  const size_t count = end - begin;
  const Visit* visits = visits_.data() + begin;
  const uint32_t* const* records = records_.data();
  Row* rows = rows_.Room(count);
  uint32_t* row_keys = dart_rows_.keys.Room(count);
  uint32_t* thresholds = dart_rows_.thresholds.Room(count);
  uint32_t* tags = dart_rows_.tags.Room(count);
  uint32_t* wide = positions_.Room(count);
  size_t wide_count = 0;
  for (uint32_t i = 0; i < count; ++i) {
    static constexpr Group kNoEdges{.threshold = kNever};
    const std::span<const Group> groups = NodeRecord(records[i]).groups();
    const Group* const choices[] = {&kNoEdges, groups.data()};  // NOLINT(*-avoid-c-arrays)
    const Group& group = *choices[groups.empty() ? 0 : 1];
    rows[i] = {records[i] + group.offset, static_cast<uint32_t>(begin + i), group.log_width,
               group.log_capacity};
    row_keys[i] = set_keys_[visits[i].lane] + keys.OfRow(visits[i].node, group.weight_class, 0);
    thresholds[i] = group.threshold;
    tags[i] = i | (group.log_width == 0 ? kCoinTag : 0);
    wide[wide_count] = i;
    wide_count += static_cast<size_t>(groups.size() + group.log_capacity > 1U + group.log_width);
  }
  AdvanceRows(count);
  for (const uint32_t i : std::span(wide, wide_count)) {
    if (rows_.size() > kMaxRows) {
      ThrowCascadeDarts();
      AdmitHits();
    }
    AddOtherRows(static_cast<uint32_t>(begin + i), records[i]);
  }
}

void Sampler::AddOtherRows(uint32_t visit, const uint32_t* record) {
  const Keys keys = *keys_;
  const NodeId node = visits_[visit].node;
  const uint32_t set_key = set_keys_[visits_[visit].lane];
  const std::span<const Group> groups = NodeRecord(record).groups();
  size_t room = 0;
  for (const Group& group : groups) room += group.capacity() >> group.log_width;
  Row* rows = rows_.Room(room);
  uint32_t* row_keys = dart_rows_.keys.Room(room);
  uint32_t* thresholds = dart_rows_.thresholds.Room(room);
  uint32_t* tags = dart_rows_.tags.Room(room);
  const auto first_tag = static_cast<uint32_t>(rows_.size());
  uint32_t count = 0;
  uint32_t row = 1;
  for (const Group group : groups) {
    for (; row < group.capacity() >> group.log_width; ++row, ++count) {
      rows[count] = {record + group.offset + (row << group.log_width), visit, group.log_width,
                     group.log_capacity};
      row_keys[count] = set_key + keys.OfRow(node, group.weight_class, row);
      thresholds[count] = group.threshold;
      tags[count] = (first_tag + count) | (group.log_width == 0 ? kCoinTag : 0);
    }
    row = 0;
  }
  AdvanceRows(count);
}

void Sampler::AdvanceRows(size_t count) {
  rows_.Advance(count);
  dart_rows_.keys.Advance(count);
  dart_rows_.thresholds.Advance(count);
  dart_rows_.tags.Advance(count);
}

template <bool kGiven>
void Sampler::LandCascadeDarts() {
  const size_t darts = darts_.tags.size();
  const uint32_t* tags = darts_.tags.data();
  const uint32_t* aims = darts_.aims.data();
  const Row* rows = rows_.data();
  Hit* hits = hits_.Room(darts);
  for (size_t i = 0; i < darts; ++i) {
    const Row& row = rows[tags[i]];
    PrefetchLine(row.sources + SlotOf(aims[i], row.log_width));
  }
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
  hits_.Clear();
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
  for (size_t lane = 1; lane < sets.size(); ++lane)
    starts[lane] = starts[lane - 1] + sizes[lane - 1];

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
