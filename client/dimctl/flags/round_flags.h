// The flags that describe several rounds of seeding, for `plan` and `campaign create`.

#ifndef CLIENT_DIMCTL_FLAGS_ROUND_FLAGS_H_
#define CLIENT_DIMCTL_FLAGS_ROUND_FLAGS_H_

#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/input/question_files.h"
#include "client/files/options.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {

struct RoundOptions {
  uint32_t count = 0;  // 0 if --rounds is not given.
  std::vector<uint32_t> seeds_per_round;
  bool distinct = false;
  v1::Scenario scenario;
  v1::Constraints constraints;
  QuestionFiles files;
};

void AddRounds(Parser& parser, RoundOptions& rounds, files::FileOptions& options);

// Checks the options, and reads the files that they name.
absl::StatusOr<v1::Rounds> RoundsOf(const Context& context, RoundOptions options);

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_FLAGS_ROUND_FLAGS_H_
