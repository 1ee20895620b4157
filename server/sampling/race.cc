#include "server/sampling/race.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>

namespace dim {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

double Delay(uint64_t set_salt, NodeId source, NodeId target) {
  const uint64_t hash = Combine(set_salt, (uint64_t{Index(source)} << 32) | Index(target));
  return -std::log(ToUniform(hash) + kUniformStep / 2);
}

}  // namespace

std::span<const NodeId> Race::Run(Sampler& sampler, const Horizon& horizon, uint64_t salt,
                                  SetId set, NodeId root) {
  const uint64_t set_salt = Combine(salt, Index(set));
  const uint32_t max_hops = horizon.max_hops.value_or(std::numeric_limits<uint32_t>::max());
  const double deadline = horizon.deadline.value_or(kInfinity);
  // A node's mark is 1 + the fewest hops at which it was passed. Under both limits a later path
  // with fewer hops may still lead further.
  Sampler::Marks* marks = sampler.marks();
  const bool both = horizon.max_hops && horizon.deadline;
  const auto improves = [&](const Label& label) {
    const Sampler::Marks mark = marks[Index(label.node)];
    return mark == 0 || (both && label.hops + 1 < mark);
  };
  double rival_time = kInfinity;
  const auto offer = [&](const Label& label) {
    if (label.time > deadline || !improves(label)) return;
    if (!horizon.rivals.empty() && horizon.rivals[Index(label.node)]) {
      rival_time = std::min(rival_time, label.time);
      return;
    }
    queue_.push_back(label);
    if (horizon.deadline) std::ranges::push_heap(queue_, std::greater<>());
  };
  queue_.clear();
  members_.clear();
  offer({0, 0, root});
  // Without a deadline every edge takes one step, so the queue is in order without a heap.
  for (size_t next = 0; next < queue_.size();) {
    const Label label = queue_[next];
    if (horizon.deadline) {
      std::ranges::pop_heap(queue_, std::greater<>());
      queue_.pop_back();
    } else {
      ++next;
    }
    if (label.time >= rival_time) break;
    if (!improves(label)) continue;
    if (std::exchange(marks[Index(label.node)], label.hops + 1) == 0)
      members_.push_back(label.node);
    if (sampler.IsSentinel(label.node)) break;
    if (label.hops == max_hops) continue;
    for (const NodeId source : sampler.Draw(set, label.node)) {
      offer({label.time + (horizon.deadline ? Delay(set_salt, source, label.node) : 1),
             label.hops + 1, source});
    }
  }
  for (const NodeId member : members_) marks[Index(member)] = 0;
  if (horizon.blocking && rival_time == kInfinity) members_.clear();
  return members_;
}

}  // namespace dim
