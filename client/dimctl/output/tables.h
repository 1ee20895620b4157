// Replies as text for people. Each ends with a newline, and has its ids escaped.

#ifndef CLIENT_DIMCTL_OUTPUT_TABLES_H_
#define CLIENT_DIMCTL_OUTPUT_TABLES_H_

#include <string>

#include "dim/v1/influence.pb.h"

namespace dim::dimctl {

std::string ToText(const v1::CreateGraphResponse& reply);
std::string ToText(const v1::DropGraphResponse& reply);
std::string ToText(const v1::ListGraphsResponse& reply);
std::string ToText(const v1::GraphStats& stats);
std::string ToText(const v1::Answer& answer);
std::string ToText(const v1::EstimateSpreadResponse& reply);
std::string ToText(const v1::SimulateSpreadResponse& reply);
std::string ToText(const v1::CompareSeedsResponse& reply);
std::string ToText(const v1::Plan& plan);
std::string ToText(const v1::CreateCampaignResponse& reply);
std::string ToText(const v1::NextRoundResponse& reply);
std::string ToText(const v1::ReportRoundResponse& reply);
std::string ToText(const v1::GetCampaignResponse& reply);
std::string ToText(const v1::ListCampaignsResponse& reply);
std::string ToText(const v1::CloseCampaignResponse& reply);
std::string ToText(const v1::RobustAnswer& answer);
std::string ToText(const v1::Survey& survey);
std::string ToText(const v1::CreateSurveyResponse& reply);
inline std::string ToText(const v1::AnswerSurveyResponse& reply) { return ToText(reply.survey()); }
inline std::string ToText(const v1::GetSurveyResponse& reply) { return ToText(reply.survey()); }
inline std::string ToText(const v1::CloseSurveyResponse& reply) { return ToText(reply.survey()); }
std::string ToText(const v1::ListSurveysResponse& reply);
std::string ToText(const v1::Findings& findings);
std::string ToText(const v1::VerifyIndexResponse& reply);
std::string ToText(const v1::ResampleIndexResponse& reply);
std::string ToText(const v1::GetDigestResponse& reply);
std::string ToText(const v1::GetClusterResponse& reply);
std::string ToText(const v1::CreateBackupResponse& reply);
std::string ToText(const v1::PurgeDeletedResponse& reply);

// One line, with the seeds that came and went since `previous`.
std::string ChangeLine(const v1::Answer& previous, const v1::Answer& answer);

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_OUTPUT_TABLES_H_
