#include "tests/support/learning_oracle.h"

#include <algorithm>
#include <cmath>

namespace dim::testing {

void LearningOracle::Apply(const std::vector<Update>& batch) {
  const bool is_first = starts_.empty();
  const double horizon = diffusion_.learning.horizon;
  std::optional<double> end = now_;
  for (const Update& update : batch) end = update.is_action() ? std::max(end, update.time) : end;
  const double oldest =
      horizon > 0 && end ? std::floor((*end - horizon) / (horizon / 8)) * horizon / 8 : -INFINITY;
  for (auto& [person, items] : adoptions_)
    std::erase_if(items, [&](const auto& item) { return item.second < oldest; });
  for (const Update& update : batch) {
    const std::pair ends(update.source, update.target);
    const double time = update.time.value_or(is_first ? -INFINITY : now_.value_or(-INFINITY));
    if (update.is_action()) now_ = std::max(now_, update.time);
    if (update.is_action() && time >= oldest) {
      double& first = adoptions_[update.source].try_emplace(update.target, time).first->second;
      first = std::min(first, time);
    } else if (update.kind == Update::Kind::kPutEdge && update.source != update.target) {
      double& start = starts_.try_emplace(ends, time).first->second;
      if (update.time) start = std::min(start, time);
    } else if (update.kind == Update::Kind::kDeleteEdge) {
      starts_.erase(ends);
    } else if (update.kind == Update::Kind::kDeleteNode) {
      adoptions_.erase(update.source);
      std::erase_if(starts_, [&](const auto& edge) {
        return edge.first.first == update.source || edge.first.second == update.source;
      });
    }
  }
}

size_t LearningOracle::CountActions() const {
  size_t count = 0;
  for (const auto& [person, items] : adoptions_) count += items.size();
  return count;
}

EdgeWeights LearningOracle::Weights() const {
  const Learning& learning = diffusion_.learning;
  const auto freshness = [&](double time) {
    if (learning.half_life == 0) return 1.0;
    const auto step = [&](double when) { return std::floor(when / learning.half_life * 16); };
    return std::pow(2, (step(time) - step(now_.value_or(0))) / 16);
  };
  using Ends = EdgeWeights::key_type;
  EdgeWeights trials;
  // By adopter and item: the edges that share the credit, each with the freshness of its trial.
  std::map<Ends, std::vector<std::pair<Ends, double>>> causes;
  auto adoptions = adoptions_;
  for (const auto& [edge, start] : starts_) {
    trials[edge] = 0;
    const std::map<std::string, double>& followed = adoptions[edge.second];
    for (const auto& [item, time] : adoptions[edge.first]) {
      const auto own = followed.find(item);
      if (time <= start || (own != followed.end() && own->second <= time)) continue;
      trials[edge] += freshness(time);
      if (own != followed.end() &&
          (learning.max_delay == 0 || own->second - time <= learning.max_delay))
        causes[{edge.second, item}].emplace_back(edge, freshness(time));
    }
  }
  EdgeWeights credit;
  for (const auto& [adoption, edges] : causes) {
    for (const auto& [edge, share] : edges)
      credit[edge] += share / static_cast<double>(edges.size());
  }
  struct Sums {
    double credit = 0;
    double trials = 0;
  };
  std::map<std::string, Sums> out;
  std::map<std::string, Sums> in;
  const double strength = 100 + static_cast<double>(starts_.size()) / 100;
  Sums all{0.01 * strength, strength};
  for (const auto& [edge, count] : trials) {
    for (Sums* sums : {&out[edge.first], &in[edge.second], &all}) {
      sums->credit += credit[edge];
      sums->trials += count;
    }
  }
  const double rate = all.credit / all.trials;
  EdgeWeights weights;
  std::map<std::string, double> inflows;
  for (const auto& [edge, count] : trials) {
    const double persuasive = (out[edge.first].credit + 2) / (rate * out[edge.first].trials + 2);
    const double receptive = (in[edge.second].credit + 1) / (rate * in[edge.second].trials + 1);
    const double prior = std::min(rate * persuasive * receptive, 0.95);
    inflows[edge.second] += weights[edge] =
        (credit[edge] + 2) / (count + 2 / prior) * (1 - learning.spontaneous);
  }
  if (LimitsWeightSums(diffusion_.model)) {
    for (auto& [edge, weight] : weights) weight *= std::min(1.0, 0.98 / inflows[edge.second]);
  }
  return weights;
}

double WorstError(const EdgeWeights& found, const EdgeWeights& expected) {
  double worst = found.size() == expected.size() ? 0 : INFINITY;
  for (const auto& [edge, weight] : expected) {
    if (!found.contains(edge)) return INFINITY;
    worst = std::max(worst, (std::abs(found.at(edge) - weight) - 1e-6) / weight);
  }
  return worst;
}

}  // namespace dim::testing
