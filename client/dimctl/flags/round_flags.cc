#include "client/dimctl/flags/round_flags.h"

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/question_flags.h"
#include "client/dimctl/flags/values.h"
#include "client/dimctl/input/question_files.h"
#include "client/files/options.h"
#include "dim/v1/influence.pb.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

// Only bounds dimctl's memory. The server's limit is far lower, and gives the better message.
constexpr uint32_t kMaxRounds = 100'000;

}  // namespace

void AddRounds(Parser& parser, RoundOptions& rounds, files::FileOptions& options) {
  AddUint32(parser, "--rounds", 1, Into(rounds.count), "How many rounds");
  const auto add = [&rounds](const std::string& word) {
    uint32_t& k = rounds.seeds_per_round.emplace_back();
    if (!absl::SimpleAtoi(word, &k) || k == 0)
      throw UsageError("--k: " + word + " is not a whole number from 1");
  };
  AddWords(parser, "--k", add, "The seeds in every round, or in each (default: the graph's k)")
      .TypeName("N[,N...]");
  parser.AddSwitch("--distinct", rounds.distinct, "Seed nobody twice");
  AddCandidates(parser, rounds.constraints, rounds.files);
  AddScenario(parser, rounds.scenario, rounds.files, options);
}

absl::StatusOr<v1::Rounds> RoundsOf(const Context& context, RoundOptions options) {
  std::vector<uint32_t>& sizes = options.seeds_per_round;
  if (sizes.empty()) {
    DIM_ASSIGN_OR_RETURN(const v1::GraphStats graph, context.client.GetStats(context.graph));
    sizes = {graph.settings().k()};
  }
  if (options.count == 0 && sizes.size() == 1)
    return absl::InvalidArgumentError("pass --rounds, or --k with a number for each round");
  if (options.count > kMaxRounds)
    return absl::InvalidArgumentError(
        absl::StrCat("--rounds is ", options.count, ", which is past the limit"));
  if (sizes.size() == 1) sizes.resize(options.count, sizes[0]);
  if (options.count != 0 && sizes.size() != options.count) {
    return absl::InvalidArgumentError(
        absl::StrCat("--k has ", sizes.size(), " numbers, and --rounds is ", options.count));
  }
  DIM_RETURN_IF_ERROR(ReadQuestion(context, options.files, options.scenario, options.constraints));
  v1::Rounds rounds;
  rounds.mutable_seeds_per_round()->Add(sizes.begin(), sizes.end());
  rounds.set_distinct(options.distinct);
  *rounds.mutable_scenario() = options.scenario;
  *rounds.mutable_candidates() = options.constraints.candidates();
  *rounds.mutable_exclude() = options.constraints.exclude();
  return rounds;
}

}  // namespace dim::dimctl
