// Replies as CSV for a spreadsheet, in which every id stays text.

#ifndef CLIENT_DIMCTL_OUTPUT_CSV_H_
#define CLIENT_DIMCTL_OUTPUT_CSV_H_

#include <string>

#include "dim/v1/influence.pb.h"

namespace dim::dimctl {

std::string ToCsv(const google::protobuf::RepeatedPtrField<v1::Seed>& seeds);
inline std::string ToCsv(const v1::Answer& answer) { return ToCsv(answer.seeds()); }
inline std::string ToCsv(const v1::RobustAnswer& answer) { return ToCsv(answer.seeds()); }
inline std::string ToCsv(const v1::Findings& findings) { return ToCsv(findings.seeds()); }
// A form with the questions, for ReadAnswers.
std::string ToCsv(const v1::AnswerSurveyResponse& reply);
std::string ToCsv(const v1::Plan& plan);
inline std::string ToCsv(const v1::NextRoundResponse& reply) { return ToCsv(reply.answer()); }
std::string ToCsv(const v1::SimulateSpreadResponse& reply);

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_OUTPUT_CSV_H_
