#include "client/dimctl/flags/survey_flags.h"

#include <functional>

#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/request_flags.h"
#include "client/dimctl/flags/values.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {

void AddSurveySettings(Parser& parser, v1::CreateSurveyRequest& request) {
  using Settings = v1::SurveySettings;
  Settings& settings = *request.mutable_settings();
  AddReal(parser, "--p", Into(settings, &Settings::set_probability), "The weight of every edge");
  AddK(parser, settings);
  AddUint32(parser, "--initial-nodes", 1, Into(settings, &Settings::set_initial_nodes),
            "From whom each cascade is traced (default 100)");
  AddUint32(parser, "--cascades", 0, Into(settings, &Settings::set_cascades),
            "On which seeds are chosen (default 30)");
  AddUint32(parser, "--max-component", 1, Into(settings, &Settings::set_max_component),
            "Probe nobody who is known to reach this many");
  AddReal(parser, "--epsilon", Into(settings, &Settings::set_epsilon),
          "Instead of those three: the share of all people that may be lost");
  AddUint32(parser, "--check-cascades", 0, Into(settings, &Settings::set_check_cascades),
            "Further cascades, on which spreads are estimated (default 0)");
  AddUint64(parser, "--max-queries", 0, Into(settings, &Settings::set_max_queries),
            "Ask no more questions than this");
  AddUint64(parser, "--rng-seed", 0, Into(settings, &Settings::set_rng_seed),
            "Decides every random choice (default 0)");
  parser.AddSwitch(
      "--dry-run", [&request] { request.set_dry_run(true); },
      "Only show the settings and the cost");
}

void AddSurveySeeds(Parser& parser, v1::GetSurveySeedsRequest& request, bool& csv) {
  AddReal(parser, "--prune", Into(request, &v1::GetSurveySeedsRequest::set_probability),
          "Answer for this lower probability, with no new query");
  AddPrices(parser, [&request] { return request.mutable_prices(); });
  AddSeedCsv(parser, csv);
}

void AddPrices(Parser& parser, const std::function<v1::Prices*()>& prices) {
  const auto add = [&](const char* name, void (v1::Prices::*set)(double), const char* help) {
    return AddReal(
               parser, name, [=](double price) { (prices()->*set)(price); }, help)
        .Group("The profit curve");
  };
  const Flag revenue = add("--revenue", &v1::Prices::set_adopter, "From each adopter");
  add("--seed-cost", &v1::Prices::set_seed, "Of each seed").Needs(revenue);
  add("--cascade-cost", &v1::Prices::set_cascade, "Of each cascade").Needs(revenue);
  add("--query-cost", &v1::Prices::set_query, "Of each question of a survey").Needs(revenue);
}

}  // namespace dim::dimctl
