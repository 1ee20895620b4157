#include "server/planning/surveys/survey_codec.h"

#include <numeric>

#include "server/planning/surveys/parameters.h"
#include "storage/records.pb.h"

namespace dim {
namespace {

std::optional<SurveySettings> SettingsOf(const records::Survey& record) {
  if (!IsModel(record.model())) return std::nullopt;
  SurveySettings settings{.model = static_cast<Model>(record.model()),
                          .probability = record.probability(),
                          .directed = record.directed(),
                          .initial_nodes = record.initial_nodes(),
                          .cascades = {record.cascades(), record.check_cascades()},
                          .rng_seed = record.rng_seed(),
                          .k = record.k()};
  if (record.has_max_component()) settings.max_component = record.max_component();
  if (record.has_max_queries()) settings.max_queries = record.max_queries();
  const absl::StatusOr<SurveySettings> resolved = Resolve(settings, record.names_size());
  if (!resolved.ok() || *resolved != settings ||
      !CheckSurveySize(settings, record.names_size()).ok())
    return std::nullopt;
  if (record.has_epsilon()) settings.epsilon = record.epsilon();
  return settings;
}

bool ColumnsFit(const records::Survey& record) {
  const int people = record.names_size();
  return record.unreachable_size() == people && record.counts_size() == people &&
         record.link_counts_size() == people && record.neighbors_size() == record.numbers_size() &&
         std::accumulate(record.link_counts().begin(), record.link_counts().end(), int64_t{0}) ==
             record.numbers_size() &&
         record.open_people_size() == record.open_numbers_size() &&
         record.finished_cascades() <= record.cascades() &&
         record.finished_check_cascades() <= record.check_cascades();
}

}  // namespace

std::string EncodeSurvey(const Survey& survey) {
  const SurveySettings& settings = survey.settings;
  records::Survey record;
  record.set_model(Index(settings.model));
  record.set_probability(settings.probability);
  record.set_directed(settings.directed);
  record.set_initial_nodes(settings.initial_nodes);
  record.set_cascades(settings.cascades[kChoosing]);
  record.set_check_cascades(settings.cascades[kChecking]);
  if (settings.max_component) record.set_max_component(*settings.max_component);
  if (settings.max_queries) record.set_max_queries(*settings.max_queries);
  record.set_rng_seed(settings.rng_seed);
  if (settings.epsilon) record.set_epsilon(*settings.epsilon);
  record.set_k(settings.k);
  for (const Respondent& person : survey.people) {
    record.add_names(person.name);
    record.add_unreachable(person.unreachable);
    record.add_counts(person.count ? *person.count + 1 : 0);
    record.add_link_counts(static_cast<uint32_t>(person.neighbors.size()));
    for (const auto& [number, neighbor] : person.neighbors) {
      record.add_numbers(number);
      record.add_neighbors(neighbor + 1);
    }
  }
  for (const SurveyQuestion& question : survey.open) {
    record.add_open_people(question.person);
    record.add_open_numbers(question.number);
  }
  record.set_finished_cascades(survey.finished[kChoosing]);
  record.set_finished_check_cascades(survey.finished[kChecking]);
  record.set_queries(survey.queries);
  record.set_link_queries(survey.link_queries);
  return record.SerializeAsString();
}

std::optional<Survey> DecodeSurvey(const std::string& bytes) {
  records::Survey record;
  if (!record.ParseFromString(bytes) || !ColumnsFit(record)) return std::nullopt;
  const std::optional<SurveySettings> settings = SettingsOf(record);
  if (!settings) return std::nullopt;
  Survey survey{.settings = *settings,
                .people = std::vector<Respondent>(record.names_size()),
                .finished = {record.finished_cascades(), record.finished_check_cascades()},
                .queries = record.queries(),
                .link_queries = record.link_queries()};
  for (int i = 0, link = 0; i < record.names_size(); ++i) {
    Respondent& person = survey.people[i];
    person.name = std::move(*record.mutable_names(i));
    person.unreachable = record.unreachable(i);
    if (record.counts(i) > kMaxNeighbors + 1) return std::nullopt;
    if (record.counts(i) > 0) person.count = record.counts(i) - 1;
    for (uint32_t left = record.link_counts(i); left > 0; --left, ++link) {
      if (record.neighbors(link) > survey.people.size()) return std::nullopt;
      person.neighbors.emplace_hint(person.neighbors.end(), record.numbers(link),
                                    record.neighbors(link) - 1);
    }
  }
  for (int i = 0; i < record.open_people_size(); ++i) {
    if (record.open_people(i) >= survey.people.size()) return std::nullopt;
    survey.open.push_back({record.open_people(i), record.open_numbers(i)});
  }
  return survey;
}

}  // namespace dim
