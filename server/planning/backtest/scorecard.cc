#include "server/planning/backtest/scorecard.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

namespace dim {
namespace {

constexpr double kLeastPrediction = 1e-6;
// The upper ends of the bins of a calibration.
constexpr std::array kCalibrationEnds = {0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 0.6, 2.0};

size_t BinOf(double prediction) {
  const auto bits = [](double x) { return std::bit_cast<uint64_t>(x) >> 41; };
  return bits(prediction) - bits(kLeastPrediction);
}

}  // namespace

Scorecard::Scorecard() : bins_(BinOf(1) + 1) {}

void Scorecard::Add(double prediction, bool happened) {
  prediction = std::clamp(prediction, kLeastPrediction, 1 - kLeastPrediction);
  Bin& bin = bins_[BinOf(prediction)];
  ++bin.cases;
  bin.happened += happened ? 1 : 0;
  bin.predicted += prediction;
  ++cases_;
  loss_ -= std::log(happened ? prediction : 1 - prediction);
}

void Scorecard::Fill(v1::PredictorScore& score) const {
  const auto real = [](uint64_t count) { return static_cast<double>(count); };
  std::array<Bin, kCalibrationEnds.size()> wide_bins;
  double misses_below = 0;
  double ordered_pairs = 0;
  for (const Bin& bin : bins_) {
    if (bin.cases == 0) continue;
    const double misses = real(bin.cases - bin.happened);
    ordered_pairs += real(bin.happened) * (misses_below + misses / 2);
    misses_below += misses;
    Bin& wide =
        wide_bins[std::ranges::lower_bound(kCalibrationEnds, bin.predicted / real(bin.cases)) -
                  kCalibrationEnds.begin()];
    wide.cases += bin.cases;
    wide.happened += bin.happened;
    wide.predicted += bin.predicted;
  }
  for (const Bin& bin : wide_bins) {
    if (bin.cases == 0) continue;
    score.set_predicted(score.predicted() + bin.predicted);
    score.set_actual(score.actual() + bin.happened);
    v1::CalibrationBin& entry = *score.add_calibration();
    entry.set_cases(bin.cases);
    entry.set_predicted(bin.predicted / real(bin.cases));
    entry.set_actual(real(bin.happened) / real(bin.cases));
  }
  const double pairs = real(score.actual()) * misses_below;
  score.set_auc(pairs > 0 ? ordered_pairs / pairs : 0.5);
  score.set_log_loss(loss_ / std::max(real(cases_), 1.0));
}

}  // namespace dim
