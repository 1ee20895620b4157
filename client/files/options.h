// What a user may say about a file. By default everything is found from its contents.

#ifndef CLIENT_FILES_OPTIONS_H_
#define CLIENT_FILES_OPTIONS_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace dim::files {

enum class Format : uint8_t {
  kDetect,
  kText,
  kJson,  // JSON Lines, or one document.
  kMatrixMarket,
  kGraphMl,
  kGml,
  kGexf,
  kPajek,
  kAdjacencyList,
  kMatrix
};

// What becomes of ids such as NULL and 101.0, which a program may have made of something else.
enum class IdSpelling : uint8_t {
  kDetect,
  kExact,  // Each is an id as it stands.
  kWhole,  // 101.0 is 101, and 1e+05 is 100000.
};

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
  IdSpelling ids = IdSpelling::kDetect;
  bool fold_case = false;
  std::string member;                    // The file to read in an archive or a folder.
  std::string sheet;                     // The sheet to read in a workbook.
  std::optional<uint64_t> max_unpacked;  // In bytes. The default depends on the file's size.
};

struct TimeOptions {
  std::optional<double> unit;  // Seconds per unit, for times that are numbers.
  std::string format;          // As for strptime.
  bool is_format_guessed = false;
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
  // The attribute that names the nodes of a format that declares them, or "id".
  std::string node_name;
  bool percent = false;    // The weights are percentages without their sign.
  bool bipartite = false;  // An id names different nodes in the two columns.
};

}  // namespace dim::files

#endif  // CLIENT_FILES_OPTIONS_H_
