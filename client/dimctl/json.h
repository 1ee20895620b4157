#ifndef CLIENT_DIMCTL_JSON_H_
#define CLIENT_DIMCTL_JSON_H_

#include <cstdint>
#include <initializer_list>
#include <string>
#include <utility>

#include "dim/v1/influence.pb.h"

namespace dim::dimctl {

// A message as a JSON object on one line. Unlike in the standard mapping, fields keep their
// snake_case names, 64-bit integers are numbers, zeros are written, and enum values are in lower
// case without their prefix. Optional fields that are unset are left out.
std::string ToJson(const google::protobuf::Message& message);
std::string ToJson(const std::string& text);

// These end with a newline.
std::string JsonLine(const google::protobuf::Message& message);
// The fields of the answer, and `heartbeat`.
std::string JsonLine(const v1::WatchSeedsResponse& message);
std::string JsonLine(std::initializer_list<std::pair<const char*, uint64_t>> counts);

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_JSON_H_
