#include "server/graph/trial_counts.h"

#include <algorithm>
#include <bit>

#include "proto/shared/status.h"

namespace dim {
namespace {

constexpr int kUnitBits = 20;
constexpr TrialCounts::Amount kUnit = 1 << kUnitBits;

// How many successes each prior is worth.
constexpr double kEdgePriorStrength = 2;
constexpr double kSourcePriorStrength = 2;
constexpr double kTargetPriorStrength = 1;
// The prior's a and b are uncertain too, and rest in part on the edge's own trials. The relative
// variances of the three add up.
constexpr double kCertaintyOfPrior =
    1 / (1 / kEdgePriorStrength + 1 / kSourcePriorStrength + 1 / kTargetPriorStrength);
constexpr double kMaxPrior = 0.95;
// The rate without evidence. It is worth 100 trials, and one more for each 100 edges, so that the
// first actions do not shake all the weights of a large graph.
constexpr double kFirstRate = 0.01;

// Evidence fades in steps of a sixteenth of the half-life. An amount grows with its adoption's time
// instead, from an origin that moves every kStepsPerOrigin steps.
constexpr int64_t kStepsPerOrigin = 64;
// 2^(i/16), in units. std::exp2 may round differently on another machine.
constexpr std::array<TrialCounts::Amount, 16> kStepAmounts = {
    1048576, 1095000, 1143480, 1194106, 1246974, 1302182, 1359835, 1420040,
    1482910, 1548564, 1617125, 1688722, 1763488, 1841564, 1923097, 2008240};

int64_t StepAt(double time, double half_life) {
  return half_life == 0 ? 0 : static_cast<int64_t>(std::floor(time / half_life * 16));
}

int64_t OriginAt(double time, double half_life) {
  return StepAt(time, half_life) & ~(kStepsPerOrigin - 1);
}

double Real(TrialCounts::Amount amount) { return static_cast<double>(amount); }

}  // namespace

TrialCounts::TrialCounts(const Learning& learning, double now)
    : learning_(learning), origin_(OriginAt(now, learning.half_life)), rate_(kFirstRate) {
  TryAdvanceTo(now);
}

size_t TrialCounts::bytes() const {
  return people_.capacity() * sizeof(Person) + edges_.bytes() +
         starts_.capacity() * (sizeof(*starts_.begin()) + 1) +
         started_.size() * sizeof(StartedEdge) * 3 / 2;
}

TrialCounts::Amount TrialCounts::AmountAt(double time) const {
  const int64_t step = StepAt(time, learning_.half_life) - origin_;
  const Amount amount = kStepAmounts[step & 15];
  return step >= 0 ? amount << (step >> 4) : amount >> std::min<int64_t>(-(step >> 4), 63);
}

bool TrialCounts::TryAdvanceTo(double now) {
  if (OriginAt(now, learning_.half_life) != origin_) return false;
  scale_ = 1 / Real(AmountAt(now));
  return true;
}

double TrialCounts::MeasureRate() const {
  const double strength = 100 + static_cast<double>(edges_.size()) / 100;
  return (Real(credit_) * scale_ + kFirstRate * strength) /
         (static_cast<double>(trials_) * scale_ + strength);
}

TrialCounts::Ratio TrialCounts::Persuasiveness(const Person& person) const {
  const double trials = Real(person.adoptions) * person.out_degree - Real(person.out_exempt);
  return {Real(person.out_credit) * scale_ + kSourcePriorStrength,
          rate_ * trials * scale_ + kSourcePriorStrength};
}

TrialCounts::Ratio TrialCounts::Receptiveness(const Person& person) const {
  return {
      Real(person.in_credit) * scale_ + kTargetPriorStrength,
      rate_ * Real(std::max(person.in_trials, person.in_credit)) * scale_ + kTargetPriorStrength};
}

// A hub tells its targets of its adoptions in steps of up to 6%, so that few of its actions touch
// its edges. An edge with a start has few trials however many adoptions its source has, so with
// such edges the steps stay small.
TrialCounts::Amount TrialCounts::Announcement(const Person& person) {
  constexpr uint32_t kHubTargets = 64;
  if (person.out_degree <= kHubTargets) return person.adoptions;
  auto step = static_cast<Amount>(std::bit_floor(static_cast<uint64_t>(person.adoptions / 16 + 1)));
  if (person.started_edges > 0) step = std::min(step, 16 * kUnit);
  return (person.adoptions + step / 2) / step * step;
}

Posterior TrialCounts::PosteriorOf(const Edge& edge, NodeId target) const {
  const Person& from = people_[Index(edge.source)];
  const Ratio a = Persuasiveness(from);
  const Ratio b = Receptiveness(people_[Index(target)]);
  const double prior = std::min(rate_ * a[0] * b[0] / (a[1] * b[1]), kMaxPrior);
  const double trials = Real(from.adoptions - edge.exempt) * scale_;
  return {(Real(edge.credit) * scale_ + kEdgePriorStrength) / (trials + kEdgePriorStrength / prior),
          trials + kCertaintyOfPrior / prior};
}

double TrialCounts::StartOf(NodeId source, NodeId target) const {
  if (started_.empty() || people_[Index(source)].started_edges == 0) return -INFINITY;
  const auto found = starts_.find(std::pair(source, target));
  return found == starts_.end() ? -INFINITY : found->second;
}

void TrialCounts::Grow(size_t people) {
  people_.resize(people);
  edges_.Grow(people);
}

void TrialCounts::AddAdoptions(NodeId person, Amount amount) {
  people_[Index(person)].adoptions += amount;
  trials_ += absl::int128(amount) * people_[Index(person)].out_degree;
}

TrialCounts::Edge& TrialCounts::AddEdge(NodeId source, NodeId target, double start) {
  Person& from = people_[Index(source)];
  ++from.out_degree;
  trials_ += from.adoptions;
  people_[Index(target)].in_trials += from.announced;
  if (!std::isinf(start)) {
    ++from.started_edges;
    starts_[std::pair(source, target)] = start;
    started_.insert({source, start, target});
  }
  return edges_.Add(source, target);
}

void TrialCounts::RemoveEdge(NodeId source, NodeId target) {
  Edge& edge = *edges_.Find(source, target);
  Add(edge, target, -edge.credit, -edge.exempt);
  edges_.Remove(source, target);
  Person& from = people_[Index(source)];
  if (const auto start = starts_.extract(std::pair(source, target))) {
    started_.erase({source, start.mapped(), target});
    --from.started_edges;
  }
  --from.out_degree;
  trials_ -= from.adoptions;
  people_[Index(target)].in_trials -= from.announced;
}

void TrialCounts::Add(Edge& edge, NodeId target, Amount credit, Amount exempt) {
  edge.credit += credit;
  edge.exempt += exempt;
  people_[Index(edge.source)].out_credit += credit;
  people_[Index(edge.source)].out_exempt += exempt;
  people_[Index(target)].in_credit += credit;
  people_[Index(target)].in_trials -= exempt;
  credit_ += credit;
  trials_ -= exempt;
}

void TrialCounts::Attribute(Adoption adoption, std::vector<Exposure>& exposures, Amount sign,
                            EdgeVisitor on_change) {
  size_t causes = 0;
  for (const auto [edge, time] : exposures) {
    if (time <= StartOf(edge->source, adoption.person)) continue;
    if (time >= adoption.time) {
      Add(*edge, adoption.person, 0, sign * AmountAt(time));
      on_change(*edge);
    } else if (IsInTime(time, adoption.time)) {
      exposures[causes++] = {edge, time};
    }
  }
  if (causes == 0) return;
  for (const auto [edge, time] : std::span(exposures).first(causes)) {
    Add(*edge, adoption.person, sign * (AmountAt(time) / static_cast<Amount>(causes)), 0);
    on_change(*edge);
  }
}

void TrialCounts::ExemptBeforeStarts(const ItemLists& items) {
  std::vector<std::pair<NodeId, double>> adoptions;
  for (uint32_t item = 0; item < items.item_bound(); ++item) {
    for (const auto& [person, time] : items.Of(ItemId{item})) {
      if (people_[Index(person)].started_edges > 0) adoptions.emplace_back(person, time);
    }
  }
  std::ranges::sort(adoptions);
  auto next = adoptions.begin();
  std::optional<NodeId> person;
  Amount sum = 0;
  for (const auto& [source, start, target] : started_) {
    if (std::exchange(person, source) != source) sum = 0;
    for (; next != adoptions.end() && *next <= std::pair(source, start); ++next) {
      if (next->first == source) sum += AmountAt(next->second);
    }
    Add(*edges_.Find(source, target), target, 0, sum);
  }
}

absl::Status TrialCounts::Count(const InEdges& edges, const EdgeRows& starts,
                                const ItemLists& items, const Interrupt& interrupt) {
  Grow(edges.id_bound());
  edges_.Reserve(edges);
  RowFinder start_rows(starts);
  for (uint32_t id = 0; id < edges.id_bound(); ++id) {
    if (!edges.Has(NodeId{id})) continue;
    edges.ForEachInto(NodeId{id}, [&](NodeId source, double weight) {
      const std::span<const double> start = start_rows.Find(source, NodeId{id});
      AddEdge(source, NodeId{id}, start.empty() ? -INFINITY : start[0]).published = weight;
    });
  }
  if (!started_.empty()) ExemptBeforeStarts(items);

  std::vector<bool> has_item(edges.id_bound());
  std::vector<double> times(edges.id_bound());
  std::vector<Exposure> exposures;
  for (uint32_t item = 0; item < items.item_bound(); ++item) {
    if (item % 64 == 0) DIM_RETURN_IF_ERROR(Poll(interrupt));
    const std::span<const Adoption> adoptions = items.Of(ItemId{item});
    for (const auto& [person, time] : adoptions) {
      AddAdoptions(person, AmountAt(time));
      has_item[Index(person)] = true;
      times[Index(person)] = time;
    }
    for (const Adoption& adoption : adoptions.size() > 1 ? adoptions : adoptions.first(0)) {
      exposures.clear();
      for (Edge& edge : edges_.Into(adoption.person)) {
        if (has_item[Index(edge.source)]) exposures.push_back({&edge, times[Index(edge.source)]});
      }
      Attribute(adoption, exposures, 1, [](Edge&) {});
    }
    for (const Adoption& adoption : adoptions) has_item[Index(adoption.person)] = false;
  }
  for (Person& person : people_) person.announced = Announcement(person);
  for (uint32_t id = 0; id < edges.id_bound(); ++id) {
    for (const Edge& edge : edges_.Into(NodeId{id}))
      people_[id].in_trials += people_[Index(edge.source)].announced;
  }
  rate_ = MeasureRate();
  return absl::OkStatus();
}

}  // namespace dim
