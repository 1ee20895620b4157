#include "server/graph/settings.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"

namespace dim {
namespace {

// A shorter window could be lost in the rounding of a time.
constexpr double kMinWindow = 0.001;
constexpr double kLeastMaxLag = 0.001;
constexpr double kMostMaxLag = 86400;
constexpr double kLeastLearningDuration = 0.01;
constexpr size_t kMaxTopics = 256;
constexpr uint32_t kMaxThetas = 100;
constexpr uint32_t kMaxRobustRounds = 200;

absl::Status Refuse(absl::string_view setting, const absl::AlphaNum& value,
                    absl::string_view rule) {
  return absl::InvalidArgumentError(absl::StrCat(setting, " is ", value, "; it must be ", rule));
}

absl::Status CheckTopics(const GraphSettings& settings) {
  const std::vector<std::string>& names = settings.topic_names;
  if (names.size() > kMaxTopics || names.size() != settings.diffusion.topics) {
    return Refuse("the number of topics", names.size(), absl::StrCat("at most ", kMaxTopics));
  }
  if (!names.empty() && settings.diffusion.weighting != Weighting::kGiven) {
    return absl::InvalidArgumentError("topics can be set only with given weights");
  }
  for (const std::string& name : names) {
    const std::string fault = WordFault(name);
    if (!fault.empty()) return absl::InvalidArgumentError("a topic " + fault);
    if (std::ranges::count(names, name) > 1)
      return absl::InvalidArgumentError(absl::StrCat("the topic ", name, " is named twice"));
  }
  return absl::OkStatus();
}

absl::Status CheckFeatureModel(const Diffusion& diffusion, const ThetaBox& box) {
  if (diffusion.weighting != Weighting::kFeatures)
    return box == ThetaBox() ? absl::OkStatus()
                             : absl::InvalidArgumentError("a box needs weights from features");
  if (!HasIndependentEdges(diffusion.model))
    return absl::InvalidArgumentError("weights from features need Independent Cascade");
  const size_t size = diffusion.center.coefficients.size();
  if (size == 0 || size % 2 != 0 || size > 2 * kMaxAttributeItems) {
    return Refuse("the length of theta", size,
                  absl::StrCat("twice the number of features, which is 1 to ", kMaxAttributeItems));
  }
  for (const double coordinate : diffusion.center.Coordinates()) {
    if (!(std::abs(coordinate) <= kMaxFeature))
      return Refuse("a coordinate of theta", coordinate, "within 1e15 of 0");
  }
  if (!(box.radius >= 0 && box.radius <= kMaxFeature))
    return Refuse("the radius", box.radius, "in [0, 1e15]");
  if (box.thetas == 0 || box.thetas > kMaxThetas)
    return Refuse("the number of thetas", box.thetas, absl::StrCat("1 to ", kMaxThetas));
  if (box.rounds == 0 || box.rounds > kMaxRobustRounds)
    return Refuse("the number of rounds", box.rounds, absl::StrCat("1 to ", kMaxRobustRounds));
  return absl::OkStatus();
}

absl::Status CheckLearning(const Learning& learning) {
  for (const auto& [name, seconds] :
       {std::pair("max_delay", learning.max_delay), std::pair("the half-life", learning.half_life),
        std::pair("the horizon", learning.horizon)}) {
    if (seconds != 0 && !(seconds >= kLeastLearningDuration && seconds <= kMaxTime))
      return Refuse(name, seconds, "from 0.01 to 1e11 seconds");
  }
  if (learning.spontaneous >= 0 && learning.spontaneous < 1) return absl::OkStatus();
  return Refuse("the spontaneous share", learning.spontaneous, "in [0, 1)");
}

}  // namespace

// The comparisons are written so that NaN fails them.
absl::Status CheckSettings(const GraphSettings& settings) {
  const double weight = settings.diffusion.constant_weight;
  if (!(weight >= 0 && weight <= 1)) return Refuse("the constant weight", weight, "in [0, 1]");
  const double window = settings.diffusion.window;
  if (window != 0 && !(window >= kMinWindow && window <= kMaxTime)) {
    return Refuse("the window", window, "from 0.001 to 1e11 seconds");
  }
  const double lag = settings.max_lag;
  if (lag != 0 && !(lag >= kLeastMaxLag && lag <= kMostMaxLag))
    return Refuse("max_lag", lag, "from 0.001 to 86400 seconds");
  DIM_RETURN_IF_ERROR(CheckTopics(settings));
  DIM_RETURN_IF_ERROR(CheckLearning(settings.diffusion.learning));
  DIM_RETURN_IF_ERROR(CheckFeatureModel(settings.diffusion, settings.box));
  if (settings.k == 0) return Refuse("k", 0, "at least 1");
  if (!(settings.epsilon >= 0.001 && settings.epsilon <= 0.6)) {
    return Refuse("epsilon", settings.epsilon, "in [0.001, 0.6]");
  }
  if (!(settings.delta > 0 && settings.delta < 1)) {
    return Refuse("delta", settings.delta, "in (0, 1)");
  }
  if (settings.sizing == Sizing::kFixed && settings.samples < 2) {
    return Refuse("samples", settings.samples, "at least 2");
  }
  if (!(settings.paper_constant > 0 && std::isfinite(settings.paper_constant))) {
    return Refuse("the paper constant", settings.paper_constant, "finite and above 0");
  }
  return absl::OkStatus();
}

}  // namespace dim
