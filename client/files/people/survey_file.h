// The files about a network that is unknown.

#ifndef CLIENT_FILES_PEOPLE_SURVEY_FILE_H_
#define CLIENT_FILES_PEOPLE_SURVEY_FILE_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/files/bytes/source.h"

namespace dim::files {

struct AnswerRow {
  enum class Kind : uint8_t { kCount, kNeighbor, kOutsider, kUnreachable };

  uint64_t line = 0;
  std::string node;
  uint32_t number = 0;
  Kind kind = Kind::kCount;
  uint32_t count = 0;
  std::string neighbor;
};

// A table with the columns node, number and answer, and perhaps status, which may say "outsider" or
// "unreachable". A row with neither an answer nor a status is passed over.
absl::StatusOr<std::vector<AnswerRow>> ReadAnswers(Source& source);

struct CascadeOptions {
  // Each a name, or a number from 1.
  std::string cascade_column;
  std::string node_column;
  bool times = false;  // Whether a line has items such as `ann 1,bo 2`.
};

// The adopters of each cascade. It is a table with a row for each adoption if it has a column that
// is named cascade, or if a column is chosen. Otherwise each line is a cascade.
absl::StatusOr<std::vector<std::vector<std::string>>> ReadCascades(Source& source,
                                                                   const CascadeOptions& options);

}  // namespace dim::files

#endif  // CLIENT_FILES_PEOPLE_SURVEY_FILE_H_
