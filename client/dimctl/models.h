// Everything that dimctl knows of the diffusion models.

#ifndef CLIENT_DIMCTL_MODELS_H_
#define CLIENT_DIMCTL_MODELS_H_

#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/values.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {

static_assert(v1::Model_MAX == v1::MODEL_LINEAR_THRESHOLD,
              "a new model needs a place in each function of this file");

// As --model takes it and the tables show it.
inline const char* ModelName(v1::Model model) {
  return model == v1::MODEL_LINEAR_THRESHOLD ? "lt" : "ic";
}

// Whether the weights into a node must sum to at most 1.
inline bool LimitsInWeights(v1::Model model) { return model == v1::MODEL_LINEAR_THRESHOLD; }

inline void AddModel(Parser& parser, const Setter<v1::Model>& set) {
  Choices<v1::Model> choices;
  for (const v1::Model model : {v1::MODEL_INDEPENDENT_CASCADE, v1::MODEL_LINEAR_THRESHOLD})
    choices.emplace_back(ModelName(model), model);
  AddChoice(parser, "--model", choices, set, "Independent Cascade (default) or Linear Threshold");
}

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_MODELS_H_
