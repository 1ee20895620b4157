// Plays a survey's client from a file of edges, of which the server gets only what it asks for.

#include <algorithm>
#include <random>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "client/dimctl/commands.h"
#include "client/dimctl/input/user_file.h"
#include "client/dimctl/output/format.h"
#include "client/dimctl/output/progress.h"
#include "client/dimctl/output/show.h"
#include "client/files/graph_file.h"

namespace dim::dimctl {
namespace {

constexpr size_t kPeopleBatch = 50'000;
constexpr uint32_t kQuestions = 20'000;

// Everyone's influencers, in the order in which the file first names those.
class Oracle {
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

// Reads the file, and tells the server who is in it.
absl::StatusOr<Oracle> Introduce(const Context& context, const SurveyOptions& options,
                                 const v1::GraphStats& graph) {
  DIM_ASSIGN_OR_RETURN(const files::EdgeOptions edge_options,
                       EdgeOptionsFor({}, options.edges, {}));
  DIM_ASSIGN_OR_RETURN(UserFile file, UserFile::Open(options.file, context, graph));
  Oracle oracle;
  DIM_RETURN_IF_ERROR(file.Check([&] {
    DIM_ASSIGN_OR_RETURN(files::GraphFile edges,
                         files::GraphFile::Open(file.source(), edge_options));
    return edges.Check([&](const files::Row& row) { return oracle.Add(row); }).status();
  }));
  oracle.DropRepeats();
  Uploader uploader(context.client.StreamUpdates(context.graph), kPeopleBatch, /*bulk=*/true);
  const auto send = [&](files::RowSink sink) {
    for (const std::string& person : oracle.people())
      DIM_RETURN_IF_ERROR(sink({.kind = files::Row::Kind::kPutNode, .source = person}));
    return absl::OkStatus();
  };
  DIM_RETURN_IF_ERROR(file.Upload(send, uploader));
  return oracle;
}

absl::Status Play(const Context& context, SurveyOptions& options) {
  DIM_ASSIGN_OR_RETURN(const v1::GraphStats graph, context.client.GetStats(context.graph));
  if (options.model != v1::MODEL_UNSPECIFIED && options.model != graph.settings().model())
    return absl::InvalidArgumentError("the graph exists with another model than --model");
  DIM_ASSIGN_OR_RETURN(const Oracle oracle, Introduce(context, options, graph));
  options.create.set_graph(context.graph);
  options.create.mutable_settings()->set_directed(oracle.directed());
  const auto created = context.client.CreateSurvey(options.create);
  if (!created.ok() || options.create.dry_run()) return Show(context, created);
  if (const v1::Survey& survey = created->survey(); survey.settings().has_epsilon()) {
    Tell(absl::StrCat(Grouped(survey.settings().cascades()), " cascades from ",
                      Grouped(survey.settings().initial_nodes()),
                      " initial nodes will take at most ",
                      Grouped(static_cast<uint64_t>(survey.query_bound())), " queries"));
  }
  v1::AnswerSurveyRequest request;
  request.set_graph(context.graph);
  request.set_survey(options.create.survey());
  request.set_max_questions(kQuestions);
  for (ProgressLine progress;;) {
    DIM_ASSIGN_OR_RETURN(const v1::AnswerSurveyResponse reply,
                         context.client.AnswerSurvey(request));
    if (reply.questions().empty()) break;
    progress.Show(absl::StrCat("answering: ", Grouped(reply.survey().queries()), " queries"));
    request.clear_answers();
    for (const v1::SurveyQuestion& question : reply.questions())
      DIM_RETURN_IF_ERROR(oracle.Answer(question, *request.add_answers()));
  }
  return SurveySeeds(context, options);
}

}  // namespace

absl::Status Probe(Context context, SurveyOptions options) {
  const bool temporary = context.graph.empty();
  if (temporary) {
    std::random_device random;
    context.graph = absl::StrCat("probe-", absl::Hex(random()), absl::Hex(random()));
  }
  if (options.create.survey().empty()) options.create.set_survey("probe");
  if (temporary || absl::IsNotFound(context.client.GetStats(context.graph).status())) {
    // It holds no edges, so its index is of no use.
    v1::GraphSettings settings;
    settings.set_model(options.model);
    settings.set_samples(2);
    DIM_RETURN_IF_ERROR(context.client.CreateGraph(context.graph, settings).status());
  }
  absl::Status status = Play(context, options);
  if (temporary) status.Update(context.client.DropGraph(context.graph).status());
  return status;
}

}  // namespace dim::dimctl
