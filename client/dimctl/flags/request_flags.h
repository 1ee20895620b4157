// Small flags that many commands share. Most set the field of a request that has their name.

#ifndef CLIENT_DIMCTL_FLAGS_REQUEST_FLAGS_H_
#define CLIENT_DIMCTL_FLAGS_REQUEST_FLAGS_H_

#include <string>

#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/values.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {

using NodeIds = google::protobuf::RepeatedPtrField<std::string>;

// --stale and --min-revision.
void AddFreshness(Parser& parser, v1::Freshness& freshness);
// --stale, for a request that has no Freshness.
void AddStale(Parser& parser, bool& stale);
// --csv, for a reply with seeds.
void AddSeedCsv(Parser& parser, bool& csv);

// Any number of NODE arguments.
Flag AddNodes(Parser& parser, NodeIds& nodes, const char* help);
// NODE arguments, or else --seeds with a file of them.
void AddNodesOrFile(Parser& parser, NodeIds& nodes, std::string& path, const char* help);

// The flags of `backtest` that `report` has too.
void AddHoldout(Parser& parser, v1::RunBacktestRequest& request);
// The flags of `compare` and `report`.
void AddComparison(Parser& parser, v1::CompareSeedsRequest& request);

template <class Request>
void AddK(Parser& parser, Request& request) {
  AddUint32(parser, "--k", 1, Into(request, &Request::set_k),
            "How many seeds (default: the graph's k)");
}

template <class Request>
void AddMode(Parser& parser, Request& request) {
  AddChoice(parser, "--mode",
            {{"maintained", v1::SEED_MODE_MAINTAINED}, {"greedy", v1::SEED_MODE_GREEDY}},
            Into(request, &Request::set_mode),
            "By default maintained for the graph's k, and greedy for any other");
}

template <class Request>
void AddPartial(Parser& parser, Request& request) {
  parser.AddSwitch(
      "--partial", [&request] { request.set_allow_partial(true); },
      "Answer even if shards are missing, with wider bounds");
}

// For a request that simulates cascades. It includes AddFreshness.
template <class Request>
void AddCascades(Parser& parser, Request& request) {
  AddUint32(parser, "--runs", 1, Into(request, &Request::set_runs),
            "How many cascades to simulate (default 1000)");
  AddUint64(parser, "--rng-seed", 0, Into(request, &Request::set_rng_seed),
            "Decides the cascades (default 0)");
  AddFreshness(parser, *request.mutable_freshness());
}

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_FLAGS_REQUEST_FLAGS_H_
