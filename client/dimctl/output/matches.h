#ifndef CLIENT_DIMCTL_OUTPUT_MATCHES_H_
#define CLIENT_DIMCTL_OUTPUT_MATCHES_H_

#include <string>

#include "dim/v1/influence.pb.h"

namespace dim::dimctl {

// A line for each list and tag of a question, named by its option, with how many people it matched.
// The text begins with an empty line, and is empty if `matches` is.
std::string MatchTable(const google::protobuf::RepeatedPtrField<v1::Match>& matches);

// Prints MatchTable's lines on standard error, for when standard output is CSV.
void PrintMatches(const google::protobuf::RepeatedPtrField<v1::Match>& matches);

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_OUTPUT_MATCHES_H_
