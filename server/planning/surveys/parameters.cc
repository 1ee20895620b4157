#include "server/planning/surveys/parameters.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace dim {
namespace {

// The limit on the number of cascades times the number of initial nodes.
constexpr uint64_t kMaxRoots = 20'000'000;

uint32_t Whole(double number, double most) {
  return static_cast<uint32_t>(std::clamp(std::ceil(number), 1.0, most));
}

double LogPeople(uint64_t people) {
  return std::log(static_cast<double>(std::max<uint64_t>(people, 2)));
}

uint64_t AllCascades(const SurveySettings& settings) {
  return uint64_t{settings.cascades[0]} + settings.cascades[1];
}

}  // namespace

absl::StatusOr<SurveySettings> Resolve(SurveySettings settings, uint64_t people) {
  if (!(settings.probability > 0 && settings.probability <= 1)) {
    return absl::InvalidArgumentError(
        absl::StrCat("the probability is ", settings.probability, "; it must be in (0, 1]"));
  }
  if (settings.k == 0 || settings.initial_nodes == 0 || settings.max_component == 0U)
    return absl::InvalidArgumentError(
        "k, the initial nodes and the limit on components must be at least 1");
  if (settings.cascades[kChecking] == 1)
    return absl::InvalidArgumentError(
        "there is 1 check cascade; there must be none, or at least 2");
  if (people == 0)
    return absl::FailedPreconditionError("the graph has no nodes; put its people in first");
  if (AsksOneLink(settings.model)) settings.directed = true;
  const auto n = static_cast<double>(people);
  settings.initial_nodes = Whole(settings.initial_nodes, n);
  if (!settings.epsilon) return settings;
  if (!(*settings.epsilon > 0 && *settings.epsilon <= 1))
    return absl::InvalidArgumentError(
        absl::StrCat("epsilon is ", *settings.epsilon, "; it must be in (0, 1]"));
  // The parameters of Algorithm 4 of Eckles et al. (2021).
  const double e = *settings.epsilon / 7;
  const double log_n = LogPeople(people);
  const double delta = 2 * log_n;
  const double k = settings.k;
  settings.initial_nodes =
      Whole((2 + e) * (delta * k * log_n + std::numbers::ln2) / (2 * e * e), n);
  settings.cascades[kChoosing] =
      Whole(3 * (delta + std::numbers::ln2) * (k + 1) * log_n / (e * e), ~0U);
  // No component is larger than everyone. An epsilon of 0 after rounding also ends here.
  const double limit = n * std::log(1 / e) / (e * k);
  settings.max_component = limit < n ? std::optional(Whole(limit, n)) : std::nullopt;
  return settings;
}

absl::Status CheckSurveySize(const SurveySettings& settings, uint64_t people) {
  if (AllCascades(settings) <= kMaxRoots / settings.initial_nodes) return absl::OkStatus();
  return absl::ResourceExhaustedError(absl::StrFormat(
      "the survey would trace %d cascades from %d initial nodes, with up to %.3g queries, and the "
      "limit on "
      "the product of the first two is %d; set them directly",
      AllCascades(settings), settings.initial_nodes, QueryBound(settings, people), kMaxRoots));
}

double QueryBound(const SurveySettings& settings, uint64_t people) {
  const auto cascades = static_cast<double>(AllCascades(settings));
  if (cascades == 0) return 0;
  const auto n = static_cast<double>(people);
  const double delta = 2 * LogPeople(people);
  // In a directed survey the limit is on whom a person reaches, and not on the links into them.
  const double tau =
      settings.directed ? n : std::min<double>(settings.max_component.value_or(~0U), n);
  const double edges = settings.probability * tau * (tau - 1) / 2;
  const double kept =
      settings.initial_nodes * cascades *
      (1 + edges + std::sqrt(delta * (tau * LogPeople(people) + std::log(cascades)) * edges));
  double links =
      2 * kept + (2 + std::numbers::sqrt2) * cascades * n * std::sqrt(delta + std::log(cascades));
  if (AsksOneLink(settings.model)) links = cascades * n;
  return std::ceil(std::min(n + std::min(links, n * (n - 1)),
                            static_cast<double>(settings.max_queries.value_or(~uint64_t{0}))));
}

bool Extends(const SurveySettings& next, const SurveySettings& settings) {
  SurveySettings rest = next;
  rest.cascades = settings.cascades;
  rest.max_queries = settings.max_queries;
  return rest == settings && next.cascades[0] >= settings.cascades[0] &&
         next.cascades[1] >= settings.cascades[1] &&
         next.max_queries.value_or(~uint64_t{0}) >= settings.max_queries.value_or(~uint64_t{0});
}

}  // namespace dim
