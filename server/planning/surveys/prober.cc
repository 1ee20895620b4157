#include "server/planning/surveys/prober.h"

#include <algorithm>
#include <cmath>

#include "proto/shared/status.h"

namespace dim {
namespace {

constexpr uint32_t kPlacesPerPoll = 1024;

// In [0, 1).
double Uniform(uint64_t key, uint64_t draw) { return ToUniform(Combine(key, draw)); }

// Calls visit(number, threshold) for each live link of a person, until it returns false.
template <class Visit>
void DrawLinks(const SurveySettings& settings, uint32_t count, uint64_t key, Visit visit) {
  const double p = settings.probability;
  switch (settings.model) {
    case Model::kIndependentCascade:
      break;
    case Model::kLinearThreshold:
      if (count > 0 && Uniform(key, 0) / count < p)
        visit(1 + static_cast<uint32_t>(Combine(key, 1) % count), Uniform(key, 0) / count);
      return;
  }
  double number = 0;
  for (uint64_t draw = 0;; draw += 2) {
    number += 1 + (p < 1 ? std::floor(std::log1p(-Uniform(key, draw)) / std::log1p(-p)) : 0);
    if (!(number <= count) || !visit(static_cast<uint32_t>(number), p * Uniform(key, draw + 1)))
      return;
  }
}

}  // namespace

void Prober::Components::Add() {
  parents_.push_back(static_cast<uint32_t>(parents_.size()));
  sizes_.push_back(1);
}

uint32_t Prober::Components::Find(uint32_t place) {
  while (parents_[place] != place) place = parents_[place] = parents_[parents_[place]];
  return place;
}

// The lower place leads, so a component with an initial node is led by one.
void Prober::Components::Join(uint32_t a, uint32_t b) {
  const uint32_t leader = std::min(Find(a), Find(b));
  const uint32_t other = std::max(Find(a), Find(b));
  if (leader == other) return;
  parents_[other] = leader;
  sizes_[leader] += sizes_[other];
}

uint32_t Prober::PlaceOf(uint32_t person) {
  if (places_[person] == kNowhere) {
    places_[person] = static_cast<uint32_t>(members_.size());
    members_.push_back({person});
    components_.Add();
  }
  return places_[person];
}

// The initial nodes are drawn without replacement, by Floyd's method. Each cascade takes them in an
// order of its own, or the limit on components would cut them all alike.
void Prober::Begin(uint64_t choice, uint64_t order) {
  for (const Member& member : members_) places_[member.person] = kNowhere;
  members_.clear();
  arcs_.clear();
  components_ = Components();
  whole_ = true;
  cut_ = false;
  const auto people = static_cast<uint32_t>(places_.size());
  for (uint32_t last = people - survey_.settings.initial_nodes; last < people; ++last) {
    const auto drawn = static_cast<uint32_t>(Combine(choice, last) % (last + 1));
    PlaceOf(places_[drawn] == kNowhere ? drawn : last);
  }
  Shuffle(members_, order);
  for (uint32_t place = 0; place < members_.size(); ++place)
    places_[members_[place].person] = place;
}

absl::StatusOr<bool> Prober::Play(size_t kind, uint32_t cascade, Need need) {
  const uint64_t salt = Combine(survey_.settings.rng_seed, kind);
  Begin(Combine(~salt, kind == kChoosing ? 0 : cascade), ~Combine(salt, cascade));
  for (uint32_t place = 0; place < members_.size(); ++place) {
    if (place % kPlacesPerPoll == 0) DIM_RETURN_IF_ERROR(Poll(interrupt_));
    if (!Probe(place, Combine(Combine(salt, cascade), members_[place].person), need)) return false;
  }
  return whole_;
}

// Whether the person is known to reach so many that their links need not be probed.
bool Prober::IsFull(uint32_t place) {
  const uint32_t limit = survey_.settings.max_component.value_or(kNowhere);
  if (components_.SizeAt(place) < limit) return false;
  if (survey_.settings.directed) {
    reached_.assign(1, place);
    members_[place].visit = ++visits_;
    for (size_t i = 0; i < reached_.size() && reached_.size() < limit; ++i) {
      for (uint32_t arc = members_[reached_[i]].last_out; arc != kNowhere;
           arc = arcs_[arc].earlier_out) {
        if (std::exchange(members_[arcs_[arc].target].visit, visits_) != visits_)
          reached_.push_back(arcs_[arc].target);
      }
    }
    if (reached_.size() < limit) return false;
  }
  cut_ = true;
  return true;
}

bool Prober::Probe(uint32_t place, uint64_t key, Need need) {
  if (IsFull(place)) return true;
  const uint32_t position = members_[place].person;
  const Respondent& person = survey_.people[position];
  if (!person.count) {
    members_[place].silent = true;
    whole_ = whole_ && person.unreachable;
    return person.unreachable || need({position, 0}, false);
  }
  bool wanted = need({position, 0}, true);
  DrawLinks(survey_.settings, *person.count, key, [&](uint32_t number, double threshold) {
    // Links into a person add nothing to whom that person reaches.
    if (!wanted || (!survey_.settings.directed && IsFull(place))) return false;
    if (const auto link = person.neighbors.find(number); link != person.neighbors.end()) {
      wanted = need({position, number}, true);
      if (link->second != kNoPerson) Connect(PlaceOf(link->second), place, threshold);
    } else if (!person.unreachable) {
      whole_ = false;
      wanted = need({position, number}, false);
      // The answer may bring someone new, and no more should be asked than the limit has room for.
      ++components_.SizeAt(place);
    }
    return true;
  });
  return wanted;
}

// An undirected edge has had its one chance if its other end was probed first.
void Prober::Connect(uint32_t neighbor, uint32_t place, double threshold) {
  if (!survey_.settings.directed && neighbor < place && !members_[neighbor].silent) return;
  arcs_.push_back({neighbor, place, members_[neighbor].last_out, threshold});
  members_[neighbor].last_out = static_cast<uint32_t>(arcs_.size() - 1);
  components_.Join(neighbor, place);
}

absl::Status Prober::ListSets(double probability, TakeSet take) const {
  return survey_.settings.directed ? ListAncestors(probability, take)
                                   : ListComponents(probability, take);
}

absl::Status Prober::ListComponents(double probability, TakeSet take) const {
  Components components(members_.size());
  for (const Arc& arc : arcs_) {
    if (arc.threshold < probability) components.Join(arc.source, arc.target);
  }
  const uint32_t initial = survey_.settings.initial_nodes;
  std::vector<std::vector<NodeId>> people(initial);
  std::vector<uint32_t> roots(initial);
  for (uint32_t place = 0; place < members_.size(); ++place) {
    const uint32_t leader = components.Find(place);
    if (leader >= initial) continue;
    people[leader].push_back(NodeId{members_[place].person});
    if (place < initial) ++roots[leader];
  }
  for (uint32_t leader = 0; leader < initial; ++leader) {
    if (roots[leader] > 0) DIM_RETURN_IF_ERROR(take(people[leader], roots[leader]));
  }
  return absl::OkStatus();
}

absl::Status Prober::ListAncestors(double probability, TakeSet take) const {
  std::vector<uint32_t> starts(members_.size() + 1);
  for (const Arc& arc : arcs_) ++starts[arc.target + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<uint32_t> last_root(members_.size(), kNowhere);
  std::vector<NodeId> people;
  for (uint32_t root = 0; root < survey_.settings.initial_nodes; ++root) {
    DIM_RETURN_IF_ERROR(Poll(interrupt_));
    people.assign(1, NodeId{members_[root].person});
    last_root[root] = root;
    // NOLINTNEXTLINE(modernize-loop-convert): the list grows.
    for (size_t i = 0; i < people.size(); ++i) {
      const uint32_t place = places_[Index(people[i])];
      for (const Arc& arc :
           std::span(arcs_).subspan(starts[place], starts[place + 1] - starts[place])) {
        if (arc.threshold < probability && std::exchange(last_root[arc.source], root) != root)
          people.push_back(NodeId{members_[arc.source].person});
      }
    }
    DIM_RETURN_IF_ERROR(take(people, 1));
  }
  return absl::OkStatus();
}

}  // namespace dim
