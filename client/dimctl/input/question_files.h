#ifndef CLIENT_DIMCTL_INPUT_QUESTION_FILES_H_
#define CLIENT_DIMCTL_INPUT_QUESTION_FILES_H_

#include <string>

#include "absl/status/status.h"
#include "client/dimctl/context.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {

// The parts of a campaign question that are in files. An empty path means that there is no file.
struct QuestionFiles {
  std::string seeds;  // The nodes of `estimate`. ReadQuestion does not read them.
  std::string audience;
  std::string values;
  std::string given;
  std::string rival;
  std::string candidates;
  std::string exclude;
  std::string costs;
  std::string node_column;
  std::string value_column;
  std::string cost_column;
};

// Appends the nodes of a file to `nodes`.
absl::Status ReadNodeFile(const Context& context, const std::string& path,
                          const std::string& column,
                          google::protobuf::RepeatedPtrField<std::string>& nodes);

// Adds what the files hold to `scenario` and `constraints`.
absl::Status ReadQuestion(const Context& context, const QuestionFiles& files,
                          v1::Scenario& scenario, v1::Constraints& constraints);
// The same for a question that has no constraints.
absl::Status ReadQuestion(const Context& context, const QuestionFiles& files,
                          v1::Scenario& scenario);

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_INPUT_QUESTION_FILES_H_
