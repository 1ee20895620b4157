// `dimctl probe` runs a survey and answers it from a file of edges. The server learns only the
// edges that it asks for.

#include <algorithm>
#include <cstdint>
#include <random>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/string_view.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/file_flags.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/survey_flags.h"
#include "client/dimctl/flags/values.h"
#include "client/dimctl/input/edge_options.h"
#include "client/dimctl/input/uploader.h"
#include "client/dimctl/input/user_file.h"
#include "client/dimctl/models.h"
#include "client/dimctl/output/format.h"
#include "client/dimctl/output/progress.h"
#include "client/dimctl/output/show.h"
#include "client/dimctl/output/survey_text.h"
#include "client/dimctl/output/terminal.h"
#include "client/files/graphs/graph_file.h"
#include "client/files/options.h"
#include "client/files/row.h"
#include "dim/v1/influence.pb.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

// Answers a survey's questions. It holds each person's influencers, in the order in which the file
// first names those people.
class SurveyRespondent {
 public:
  absl::Status Add(const files::Row& row) {
    const uint32_t source = Intern(row.source);
    if (row.kind != files::Row::Kind::kPutEdge || row.source == row.target) return absl::OkStatus();
    const uint32_t target = Intern(row.target);
    sources_[target].push_back(source);
    directed_ = directed_ || !row.undirected;
    return absl::OkStatus();
  }

  void DropRepeats() {
    for (std::vector<uint32_t>& sources : sources_) {
      std::ranges::sort(sources);
      sources.erase(std::unique(sources.begin(), sources.end()), sources.end());
    }
  }

  const std::vector<std::string>& people() const { return names_; }
  bool directed() const { return directed_; }

  absl::Status Answer(const v1::SurveyQuestion& question, v1::SurveyAnswer& answer) const {
    answer.set_node(question.node());
    answer.set_number(question.number());
    const auto person = ids_.find(question.node());
    const std::span<const uint32_t> sources =
        person == ids_.end() ? std::span<const uint32_t>() : sources_[person->second];
    if (question.number() > sources.size())
      return absl::FailedPreconditionError(
          "the survey was begun from another file; close it, or use another name");
    if (question.number() == 0) {
      answer.set_count(static_cast<uint32_t>(sources.size()));
    } else {
      answer.set_neighbor(names_[sources[question.number() - 1]]);
    }
    return absl::OkStatus();
  }

 private:
  uint32_t Intern(std::string_view name) {
    const auto [entry, is_new] =
        ids_.try_emplace(absl::string_view(name.data(), name.size()), names_.size());
    if (is_new) {
      names_.emplace_back(name);
      sources_.emplace_back();
    }
    return entry->second;
  }

  absl::flat_hash_map<std::string, uint32_t> ids_;
  std::vector<std::string> names_;
  std::vector<std::vector<uint32_t>> sources_;
  bool directed_ = false;
};

class ProbeCommand : public Command {
  static constexpr uint32_t kQuestionsPerCall = 20'000;

  void AddFlags(Parser& parser) override {
    AddEdgeFile(parser, file_, edges_, "--oracle");
    AddModel(parser, Into(model_));
    AddSurveySettings(parser, create_);
    AddSurveySeeds(parser, seeds_, csv_);
    AddText(parser, "--graph", "NAME", graph_,
            "Keep the people and the survey in this graph, to go on later");
    AddText(parser, "--survey", "NAME", *create_.mutable_survey(),
            "Its name there (default probe)");
    AddTableOptions(parser, file_options_);
  }

  // Without --graph, makes a graph of its own and drops it again.
  absl::Status Run(const Context& given) override {
    Context context = given;
    const bool temporary = context.graph.empty();
    if (temporary) {
      std::random_device random;
      context.graph = absl::StrCat("probe-", absl::Hex(random()), absl::Hex(random()));
    }
    if (create_.survey().empty()) create_.set_survey("probe");
    if (temporary || absl::IsNotFound(context.client.GetStats(context.graph).status())) {
      // The graph holds no edges, so its index is of no use.
      v1::GraphSettings settings;
      settings.set_model(model_);
      settings.set_samples(2);
      DIM_RETURN_IF_ERROR(context.client.CreateGraph(context.graph, settings).status());
    }
    absl::Status status = RunSurvey(context);
    if (temporary) status.Update(context.client.DropGraph(context.graph).status());
    return status;
  }

  absl::Status RunSurvey(const Context& context) {
    DIM_ASSIGN_OR_RETURN(const v1::GraphStats graph, context.client.GetStats(context.graph));
    if (model_ != v1::MODEL_UNSPECIFIED && model_ != graph.settings().model())
      return absl::InvalidArgumentError("the graph exists with another model than --model");
    DIM_ASSIGN_OR_RETURN(const SurveyRespondent respondent, ReadAndUploadPeople(context, graph));
    create_.set_graph(context.graph);
    create_.mutable_settings()->set_directed(respondent.directed());
    const auto created = context.client.CreateSurvey(create_);
    if (!created.ok() || create_.dry_run()) return Show(context, created, CreatedSurveyText);
    if (const v1::Survey& survey = created->survey(); survey.settings().has_epsilon()) {
      PrintDiagnostic(absl::StrCat(
          FormatCount(survey.settings().cascades()), " cascades from ",
          FormatCount(survey.settings().initial_nodes()), " initial nodes will take at most ",
          FormatCount(static_cast<uint64_t>(survey.query_bound())), " queries"));
    }
    v1::AnswerSurveyRequest request;
    request.set_graph(context.graph);
    request.set_survey(create_.survey());
    request.set_max_questions(kQuestionsPerCall);
    for (ProgressLine progress;;) {
      DIM_ASSIGN_OR_RETURN(const v1::AnswerSurveyResponse reply,
                           context.client.AnswerSurvey(request));
      if (reply.questions().empty()) break;
      progress.Show(absl::StrCat("answering: ", FormatCount(reply.survey().queries()), " queries"));
      request.clear_answers();
      for (const v1::SurveyQuestion& question : reply.questions())
        DIM_RETURN_IF_ERROR(respondent.Answer(question, *request.add_answers()));
    }
    seeds_.set_graph(context.graph);
    seeds_.set_survey(create_.survey());
    return ShowFindings(context, context.client.GetSurveySeeds(seeds_), csv_);
  }

  // Reads the file, and adds its people to the graph without their edges.
  absl::StatusOr<SurveyRespondent> ReadAndUploadPeople(const Context& context,
                                                       const v1::GraphStats& graph) const {
    DIM_ASSIGN_OR_RETURN(const files::EdgeOptions edge_options, EdgeOptionsFor({}, edges_, {}));
    DIM_ASSIGN_OR_RETURN(UserFile file, UserFile::Open(file_, context, graph));
    SurveyRespondent respondent;
    DIM_RETURN_IF_ERROR(file.Check([&] {
      DIM_ASSIGN_OR_RETURN(files::GraphFile edges,
                           files::GraphFile::Open(file.source(), edge_options));
      return edges.Check([&](const files::Row& row) { return respondent.Add(row); }).status();
    }));
    respondent.DropRepeats();
    Uploader uploader(context.client.StreamUpdates(context.graph), FittedBatch(graph),
                      /*bulk=*/true);
    const auto send = [&](files::RowSink sink) {
      for (const std::string& person : respondent.people())
        DIM_RETURN_IF_ERROR(sink({.kind = files::Row::Kind::kPutNode, .source = person}));
      return absl::OkStatus();
    };
    DIM_RETURN_IF_ERROR(file.Upload(send, uploader));
    return respondent;
  }

  std::string file_;
  files::EdgeOptions edges_;
  v1::Model model_ = v1::MODEL_UNSPECIFIED;
  v1::CreateSurveyRequest create_;
  v1::GetSurveySeedsRequest seeds_;
  bool csv_ = false;
};

const CommandEntry kProbe(Topic::kSurveys, "probe",
                          "Run a survey, and answer it from a file of edges", Make<ProbeCommand>);

}  // namespace
}  // namespace dim::dimctl
