#include "client/dimctl/output/format.h"

#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/dimctl/models.h"
#include "client/dimctl/output/terminal.h"
#include "client/files/values/times.h"

namespace dim::dimctl {
namespace {

std::string SizingOf(const v1::GraphSettings& settings) {
  if (settings.has_samples()) return absl::StrCat(FormatCount(settings.samples()), " samples");
  if (settings.sizing() != v1::SIZING_PAPER) return "certified sizing";
  return absl::StrCat("paper sizing with constant ", settings.paper_constant());
}

}  // namespace

std::string FormatCount(uint64_t number) {
  std::string digits = std::to_string(number);
  for (size_t end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, 1, ',');
  return digits;
}

std::string FormatAmount(double value) { return absl::StrFormat("%.2f", value); }

std::string FormatPercent(double share) { return absl::StrFormat("%.1f%%", 100 * share); }

std::string FormatGuarantee(double value) { return FormatPercent(std::floor(value * 1000) / 1000); }

std::string WeightsOf(const v1::GraphSettings& settings) {
  if (settings.has_constant_weight()) return absl::StrCat(settings.constant_weight());
  if (settings.has_feature_model()) return "features";
  if (settings.weighting() == v1::WEIGHTING_LEARNED) return "learned";
  return settings.weighting() == v1::WEIGHTING_GIVEN ? "given" : "wc";
}

std::string DescribeSettings(const v1::GraphSettings& settings) {
  std::string text =
      absl::StrCat("model ", ModelName(settings.model()), ", weights ", WeightsOf(settings), ", k ",
                   settings.k(), ", epsilon ", settings.epsilon(), ", delta ", settings.delta(),
                   ", rng seed ", settings.rng_seed(), ", ", SizingOf(settings));
  if (const v1::FeatureModel& model = settings.feature_model(); settings.has_feature_model()) {
    absl::StrAppend(&text, ", ", model.theta_size() / 2, " features, radius ", model.radius(), ", ",
                    model.thetas(), " thetas");
  }
  if (settings.has_window())
    absl::StrAppend(&text, ", window ", files::FormatDuration(settings.window()));
  const v1::Learning& learning = settings.learning();
  for (const auto& [name, seconds] :
       {std::pair("max delay", learning.max_delay()), std::pair("half-life", learning.half_life()),
        std::pair("horizon", learning.horizon())}) {
    if (seconds > 0) absl::StrAppend(&text, ", ", name, " ", files::FormatDuration(seconds));
  }
  if (learning.spontaneous() > 0) absl::StrAppend(&text, ", spontaneous ", learning.spontaneous());
  if (settings.has_max_lag())
    absl::StrAppend(&text, ", max lag ", files::FormatDuration(settings.max_lag()));
  if (!settings.topics().empty())
    absl::StrAppend(&text, ", topics ", Escaped(absl::StrJoin(settings.topics(), " ")));
  return text;
}

std::string DescribeBuild(const v1::Build& build) {
  return absl::StrFormat("%s of %s samples, after %.0f s", FormatCount(build.samples()),
                         FormatCount(build.expected_samples()), build.seconds());
}

std::string MethodName(v1::Method method) {
  switch (method) {
    case v1::METHOD_DIMD:
      return "dimd";
    case v1::METHOD_DEGREE:
      return "top degree";
    case v1::METHOD_DEGREE_DISCOUNT:
      return "degree discount";
    case v1::METHOD_PAGERANK:
      return "PageRank";
    case v1::METHOD_RANDOM:
      return "random";
    case v1::METHOD_CELF:
      return "CELF";
    default:
      return absl::StrCat("method ", method);
  }
}

std::string ShareOfDimdSpread(const v1::MethodScore& score,
                              const v1::CompareSeedsResponse& comparison) {
  const double ours = comparison.methods(0).spread();
  return FormatPercent(ours > 0 ? score.spread() / ours : 1);
}

}  // namespace dim::dimctl
