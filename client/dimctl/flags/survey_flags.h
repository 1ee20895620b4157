// The flags that `survey`, `probe` and `cascades` share.

#ifndef CLIENT_DIMCTL_FLAGS_SURVEY_FLAGS_H_
#define CLIENT_DIMCTL_FLAGS_SURVEY_FLAGS_H_

#include <functional>

#include "client/dimctl/flags/parser.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {

void AddSurveySettings(Parser& parser, v1::CreateSurveyRequest& request);
// --prune, the prices and --csv.
void AddSurveySeeds(Parser& parser, v1::GetSurveySeedsRequest& request, bool& csv);
// The prices of the profit curve. `prices` is called only if one of them is given.
void AddPrices(Parser& parser, const std::function<v1::Prices*()>& prices);

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_FLAGS_SURVEY_FLAGS_H_
