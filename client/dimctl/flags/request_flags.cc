#include "client/dimctl/flags/request_flags.h"

#include <string>

#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/values.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {

void AddFreshness(Parser& parser, v1::Freshness& freshness) {
  parser.AddSwitch(
      "--stale", [&freshness] { freshness.set_allow_stale(true); },
      "Answer at once, from the last indexed revision");
  AddUint64(parser, "--min-revision", 0, Into(freshness, &v1::Freshness::set_min_revision),
            "Wait for this revision");
}

void AddStale(Parser& parser, bool& stale) {
  parser.AddSwitch("--stale", stale, "Let a cluster's member answer without a quorum");
}

void AddSeedCsv(Parser& parser, bool& csv) {
  parser.AddSwitch("--csv", csv, "Print the seeds as CSV");
}

Flag AddNodes(Parser& parser, NodeIds& nodes, const char* help) {
  return parser.AddList("NODE", [&nodes](const std::string& node) { *nodes.Add() = node; }, help);
}

void AddNodesOrFile(Parser& parser, NodeIds& nodes, std::string& path, const char* help) {
  const Flag arguments = AddNodes(parser, nodes, help);
  AddText(parser, "--seeds", "FILE", path, "Or a file of nodes").Excludes(arguments);
}

void AddHoldout(Parser& parser, v1::RunBacktestRequest& request) {
  AddChoice(
      parser, "--holdout",
      {{"name", v1::HOLDOUT_NAME}, {"time", v1::HOLDOUT_TIME}, {"random", v1::HOLDOUT_RANDOM}},
      Into(request, &v1::RunBacktestRequest::set_holdout),
      "The backtest's items: evenly by name (default), the latest, or at random");
  AddReal(parser, "--holdout-share", Into(request, &v1::RunBacktestRequest::set_share),
          "The share of the items to hold out (default 0.2)");
}

void AddComparison(Parser& parser, v1::CompareSeedsRequest& request) {
  AddK(parser, request);
  AddChoice<v1::Method>(
      parser, "--method",
      {{"degree", v1::METHOD_DEGREE},
       {"degree-discount", v1::METHOD_DEGREE_DISCOUNT},
       {"pagerank", v1::METHOD_PAGERANK},
       {"random", v1::METHOD_RANDOM},
       {"celf", v1::METHOD_CELF}},
      Into(request, &v1::CompareSeedsRequest::add_methods),
      "Compare with this; may be repeated (default: all that suit the graph's size)")
      .Repeatable();
  AddCascades(parser, request);
}

}  // namespace dim::dimctl
