#ifndef SERVER_PLANNING_BACKTEST_SCORECARD_H_
#define SERVER_PLANNING_BACKTEST_SCORECARD_H_

#include <cstdint>
#include <vector>

#include "dim/v1/influence.pb.h"

namespace dim {

// Scores predictions of whether something happens, in memory that does not grow with their number.
class Scorecard {
 public:
  Scorecard();

  void Add(double prediction, bool happened);
  uint64_t cases() const { return cases_; }
  // Sets the fields from `auc` to `calibration`.
  void Fill(v1::PredictorScore& score) const;

 private:
  // The cases whose predictions agree in their first 12 bits. The AUC takes them for ties.
  struct Bin {
    uint64_t cases = 0;
    uint64_t happened = 0;
    double predicted = 0;
  };

  std::vector<Bin> bins_;
  uint64_t cases_ = 0;
  double loss_ = 0;
};

}  // namespace dim

#endif  // SERVER_PLANNING_BACKTEST_SCORECARD_H_
