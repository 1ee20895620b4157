#include "client/dimctl/report/charts.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"
#include "client/dimctl/output/format.h"
#include "client/dimctl/report/html.h"

namespace dim::dimctl {
namespace {

constexpr double kWidth = 520;
constexpr double kHeight = 250;
constexpr double kLeft = 56;
constexpr double kRight = kWidth - 36;
constexpr double kTop = 10;
constexpr double kBottom = kHeight - 26;
constexpr size_t kMaxDots = 60;
constexpr size_t kLabels = 5;

// 1, 2 or 5 times a power of ten, so that at most five steps reach `top`.
double TickStep(double top) {
  const double power = std::pow(10, std::floor(std::log10(top / 5)));
  for (const double factor : {1, 2, 5}) {
    if (5 * factor * power >= top) return std::max(1.0, factor * power);
  }
  return std::max(1.0, 10 * power);
}

}  // namespace

std::string BandChart(std::span<const BandPoint> points, const std::string& title) {
  if (points.empty()) return "";
  double top = 1;
  for (const BandPoint& point : points) top = std::max(top, point.upper);
  const double step = TickStep(top);
  const auto ticks = static_cast<int>(std::ceil(top / step));
  const double span = points.back().x - points.front().x;
  const auto x_of = [&](const BandPoint& point) {
    return kLeft + (kRight - kLeft) * (span > 0 ? (point.x - points.front().x) / span : 0.5);
  };
  const auto y_of = [&](double value) {
    return kBottom - (kBottom - kTop) * value / (ticks * step);
  };

  std::string svg = absl::StrFormat(R"(<svg viewBox="0 0 %g %g" role="img" aria-label="%s">)",
                                    kWidth, kHeight, Html(title));
  for (int tick = 0; tick <= ticks; ++tick) {
    const double y = y_of(tick * step);
    absl::StrAppendFormat(
        &svg,
        R"(<path class="grid" d="M%g %.1fH%g"/><text x="%g" y="%.1f" text-anchor="end">%s</text>)",
        kLeft, y, kRight, kLeft - 8, y + 4,
        FormatCount(static_cast<uint64_t>(std::min(tick * step, 1e18))));
  }
  std::string line;
  std::string band;
  for (const BandPoint& point : points) {
    absl::StrAppendFormat(&line, "%.1f,%.1f ", x_of(point), y_of(point.y));
    absl::StrAppendFormat(&band, "%.1f,%.1f ", x_of(point), y_of(point.upper));
  }
  for (size_t i = points.size(); i-- > 0;)
    absl::StrAppendFormat(&band, "%.1f,%.1f ", x_of(points[i]), y_of(points[i].lower));
  absl::StrAppendFormat(
      &svg, R"(<polygon class="band" points="%s"/><polyline class="line" points="%s"/>)", band,
      line);
  const size_t stride = (points.size() + kLabels - 1) / kLabels;
  for (size_t i = 0; i < points.size(); ++i) {
    const BandPoint& point = points[i];
    if ((points.size() - 1 - i) % stride == 0) {
      absl::StrAppendFormat(&svg, R"(<text x="%.1f" y="%g" text-anchor="middle">%s</text>)",
                            x_of(point), kHeight - 6, Html(point.label));
    }
    if (points.size() > kMaxDots) continue;
    absl::StrAppendFormat(
        &svg, R"(<circle cx="%.1f" cy="%.1f" r="3"><title>%s: %s (%s to %s)</title></circle>)",
        x_of(point), y_of(point.y), Html(point.label), FormatAmount(point.y),
        FormatAmount(point.lower), FormatAmount(point.upper));
  }
  return svg + "</svg>\n";
}

std::string PredictionChart(std::span<const Prediction> points, double least,
                            const std::string& title) {
  if (points.empty()) return "";
  double low = INFINITY;
  double high = least;
  for (const Prediction& point : points) {
    low = std::min({low, point.predicted, point.actual});
    high = std::max({high, point.predicted, point.actual});
  }
  const auto first = static_cast<int>(std::floor(std::log10(std::max(low, least))));
  const int last = std::max(first + 1, static_cast<int>(std::ceil(std::log10(high))));
  const auto share_of = [&](double value) {
    return (std::log10(std::max(value, least)) - first) / (last - first);
  };
  const auto x_of = [&](double value) { return kLeft + (kRight - kLeft) * share_of(value); };
  const auto y_of = [&](double value) { return kBottom - (kBottom - kTop) * share_of(value); };

  std::string svg = absl::StrFormat(R"(<svg viewBox="0 0 %g %g" role="img" aria-label="%s">)",
                                    kWidth, kHeight + 16, Html(title));
  for (int power = first; power <= last; ++power) {
    const double tick = std::pow(10, power);
    absl::StrAppendFormat(
        &svg,
        R"(<path class="grid" d="M%g %.1fH%g"/><text x="%g" y="%.1f" text-anchor="end">%g</text>)"
        R"(<text x="%.1f" y="%g" text-anchor="middle">%g</text>)",
        kLeft, y_of(tick), kRight, kLeft - 8, y_of(tick) + 4, tick, x_of(tick), kHeight - 6, tick);
  }
  absl::StrAppendFormat(
      &svg,
      R"(<path class="ideal" d="M%g %gL%g %g"/><text x="%g" y="%g" text-anchor="middle">predicted</text>)"
      R"(<text x="%g" y="%g">actual</text>)",
      kLeft, kBottom, kRight, kTop, (kLeft + kRight) / 2, kHeight + 12, kLeft + 6, kTop + 16);
  for (const bool ours : {false, true}) {
    svg += ours ? R"(<g class="dots">)" : R"(<g class="dots other">)";
    for (const Prediction& point : points) {
      if (point.is_ours != ours) continue;
      absl::StrAppendFormat(
          &svg,
          R"(<circle cx="%.1f" cy="%.1f" r="4"><title>%s: predicted %.4g, actual %.4g</title></circle>)",
          x_of(point.predicted), y_of(point.actual), Html(point.label), point.predicted,
          point.actual);
    }
    svg += "</g>";
  }
  return svg + "</svg>\n";
}

}  // namespace dim::dimctl
