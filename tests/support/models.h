#ifndef TESTS_SUPPORT_MODELS_H_
#define TESTS_SUPPORT_MODELS_H_

#include "server/graph/model.h"

namespace dim::testing {

// Every oracle tells the models apart by this, so each of its callers needs a new model's
// definition.
constexpr bool IsLinearThreshold(Model model) {
  switch (model) {
    case Model::kIndependentCascade:
      return false;
    case Model::kLinearThreshold:
      break;
  }
  return true;
}

}  // namespace dim::testing

#endif  // TESTS_SUPPORT_MODELS_H_
