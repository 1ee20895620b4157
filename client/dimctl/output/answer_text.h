#ifndef CLIENT_DIMCTL_OUTPUT_ANSWER_TEXT_H_
#define CLIENT_DIMCTL_OUTPUT_ANSWER_TEXT_H_

#include <string>

#include "dim/v1/influence.pb.h"

namespace dim::dimctl {

// The seeds with their spread and certificate, for `seeds` and `campaign next`.
std::string AnswerText(const v1::Answer& answer);

// One line with the seeds that came and went since `previous`, for `watch` and `replay`.
std::string ChangeLine(const v1::Answer& previous, const v1::Answer& answer);

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_OUTPUT_ANSWER_TEXT_H_
