// The options of `dimctl create`.

#ifndef CLIENT_DIMCTL_SETTINGS_ARGUMENTS_H_
#define CLIENT_DIMCTL_SETTINGS_ARGUMENTS_H_

#include <cstdint>
#include <string>

#include "client/dimctl/flags/values.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {

inline void SetWeights(const std::string& text, v1::GraphSettings* settings) {
  if (text == "wc") {
    settings->set_weighting(v1::WEIGHTING_WEIGHTED_CASCADE);
  } else if (text == "given") {
    settings->set_weighting(v1::WEIGHTING_GIVEN);
  } else if (text == "features") {
    settings->set_weighting(v1::WEIGHTING_FEATURES);
  } else if (double weight = 0; absl::SimpleAtod(text, &weight)) {
    settings->set_weighting(v1::WEIGHTING_CONSTANT);
    settings->set_constant_weight(weight);
  } else {
    throw CLI::ValidationError("--weights", text + " is not wc, given, features or a number");
  }
}

inline void AddModel(CLI::App& command, const std::function<void(v1::Model)>& set) {
  AddChoice<v1::Model>(command, "--model",
                       {{"ic", v1::MODEL_INDEPENDENT_CASCADE}, {"lt", v1::MODEL_LINEAR_THRESHOLD}},
                       set, "Independent Cascade (default) or Linear Threshold");
}

inline void AddFeatureModel(CLI::App& command, v1::GraphSettings* settings) {
  const auto model = [=] { return settings->mutable_feature_model(); };
  const auto add_coordinate = [=](const std::string& word) {
    const std::optional<double> value = ParseReal(word);
    if (!value) throw CLI::ValidationError("--theta", word + " is not a number");
    model()->add_theta(*value);
  };
  for (CLI::Option* option :
       {AddWords(command, "--theta", add_coordinate,
                 "For the source's features, and then the target's"),
        AddReal(
            command, "--intercept", [=](double value) { model()->set_intercept(value); },
            "Added to the score; by default there is none"),
        AddChoice<v1::Link>(
            command, "--link",
            {{"logistic", v1::LINK_LOGISTIC},
             {"probit", v1::LINK_PROBIT},
             {"linear", v1::LINK_LINEAR}},
            [=](v1::Link link) { model()->set_link(link); }, "By default logistic"),
        AddReal(
            command, "--radius", [=](double value) { model()->set_radius(value); },
            "How far each of those numbers may be off (default 0)"),
        AddInteger<uint32_t>(
            command, "--thetas", 1, [=](uint32_t count) { model()->set_thetas(count); },
            "How many values of theta to sample (default 10)"),
        AddInteger<uint32_t>(
            command, "--mix-rounds", 1, [=](uint32_t count) { model()->set_rounds(count); },
            "The rounds of multiplicative weights (default 10)")}) {
    option->group("Weights from features");
  }
}

inline void AddSettings(CLI::App& command, v1::GraphSettings* settings) {
  AddModel(command, [=](v1::Model model) { settings->set_model(model); });
  command
      .add_option_function<std::string>(
          "--weights", [=](const std::string& text) { SetWeights(text, settings); },
          "1/in-degree (default), one with each edge, from features, or a constant")
      ->type_name("wc|given|features|NUMBER");
  AddInteger<uint32_t>(
      command, "--k", 1, [=](uint32_t k) { settings->set_k(k); },
      "How many seeds to maintain (default 50)");
  AddReal(
      command, "--epsilon", [=](double value) { settings->set_epsilon(value); },
      "The slack of the guarantee 1 - 1/e - epsilon (default 0.1)");
  AddReal(
      command, "--delta", [=](double value) { settings->set_delta(value); },
      "The chance that an answer's bounds are wrong (default 0.001)");
  AddInteger<uint64_t>(
      command, "--rng-seed", 0, [=](uint64_t value) { settings->set_rng_seed(value); },
      "Decides every random choice (default 0)");
  AddChoice<v1::Sizing>(
      command, "--sizing", {{"certified", v1::SIZING_CERTIFIED}, {"paper", v1::SIZING_PAPER}},
      [=](v1::Sizing sizing) { settings->set_sizing(sizing); },
      "How the number of RR sets is chosen (default certified)");
  AddInteger<uint64_t>(
      command, "--samples", 2, [=](uint64_t value) { settings->set_samples(value); },
      "Instead of --sizing: about N RR sets, half in each pool");
  AddReal(
      command, "--paper-constant", [=](double value) { settings->set_paper_constant(value); },
      "The constant c of --sizing paper (default 1)");
  AddDuration(
      command, "--window", [=](double seconds) { settings->set_window(seconds); },
      "Expire edges that are not put again within this much event time");
  AddWords(
      command, "--topics", [=](const std::string& topic) { settings->add_topics(topic); },
      "For which an edge may have weights of its own");
  AddFeatureModel(command, settings);
}

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_SETTINGS_ARGUMENTS_H_
