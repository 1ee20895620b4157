#ifndef SERVER_GRAPH_ATTRIBUTES_H_
#define SERVER_GRAPH_ATTRIBUTES_H_

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "proto/shared/rules.h"

namespace dim {

// A place on the Earth, in degrees.
struct Location {
  bool operator==(const Location&) const = default;
  bool is_valid() const {
    return latitude >= -90 && latitude <= 90 && longitude >= -180 && longitude <= 180;
  }

  double latitude = 0;
  double longitude = 0;
};

using TopicValues = std::map<std::string, double>;

// The fields are those of dim.v1.Attributes.
struct Attributes {
  bool operator==(const Attributes&) const = default;

  // Says what is wrong with the attributes. Empty if they are valid.
  std::string Fault() const;
  // An estimate of the heap memory that the attributes hold.
  size_t bytes() const;

  std::optional<std::vector<std::string>> tags;
  std::optional<TopicValues> interests;
  std::optional<Location> location;
  std::optional<double> value;
  std::optional<double> cost;
  std::optional<std::vector<double>> features;
};

}  // namespace dim

#endif  // SERVER_GRAPH_ATTRIBUTES_H_
