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
  return people_.capacity() * sizeof(Person) + edges_.capacity() * (sizeof(*edges_.begin()) + 1) +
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
  const double strength = 100 + static_cast<double>(edge_count_) / 100;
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

// A hub tells its targets of its adoptions in steps of up to 3%, so that few of its actions touch
// its edges. An edge with a start has few trials however many adoptions its source has, so with
// such edges the steps stay small.
TrialCounts::Amount TrialCounts::Announcement(const Person& person) {
  constexpr uint32_t kHubTargets = 64;
  if (person.out_degree <= kHubTargets) return person.adoptions;
  auto step = static_cast<Amount>(std::bit_floor(static_cast<uint64_t>(person.adoptions / 32 + 1)));
  if (person.started_edges > 0) step = std::min(step, 16 * kUnit);
  return (person.adoptions + step / 2) / step * step;
}

Posterior TrialCounts::PosteriorOf(NodeId source, NodeId target) const {
  const Person& from = people_[Index(source)];
  const auto found = edges_.find(std::pair(source, target));
  const Edge edge = found == edges_.end() ? Edge() : found->second;
  const Ratio a = Persuasiveness(from);
  const Ratio b = Receptiveness(people_[Index(target)]);
  const double prior = std::min(rate_ * a[0] * b[0] / (a[1] * b[1]), kMaxPrior);
  return {Real(edge.credit) * scale_ + kEdgePriorStrength,
          Real(from.adoptions - edge.exempt) * scale_ + kEdgePriorStrength / prior};
}

void TrialCounts::Prefetch(NodeId source, NodeId target) const {
  PrefetchLine(&people_[Index(source)]);
  PrefetchLine(&people_[Index(target)]);
  edges_.prefetch(std::pair(source, target));
}

double TrialCounts::StartOf(NodeId source, NodeId target) const {
  if (started_.empty() || people_[Index(source)].started_edges == 0) return -INFINITY;
  const auto found = edges_.find(std::pair(source, target));
  return found == edges_.end() ? -INFINITY : found->second.start;
}

void TrialCounts::AddAdoptions(NodeId person, Amount amount) {
  people_[Index(person)].adoptions += amount;
  trials_ += absl::int128(amount) * people_[Index(person)].out_degree;
}

void TrialCounts::AddEdge(NodeId source, NodeId target, double start) {
  Person& from = people_[Index(source)];
  ++edge_count_;
  ++from.out_degree;
  trials_ += from.adoptions;
  people_[Index(target)].in_trials += from.announced;
  if (std::isinf(start)) return;
  ++from.started_edges;
  edges_[std::pair(source, target)].start = start;
  started_.insert({source, start, target});
}

void TrialCounts::RemoveEdge(NodeId source, NodeId target) {
  Person& from = people_[Index(source)];
  if (const auto found = edges_.find(std::pair(source, target)); found != edges_.end()) {
    const Edge edge = found->second;
    Add(source, target, -edge.credit, -edge.exempt);
    edges_.erase(std::pair(source, target));
    if (started_.erase({source, edge.start, target}) > 0) --from.started_edges;
  }
  --edge_count_;
  --from.out_degree;
  trials_ -= from.adoptions;
  people_[Index(target)].in_trials -= from.announced;
}

void TrialCounts::Add(NodeId source, NodeId target, Amount credit, Amount exempt) {
  const auto entry = edges_.try_emplace(std::pair(source, target)).first;
  Edge& edge = entry->second;
  edge.credit += credit;
  edge.exempt += exempt;
  if (edge.credit == 0 && edge.exempt == 0 && std::isinf(edge.start)) edges_.erase(entry);
  people_[Index(source)].out_credit += credit;
  people_[Index(source)].out_exempt += exempt;
  people_[Index(target)].in_credit += credit;
  people_[Index(target)].in_trials -= exempt;
  credit_ += credit;
  trials_ -= exempt;
}

void TrialCounts::Attribute(Adoption adoption, std::vector<Adoption>& neighbours, Amount sign,
                            EdgeVisitor on_change) {
  size_t causes = 0;
  for (const Adoption neighbour : neighbours) {
    if (neighbour.time <= StartOf(neighbour.person, adoption.person)) continue;
    if (neighbour.time >= adoption.time) {
      Add(neighbour.person, adoption.person, 0, sign * AmountAt(neighbour.time));
      on_change(neighbour.person);
    } else if (IsInTime(neighbour.time, adoption.time)) {
      neighbours[causes++] = neighbour;
    }
  }
  for (const Adoption& cause : std::span(neighbours).first(causes)) {
    Add(cause.person, adoption.person, sign * (AmountAt(cause.time) / static_cast<Amount>(causes)),
        0);
    on_change(cause.person);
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
    Add(source, target, 0, sum);
  }
}

absl::Status TrialCounts::Count(const InEdges& edges, const EdgeRows& starts,
                                const ItemLists& items, const Interrupt& interrupt) {
  people_.resize(edges.id_bound());
  const auto for_each_edge = [&](auto visit) {
    for (uint32_t id = 0; id < edges.id_bound(); ++id) {
      if (edges.Has(NodeId{id}))
        edges.ForEachInto(NodeId{id}, [&](NodeId source, double) { visit(source, NodeId{id}); });
    }
  };
  RowFinder start_rows(starts);
  for_each_edge([&](NodeId source, NodeId target) {
    const std::span<const double> start = start_rows.Find(source, target);
    AddEdge(source, target, start.empty() ? -INFINITY : start[0]);
  });
  if (!started_.empty()) ExemptBeforeStarts(items);

  std::vector<bool> has_item(edges.id_bound());
  std::vector<double> times(edges.id_bound());
  std::vector<Adoption> neighbours;
  for (uint32_t item = 0; item < items.item_bound(); ++item) {
    if (item % 64 == 0) DIM_RETURN_IF_ERROR(Poll(interrupt));
    const std::span<const Adoption> adoptions = items.Of(ItemId{item});
    for (const auto& [person, time] : adoptions) {
      AddAdoptions(person, AmountAt(time));
      has_item[Index(person)] = true;
      times[Index(person)] = time;
    }
    for (const Adoption& adoption : adoptions.size() > 1 ? adoptions : adoptions.first(0)) {
      neighbours.clear();
      edges.ForEachInto(adoption.person, [&](NodeId source, double) {
        if (has_item[Index(source)]) neighbours.push_back({source, times[Index(source)]});
      });
      Attribute(adoption, neighbours, 1, [](NodeId) {});
    }
    for (const Adoption& adoption : adoptions) has_item[Index(adoption.person)] = false;
  }
  for (Person& person : people_) person.announced = Announcement(person);
  for_each_edge([&](NodeId source, NodeId target) {
    people_[Index(target)].in_trials += people_[Index(source)].announced;
  });
  rate_ = MeasureRate();
  return absl::OkStatus();
}

}  // namespace dim
