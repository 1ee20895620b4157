// Text tables, and the cells and rows that several commands put in them.

#ifndef CLIENT_DIMCTL_OUTPUT_LAYOUT_H_
#define CLIENT_DIMCTL_OUTPUT_LAYOUT_H_

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/dimctl/output/format.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {

using Rows = std::vector<std::vector<std::string>>;

inline constexpr auto kBudgetLimitedNote =
    "the server's memory budget or the timeout makes the bounds wider than asked";

// Shown in place of the approximation of an answer without seeds.
inline constexpr auto kNoSeeds = "none, as there are no seeds";

// `alignment` has an 'l' or an 'r' for each column.
std::string Table(std::string_view alignment, const Rows& rows);
std::string SeedTable(const google::protobuf::RepeatedPtrField<v1::Seed>& seeds);
// The seeds' ids, with commas between them.
std::string JoinedSeeds(const google::protobuf::RepeatedPtrField<v1::Seed>& seeds);
// Such as 2/3.
std::string ShardName(const v1::Shard& shard);
// One name on each line.
std::string Lines(const google::protobuf::RepeatedPtrField<std::string>& names);

template <class Reply>
void NoteMissingShards(const Reply& reply, Rows& rows) {
  if (reply.has_missing_shards())
    rows.push_back(
        {"missing shards", absl::StrCat(reply.missing_shards(), " (the bounds are wider)")});
}

// The certificate of an answer or a plan, in words.
template <class Certified>
std::string FormatApproximation(const Certified& answer) {
  if constexpr (requires { answer.seeds(); }) {
    if (answer.seeds().empty()) return kNoSeeds;
  } else if (std::ranges::all_of(answer.rounds(),
                                 [](const auto& round) { return round.seeds().empty(); })) {
    return kNoSeeds;
  }
  return absl::StrCat("at least ", FormatGuarantee(answer.approximation()),
                      " of the optimum, which is at most ", FormatAmount(answer.optimum_upper()));
}

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_OUTPUT_LAYOUT_H_
