#include <cstdint>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/values.h"
#include "client/dimctl/models.h"
#include "client/dimctl/output/format.h"
#include "client/dimctl/output/show.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {
namespace {

void AddWeights(Parser& parser, v1::GraphSettings& settings) {
  const auto take = [&settings](const std::string& text) {
    if (text == "wc") {
      settings.set_weighting(v1::WEIGHTING_WEIGHTED_CASCADE);
    } else if (text == "given") {
      settings.set_weighting(v1::WEIGHTING_GIVEN);
    } else if (text == "features") {
      settings.set_weighting(v1::WEIGHTING_FEATURES);
    } else if (text == "learned") {
      settings.set_weighting(v1::WEIGHTING_LEARNED);
    } else if (double weight = 0; absl::SimpleAtod(text, &weight)) {
      settings.set_weighting(v1::WEIGHTING_CONSTANT);
      settings.set_constant_weight(weight);
    } else {
      return false;
    }
    return true;
  };
  AddChecked(
      parser, "--weights", "wc, given, learned, features or a number", take,
      "1/in-degree (default), one with each edge, from actions, from features, or a constant")
      .TypeName("wc|given|learned|features|NUMBER");
}

// The settings get a feature model only if one of these flags is given.
void AddFeatureModel(Parser& parser, v1::GraphSettings& settings) {
  const auto model = [&settings] { return settings.mutable_feature_model(); };
  const auto add_coordinate = [=](const std::string& word) {
    const std::optional<double> value = ParseReal(word);
    if (!value) throw UsageError("--theta: " + word + " is not a number");
    model()->add_theta(*value);
  };
  SetGroup("Weights from features",
           {AddWords(parser, "--theta", add_coordinate,
                     "For the source's features, and then the target's"),
            AddReal(
                parser, "--intercept", [=](double value) { model()->set_intercept(value); },
                "Added to the score; by default there is none"),
            AddChoice<v1::Link>(
                parser, "--link",
                {{"logistic", v1::LINK_LOGISTIC},
                 {"probit", v1::LINK_PROBIT},
                 {"linear", v1::LINK_LINEAR}},
                [=](v1::Link link) { model()->set_link(link); }, "By default logistic"),
            AddReal(
                parser, "--radius", [=](double value) { model()->set_radius(value); },
                "How far each of those numbers may be off (default 0)"),
            AddUint32(
                parser, "--thetas", 1, [=](uint32_t count) { model()->set_thetas(count); },
                "How many values of theta to sample (default 10)"),
            AddUint32(
                parser, "--mix-rounds", 1, [=](uint32_t count) { model()->set_rounds(count); },
                "The rounds of multiplicative weights (default 10)")});
}

void AddLearning(Parser& parser, v1::GraphSettings& settings) {
  const auto into = [&settings](void (v1::Learning::*set)(double)) {
    return [&settings, set](double value) { (settings.mutable_learning()->*set)(value); };
  };
  SetGroup("Learning from actions",
           {AddDuration(parser, "--max-delay", into(&v1::Learning::set_max_delay),
                        "Credit a neighbour only for adoptions within this time of theirs"),
            AddDuration(parser, "--half-life", into(&v1::Learning::set_half_life),
                        "Evidence of this age counts half"),
            AddDuration(parser, "--horizon", into(&v1::Learning::set_horizon),
                        "Forget older actions (default: ten half-lives, or never)"),
            AddReal(parser, "--spontaneous", into(&v1::Learning::set_spontaneous),
                    "The share of adoptions that would have happened anyway (default 0)")});
}

class CreateCommand : public Command {
  void AddFlags(Parser& parser) override {
    using Settings = v1::GraphSettings;
    AddGraph(parser);
    AddModel(parser, Into(settings_, &Settings::set_model));
    AddWeights(parser, settings_);
    AddUint32(parser, "--k", 1, Into(settings_, &Settings::set_k),
              "How many seeds to maintain (default 50)");
    AddReal(parser, "--epsilon", Into(settings_, &Settings::set_epsilon),
            "The slack of the guarantee 1 - 1/e - epsilon (default 0.1)");
    AddReal(parser, "--delta", Into(settings_, &Settings::set_delta),
            "The chance that an answer's bounds are wrong (default 0.001)");
    AddUint64(parser, "--rng-seed", 0, Into(settings_, &Settings::set_rng_seed),
              "Decides every random choice (default 0)");
    AddChoice<v1::Sizing>(parser, "--sizing",
                          {{"certified", v1::SIZING_CERTIFIED}, {"paper", v1::SIZING_PAPER}},
                          Into(settings_, &Settings::set_sizing),
                          "How the number of RR sets is chosen (default certified)");
    AddUint64(parser, "--samples", 2, Into(settings_, &Settings::set_samples),
              "Instead of --sizing: about N RR sets, half in each pool");
    AddReal(parser, "--paper-constant", Into(settings_, &Settings::set_paper_constant),
            "The constant c of --sizing paper (default 1)");
    AddDuration(parser, "--window", Into(settings_, &Settings::set_window),
                "Expire edges that are not put again within this much event time");
    AddDuration(parser, "--max-lag", Into(settings_, &Settings::set_max_lag),
                "Acknowledge writes at once, and let the index follow within this time");
    AddWords(
        parser, "--topics", [this](const std::string& topic) { settings_.add_topics(topic); },
        "For which an edge may have weights of its own");
    AddLearning(parser, settings_);
    AddFeatureModel(parser, settings_);
  }

  absl::Status Run(const Context& context) override {
    return Show(context, context.client.CreateGraph(context.graph, settings_), Text);
  }

  static std::string Text(const v1::CreateGraphResponse& reply) {
    return absl::StrCat(reply.created() ? "created" : "exists already", ": ",
                        DescribeSettings(reply.settings()), "\n");
  }

  v1::GraphSettings settings_;
};

const CommandEntry kCreate(Topic::kGraphs, "create", "Create an empty graph", Make<CreateCommand>);

}  // namespace
}  // namespace dim::dimctl
