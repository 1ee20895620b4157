// Charts as inline SVG. The page's style sheet gives them their colours.

#ifndef CLIENT_DIMCTL_REPORT_CHARTS_H_
#define CLIENT_DIMCTL_REPORT_CHARTS_H_

#include <span>
#include <string>

namespace dim::dimctl {

struct BandPoint {
  double x = 0;
  double y = 0;
  double lower = 0;
  double upper = 0;
  std::string label;  // The text of x on the axis.
};

// A line in a band between its bounds, on an axis from 0. The points are in order of x.
std::string BandChart(std::span<const BandPoint> points, const std::string& title);

struct Prediction {
  double predicted = 0;
  double actual = 0;
  std::string label;
  bool is_ours = true;
};

// Dots on logarithmic axes, with the line on which predictions are right. A value below `least` is
// drawn there.
std::string PredictionChart(std::span<const Prediction> points, double least,
                            const std::string& title);

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_REPORT_CHARTS_H_
