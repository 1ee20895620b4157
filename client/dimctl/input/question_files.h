#ifndef CLIENT_DIMCTL_INPUT_QUESTION_FILES_H_
#define CLIENT_DIMCTL_INPUT_QUESTION_FILES_H_

#include <string>

#include "client/dimctl/commands.h"

namespace dim::dimctl {

// Appends the nodes of a file.
absl::Status ReadNodeFile(const Context& context, const std::string& path,
                          const std::string& column,
                          google::protobuf::RepeatedPtrField<std::string>& nodes);

// Adds what the files hold to a question.
absl::Status ReadQuestion(const Context& context, const QuestionFiles& files,
                          v1::Scenario& scenario, v1::Constraints& constraints);

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_INPUT_QUESTION_FILES_H_
