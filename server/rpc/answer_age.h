// Tells the caller of a stale read how old its answer is.

#ifndef SERVER_RPC_ANSWER_AGE_H_
#define SERVER_RPC_ANSWER_AGE_H_

#include <cmath>
#include <cstdint>

#include "dim/v1/influence.pb.h"
#include "server/catalog/live_graph.h"

namespace dim {

// Rounds up, so that 0 means no time at all.
inline uint64_t WholeMilliseconds(double seconds) {
  return static_cast<uint64_t>(std::ceil(1000 * seconds));
}

// Adds a warning if an answer of this age is later than the graph's max_lag allows.
void WarnOfLag(const LiveGraph& graph, double age_seconds,
               google::protobuf::RepeatedPtrField<v1::Warning>& warnings);

// Sets `age_ms` in a reply, and in the answer or plan that it holds.
template <class Reply>
void SetAge(const LiveGraph& graph, Reply& reply) {
  if constexpr (requires { reply.age_ms(); }) {
    const double age = graph.AgeOf(reply.revision());
    reply.set_age_ms(WholeMilliseconds(age));
    if constexpr (requires { reply.warnings(); }) WarnOfLag(graph, age, *reply.mutable_warnings());
  }
  if constexpr (requires { reply.answer(); }) {
    if (reply.has_answer()) SetAge(graph, *reply.mutable_answer());
  }
  if constexpr (requires { reply.plan(); }) SetAge(graph, *reply.mutable_plan());
}

}  // namespace dim

#endif  // SERVER_RPC_ANSWER_AGE_H_
