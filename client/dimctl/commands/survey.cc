// `dimctl survey` and its subcommands.

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/str_format.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/file_flags.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/request_flags.h"
#include "client/dimctl/flags/survey_flags.h"
#include "client/dimctl/flags/values.h"
#include "client/dimctl/input/line_errors.h"
#include "client/dimctl/input/user_file.h"
#include "client/dimctl/output/csv.h"
#include "client/dimctl/output/layout.h"
#include "client/dimctl/output/show.h"
#include "client/dimctl/output/survey_text.h"
#include "client/dimctl/output/terminal.h"
#include "client/files/people/survey_file.h"
#include "dim/v1/influence.pb.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

template <class Reply>
std::string SurveyReplyText(const Reply& reply) {
  return SurveyText(reply.survey());
}

// A subcommand whose first arguments are GRAPH and NAME.
class SurveyCommand : public Command {
 protected:
  void AddFlags(Parser& parser) override {
    AddGraph(parser);
    AddArgument(parser, "NAME", name_, "The survey's name");
  }

  template <class Request>
  void SetGraphAndSurvey(Request& request) const {
    request.set_graph(graph_);
    request.set_survey(name_);
  }

  std::string name_;
};

class SurveyCreate : public SurveyCommand {
  void AddFlags(Parser& parser) override {
    SurveyCommand::AddFlags(parser);
    AddSurveySettings(parser, request_);
    parser.AddSwitch(
        "--directed", [this] { request_.mutable_settings()->set_directed(true); },
        "A neighbour influences the person, and not the other way as well");
  }

  absl::Status Run(const Context& context) override {
    SetGraphAndSurvey(request_);
    return Show(context, context.client.CreateSurvey(request_), CreatedSurveyText);
  }

  v1::CreateSurveyRequest request_;
};

class SurveyAsk : public SurveyCommand {
  void AddFlags(Parser& parser) override {
    SurveyCommand::AddFlags(parser);
    AddUint32(parser, "--max", 1, Into(request_, &v1::AnswerSurveyRequest::set_max_questions),
              "The most questions (default 1000)");
  }

  absl::Status Run(const Context& context) override {
    SetGraphAndSurvey(request_);
    const auto reply = context.client.AnswerSurvey(request_);
    if (reply.ok() && reply->questions().empty())
      PrintDiagnostic(reply->survey().state() == v1::SURVEY_STATE_FINISHED
                          ? "the survey is finished"
                          : "the survey has reached its cap");
    return context.json ? Show(context, reply, SurveyReplyText) : ShowCsv(context, reply, Csv);
  }

  // The form that the user fills in for `survey answer`.
  static std::string Csv(const v1::AnswerSurveyResponse& reply) {
    std::string text = "node,number,answer,status\n";
    for (const v1::SurveyQuestion& question : reply.questions())
      absl::StrAppendFormat(&text, "%s,%d,,\n", CsvId(question.node()), question.number());
    return WithByteOrderMark(text);
  }

  v1::AnswerSurveyRequest request_;
};

class SurveyAnswer : public SurveyCommand {
  void AddFlags(Parser& parser) override {
    SurveyCommand::AddFlags(parser);
    AddArgument(parser, "FILE", file_, "What ask printed, filled in; - is stdin");
    AddTableOptions(parser, file_options_);
  }

  absl::Status Run(const Context& context) override {
    DIM_ASSIGN_OR_RETURN(UserFile file, UserFile::Open(file_, context));
    DIM_ASSIGN_OR_RETURN(const std::vector<files::AnswerRow> rows,
                         file.Checked(files::ReadAnswers(file.source())));
    v1::AnswerSurveyRequest request;
    SetGraphAndSurvey(request);
    request.set_max_questions(0);
    std::vector<uint64_t> lines;
    for (const files::AnswerRow& row : rows) {
      SetAnswer(row, *request.add_answers());
      lines.push_back(row.line);
    }
    const auto reply = context.client.AnswerSurvey(request);
    if (!reply.ok()) return file.WithFileName(AtLine(reply.status(), "answer ", lines));
    return Show(context, reply, SurveyReplyText);
  }

  static void SetAnswer(const files::AnswerRow& row, v1::SurveyAnswer& answer) {
    using Kind = files::AnswerRow::Kind;
    answer.set_node(row.node);
    answer.set_number(row.number);
    if (row.kind == Kind::kCount) answer.set_count(row.count);
    if (row.kind == Kind::kNeighbor) answer.set_neighbor(row.neighbor);
    if (row.kind == Kind::kOutsider) answer.set_outsider(true);
    if (row.kind == Kind::kUnreachable) answer.set_unreachable(true);
  }

  std::string file_;
};

class SurveySeeds : public SurveyCommand {
  void AddFlags(Parser& parser) override {
    SurveyCommand::AddFlags(parser);
    AddK(parser, request_);
    AddSurveySeeds(parser, request_, csv_);
  }

  absl::Status Run(const Context& context) override {
    SetGraphAndSurvey(request_);
    return ShowFindings(context, context.client.GetSurveySeeds(request_), csv_);
  }

  v1::GetSurveySeedsRequest request_;
  bool csv_ = false;
};

class SurveyShow : public SurveyCommand {
  absl::Status Run(const Context& context) override {
    return Show(context, context.client.GetSurvey(context.graph, name_), SurveyReplyText);
  }
};

class SurveyClose : public SurveyCommand {
  absl::Status Run(const Context& context) override {
    return Show(context, context.client.CloseSurvey(context.graph, name_), SurveyReplyText);
  }
};

class SurveyList : public Command {
  void AddFlags(Parser& parser) override { AddGraph(parser); }

  absl::Status Run(const Context& context) override {
    return Show(context, context.client.ListSurveys(context.graph), Text);
  }

  static std::string Text(const v1::ListSurveysResponse& reply) { return Lines(reply.surveys()); }
};

const CommandEntry kSurvey(Topic::kSurveys, "survey", "Discover links by asking for them");
const CommandEntry kSurveyCreate(kSurvey, "create",
                                 "Create a survey of the graph's nodes, or extend it",
                                 Make<SurveyCreate>);
const CommandEntry kSurveyAsk(kSurvey, "ask", "Print the open questions as CSV", Make<SurveyAsk>);
const CommandEntry kSurveyAnswer(kSurvey, "answer", "Send answers", Make<SurveyAnswer>);
const CommandEntry kSurveySeeds(kSurvey, "seeds", "Show whom to seed, by the cascades so far",
                                Make<SurveySeeds>);
const CommandEntry kSurveyShow(kSurvey, "show", "Describe a survey", Make<SurveyShow>);
const CommandEntry kSurveyClose(kSurvey, "close", "Delete a survey", Make<SurveyClose>);
const CommandEntry kSurveyList(kSurvey, "list", "List a graph's surveys", Make<SurveyList>);

}  // namespace
}  // namespace dim::dimctl
