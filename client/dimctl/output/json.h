#ifndef CLIENT_DIMCTL_OUTPUT_JSON_H_
#define CLIENT_DIMCTL_OUTPUT_JSON_H_

#include <cstdint>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "client/dimctl/output/replay_point.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {

// A message as a JSON object on one line. Unlike in the standard mapping, fields keep their
// snake_case names, 64-bit integers are numbers, zeros are written, and enum values are in lower
// case without their prefix. Optional fields that are unset are left out.
std::string ToJson(const google::protobuf::Message& message);
std::string ToJson(const std::string& text);

// Each JsonLine, ReportLine and AttributeLine ends with a newline.
std::string JsonLine(const google::protobuf::Message& message);
// The fields of the answer, and `heartbeat`.
std::string JsonLine(const v1::WatchSeedsResponse& message);
// The fields of the answer, and `round`.
std::string JsonLine(const v1::NextRoundResponse& message);
// The reply's fields, and the `warnings` of its answer.
std::string JsonLine(const v1::CompareSeedsResponse& message);
// The reply's fields, and `warnings`, which every answer with seeds has.
std::string JsonLine(const v1::Findings& findings);
// What `report` prints: `revision`, `file`, and the `warnings` of the answer.
std::string ReportLine(const v1::CompareSeedsResponse& comparison, const std::string& path);
using Counts = std::vector<std::pair<const char*, uint64_t>>;
std::string JsonLine(const Counts& counts);

// A node's attributes, as `dimctl attributes` reads them.
std::string AttributeLine(const v1::PutNode& node);

// A replay's points, each with the fields of its answer.
std::string JsonLine(uint64_t revision, std::span<const ReplayPoint> points);
// Reads the output of `dimctl --json replay`.
absl::StatusOr<std::vector<ReplayPoint>> ParseReplay(const std::string& text);

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_OUTPUT_JSON_H_
