#include "server/sampling/triggering.h"

#include <span>

#include "server/sampling/kernels.h"

namespace dim {
namespace {

// Once this many rows are waiting, their darts are thrown before another hub's rows are added. That
// bounds the scratch memory.
constexpr size_t kMaxRows = 16384;

struct Row {
  const uint32_t* sources;
  uint32_t visit;
  uint8_t log_width;
  uint8_t log_capacity;
};

// Whether a dart with this aim makes an edge live. It stores the edge's source either way.
template <bool kGiven>
bool Lands(const Row& row, uint32_t aim, NodeId& source) {
  const uint32_t* slot = row.sources + SlotOf(aim, row.log_width);
  source = NodeId{*slot};
  if constexpr (kGiven) {
    return RemainderOf(aim, row.log_width) < slot[size_t{1} << row.log_capacity];
  }
  return *slot < kHole;
}

// Independent Cascade: each in-edge is live on its own, if a dart hits its slot.
class Cascade final : public TriggeringModel {
 public:
  Model model() const override { return Model::kIndependentCascade; }
  void Draw(const DrawRequest& draw) override {
    AddRows(draw);
    Throw(draw);
  }

 private:
  void AddRows(const DrawRequest& draw);
  void AddOtherRows(const DrawRequest& draw, uint32_t visit, const uint32_t* record);
  void AdvanceRows(size_t count);
  void Throw(const DrawRequest& draw);
  template <bool kGiven>
  void Land(const DrawRequest& draw);

  Buffer<Row> rows_;
  DartRows dart_rows_;
  Darts darts_;
  Buffer<uint32_t> wide_;
};

void Cascade::Throw(const DrawRequest& draw) {
  ThrowDarts(dart_rows_, darts_);
  draw.given ? Land<true>(draw) : Land<false>(draw);
  rows_.Clear();
}

// Adds the first row of each visit's first group, in a loop with no branch that depends on the
// graph. Most nodes have no other row. The rows of those that do are added afterwards.
void Cascade::AddRows(const DrawRequest& draw) {
  const size_t begin = draw.begin;
  const size_t end = draw.end;
  const Keys keys = draw.keys;
  const size_t count = end - begin;
  const Visit* visits = draw.visits.data() + begin;
  const uint32_t* const* records = draw.records;
  Row* rows = rows_.Room(count);
  uint32_t* row_keys = dart_rows_.keys.Room(count);
  uint32_t* thresholds = dart_rows_.thresholds.Room(count);
  uint32_t* tags = dart_rows_.tags.Room(count);
  uint32_t* wide = wide_.Room(count);
  size_t wide_count = 0;
  for (uint32_t i = 0; i < count; ++i) {
    static constexpr Group kNoEdges{.threshold = kNever};
    const std::span<const Group> groups = NodeRecord(records[i]).groups();
    const Group* const choices[] = {&kNoEdges, groups.data()};  // NOLINT(*-avoid-c-arrays)
    const Group& group = *choices[groups.empty() ? 0 : 1];
    rows[i] = {records[i] + group.offset, static_cast<uint32_t>(begin + i), group.log_width,
               group.log_capacity};
    row_keys[i] = draw.set_keys[visits[i].lane] + keys.OfRow(visits[i].node, group.weight_class, 0);
    thresholds[i] = group.threshold;
    tags[i] = i | (group.log_width == 0 ? kCoinTag : 0);
    wide[wide_count] = i;
    wide_count += static_cast<size_t>(groups.size() + group.log_capacity > 1U + group.log_width);
  }
  AdvanceRows(count);
  for (const uint32_t i : std::span(wide, wide_count)) {
    if (rows_.size() > kMaxRows) {
      Throw(draw);
      draw.drain();
    }
    AddOtherRows(draw, static_cast<uint32_t>(begin + i), records[i]);
  }
}

void Cascade::AddOtherRows(const DrawRequest& draw, uint32_t visit, const uint32_t* record) {
  const Keys keys = draw.keys;
  const NodeId node = draw.visits[visit].node;
  const uint32_t set_key = draw.set_keys[draw.visits[visit].lane];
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

void Cascade::AdvanceRows(size_t count) {
  rows_.Advance(count);
  dart_rows_.keys.Advance(count);
  dart_rows_.thresholds.Advance(count);
  dart_rows_.tags.Advance(count);
}

template <bool kGiven>
void Cascade::Land(const DrawRequest& draw) {
  const size_t darts = darts_.tags.size();
  const uint32_t* tags = darts_.tags.data();
  const uint32_t* aims = darts_.aims.data();
  const Row* rows = rows_.data();
  Hit* hits = draw.hits.Room(darts);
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
  draw.hits.Advance(count);
  darts_.tags.Clear();
  darts_.aims.Clear();
}

// Linear Threshold: at most one in-edge is live, the first that a dart hits.
class Threshold final : public TriggeringModel {
 public:
  Model model() const override { return Model::kLinearThreshold; }
  void Draw(const DrawRequest& draw) override {
    rows_.Clear();
    AddRows(draw);
    draw.given ? Land<true>(draw) : Land<false>(draw);
  }

 private:
  void AddRows(const DrawRequest& draw);
  template <bool kGiven>
  void Land(const DrawRequest& draw);

  Buffer<Row> rows_;
  Buffer<uint32_t> row_keys_;
};

void Threshold::AddRows(const DrawRequest& draw) {
  const size_t begin = draw.begin;
  const size_t end = draw.end;
  const Keys keys = draw.keys;
  Row* rows = rows_.Room(end - begin);
  uint32_t* row_keys = row_keys_.Room(end - begin);
  size_t count = 0;
  for (size_t i = begin; i < end; ++i) {
    const Visit visit = draw.visits[i];
    const NodeRecord record(draw.records[i - begin]);
    const uint32_t set_key = draw.set_keys[visit.lane];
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
void Threshold::Land(const DrawRequest& draw) {
  Row* rows = rows_.data();
  uint32_t* row_keys = row_keys_.data();
  Hit* hits = draw.hits.Room(rows_.size());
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
  draw.hits.Advance(count);
}

}  // namespace

std::unique_ptr<TriggeringModel> MakeTriggeringModel(Model model) {
  switch (model) {
    case Model::kIndependentCascade:
      return std::make_unique<Cascade>();
    case Model::kLinearThreshold:
      break;
  }
  return std::make_unique<Threshold>();
}

}  // namespace dim
