// The options for a network that is unknown.

#ifndef CLIENT_DIMCTL_FLAGS_SURVEY_FLAGS_H_
#define CLIENT_DIMCTL_FLAGS_SURVEY_FLAGS_H_

#include <cstdint>

#include "client/dimctl/commands.h"
#include "client/dimctl/flags/file_flags.h"
#include "client/dimctl/flags/values.h"

namespace dim::dimctl {

inline void AddSurveySettings(CLI::App& command, v1::CreateSurveyRequest* request) {
  v1::SurveySettings* settings = request->mutable_settings();
  AddReal(
      command, "--p", [=](double p) { settings->set_probability(p); }, "The weight of every edge");
  AddInteger<uint32_t>(
      command, "--k", 1, [=](uint32_t k) { settings->set_k(k); },
      "How many seeds (default: the graph's k)");
  AddInteger<uint32_t>(
      command, "--initial-nodes", 1, [=](uint32_t count) { settings->set_initial_nodes(count); },
      "From whom each cascade is traced (default 100)");
  AddInteger<uint32_t>(
      command, "--cascades", 0, [=](uint32_t count) { settings->set_cascades(count); },
      "On which seeds are chosen (default 30)");
  AddInteger<uint32_t>(
      command, "--max-component", 1, [=](uint32_t size) { settings->set_max_component(size); },
      "Probe nobody who is known to reach this many");
  AddReal(
      command, "--epsilon", [=](double loss) { settings->set_epsilon(loss); },
      "Instead of those three: the share of all people that may be lost");
  AddInteger<uint32_t>(
      command, "--check-cascades", 0, [=](uint32_t count) { settings->set_check_cascades(count); },
      "Further cascades, on which spreads are estimated (default 0)");
  AddInteger<uint64_t>(
      command, "--max-queries", 0, [=](uint64_t count) { settings->set_max_queries(count); },
      "Ask no more questions than this");
  AddInteger<uint64_t>(
      command, "--rng-seed", 0, [=](uint64_t value) { settings->set_rng_seed(value); },
      "Decides every random choice (default 0)");
  command.add_flag_callback(
      "--dry-run", [=] { request->set_dry_run(true); }, "Only show the settings and the cost");
}

template <class Request>
void AddPrices(CLI::App& command, Request* request) {
  const auto add = [&](const char* name, void (v1::Prices::*set)(double), const char* help) {
    return AddReal(
               command, name, [=](double price) { (request->mutable_prices()->*set)(price); }, help)
        ->group("The profit curve");
  };
  CLI::Option* revenue = add("--revenue", &v1::Prices::set_adopter, "From each adopter");
  add("--seed-cost", &v1::Prices::set_seed, "Of each seed")->needs(revenue);
  add("--cascade-cost", &v1::Prices::set_cascade, "Of each cascade")->needs(revenue);
  add("--query-cost", &v1::Prices::set_query, "Of each question of a survey")->needs(revenue);
}

inline void AddSurveySeeds(CLI::App& command, SurveyOptions& options) {
  AddReal(
      command, "--prune", [&options](double p) { options.seeds.set_probability(p); },
      "Answer for this lower probability, with no new query");
  AddPrices(command, &options.seeds);
  command.add_flag("--csv", options.csv, "Print the seeds as CSV");
}

inline void AddObserved(CLI::App& command, ObservedOptions& options,
                        files::FileOptions& file_options) {
  v1::GetCascadeSeedsRequest* request = &options.request;
  command
      .add_option("FILE", options.file,
                  "A cascade on each line, or rows of cascade,node; - is stdin")
      ->type_name("")
      ->required();
  command.add_flag("--times", options.columns.times, "Each item of a line is an id and a time");
  AddInteger<uint32_t>(
      command, "--people", 1, [=](uint32_t count) { request->set_people(count); },
      "How many could have begun a cascade");
  AddReal(
      command, "--check-share", [=](double share) { request->set_check_share(share); },
      "Of the cascades, kept to estimate spreads on (default 0.2)");
  command.add_flag_callback(
      "--fresh-batches", [=] { request->set_fresh_batches(true); },
      "Choose each seed on a batch of its own");
  AddPrices(command, request);
  command.add_flag("--csv", options.csv, "Print the seeds as CSV");
  AddColumn(command, "--cascade-column", options.columns.cascade_column,
            "The column that names the cascade");
  AddNodeFileOptions(command, options.columns.node_column, file_options);
}

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_FLAGS_SURVEY_FLAGS_H_
