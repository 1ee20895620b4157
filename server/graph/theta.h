#ifndef SERVER_GRAPH_THETA_H_
#define SERVER_GRAPH_THETA_H_

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace dim {

// The values are stored.
enum class Link : uint8_t { kLogistic = 0, kProbit = 1, kLinear = 2 };

// No feature, coefficient or radius is beyond this, which keeps every score finite.
inline constexpr double kMaxFeature = 1e15;

// Turns the features of an edge's two nodes into its weight.
struct Theta {
  bool operator==(const Theta&) const = default;

  size_t features() const { return coefficients.size() / 2; }
  // The coefficients, and then the intercept if there is one.
  std::vector<double> Coordinates() const;
  // `shift` is added to the score before the link.
  double Weight(std::span<const double> source, std::span<const double> target,
                double shift = 0) const;

  Link link = Link::kLogistic;
  std::vector<double> coefficients;  // For the source's features, and then the target's.
  std::optional<double> intercept;
};

}  // namespace dim

#endif  // SERVER_GRAPH_THETA_H_
