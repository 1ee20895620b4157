// What a user may say about a file. By default everything is found from its contents.

#ifndef CLIENT_FILES_OPTIONS_H_
#define CLIENT_FILES_OPTIONS_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace dim::files {

enum class Format : uint8_t { kDetect, kText, kJsonLines, kMatrixMarket, kGraphMl, kGml };

// Whether the first row is a header.
enum class Header : uint8_t { kDetect, kPresent, kAbsent };

// For any file.
struct FileOptions {
  Format format = Format::kDetect;
  std::string encoding;
  std::optional<char> delimiter;  // A space stands for any blanks.
  std::optional<char> decimal_mark;
  Header header = Header::kDetect;
  uint64_t skip_lines = 0;
  bool skip_bad_rows = false;
  // The longest node id. This default is the server's.
  size_t max_id_bytes = 256;
};

struct TimeOptions {
  std::optional<double> unit;  // Seconds per unit, for times that are numbers.
  std::string format;          // As for strptime.
};

// What the weight column holds.
enum class Weights : uint8_t {
  kUnread,
  kProbabilities,
  kAmounts,  // Any size, to be scaled.
  kCounts,   // Any size, and 1 for each row if there is no column.
};

// For a file of edges.
struct EdgeOptions {
  Weights weights = Weights::kUnread;
  std::vector<std::string> topics;  // The graph's topics. Each may have a column of weights.
  bool timed = false;
  TimeOptions time;
  std::optional<bool> undirected;  // Overrides what the file declares.
  bool reverse = false;
  // Each a name, or a number from 1. `weight_column` may be "none".
  std::string source_column;
  std::string target_column;
  std::string weight_column;
  std::string time_column;
  // The attribute that names the nodes of GraphML or GML, or "id".
  std::string node_name;
};

}  // namespace dim::files

#endif  // CLIENT_FILES_OPTIONS_H_
