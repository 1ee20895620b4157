#include "server/planning/surveys/survey.h"

#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/graph/validator.h"
#include "server/planning/surveys/prober.h"

namespace dim {
namespace {

using Kind = SurveyAnswer::Kind;

// The most cascades that ask at once. Each is played again at every call.
constexpr uint64_t kMaxOpenCascades = 256;

absl::flat_hash_set<uint64_t> KeysOf(const std::vector<SurveyQuestion>& questions) {
  absl::flat_hash_set<uint64_t> keys(questions.size());
  for (const SurveyQuestion& question : questions) keys.insert(question.key());
  return keys;
}

// Checks answers, and writes them down.
class AnswerRecorder {
 public:
  explicit AnswerRecorder(Survey& survey) : people_(survey.people), open_(KeysOf(survey.open)) {
    positions_.reserve(people_.size());
    for (uint32_t i = 0; i < people_.size(); ++i) {
      if (!people_[i].name.empty()) positions_[people_[i].name] = i;
    }
  }

  bool IsOpen(SurveyQuestion question) const {
    return open_.contains(question.key()) && !people_[question.person].unreachable;
  }

  absl::Status Take(const SurveyAnswer& answer) {
    DIM_ASSIGN_OR_RETURN(const uint32_t position, Find(answer.node, ""));
    Respondent& person = people_[position];
    if (answer.kind == Kind::kUnreachable) {
      person.unreachable = true;
      return absl::OkStatus();
    }
    DIM_ASSIGN_OR_RETURN(const uint32_t value, ValueOf(answer));
    const auto about = [&] {
      return answer.number == 0
                 ? absl::StrCat("the number of neighbours of ", Printable(answer.node))
                 : absl::StrCat("neighbour ", answer.number, " of ", Printable(answer.node));
    };
    const auto link = person.neighbors.find(answer.number);
    if (answer.number == 0 ? person.count.has_value() : link != person.neighbors.end()) {
      if (answer.number == 0 ? person.count == value : link->second == value)
        return absl::OkStatus();
      return absl::FailedPreconditionError(
          absl::StrCat("it contradicts an earlier answer on ", about()));
    }
    if (!IsOpen({position, answer.number})) {
      return absl::FailedPreconditionError(
          absl::StrCat(about(), person.unreachable
                                    ? " is not asked for, as that person is unreachable or deleted"
                                    : " was not asked for"));
    }
    open_.erase(SurveyQuestion{position, answer.number}.key());
    if (answer.number == 0) {
      person.count = value;
      return absl::OkStatus();
    }
    if (value != kNoPerson && !NamedBy(position).insert(value).second) {
      return absl::FailedPreconditionError(
          absl::StrCat("it contradicts an earlier answer: ", Printable(answer.neighbor),
                       " is already another neighbour of ", Printable(answer.node)));
    }
    person.neighbors[answer.number] = value;
    return absl::OkStatus();
  }

 private:
  absl::StatusOr<uint32_t> Find(const std::string& name, const char* hint) const {
    const auto found = positions_.find(name);
    if (found != positions_.end()) return found->second;
    return absl::NotFoundError(absl::StrCat("the survey has no person ", Printable(name), hint));
  }

  absl::StatusOr<uint32_t> ValueOf(const SurveyAnswer& answer) const {
    if ((answer.kind == Kind::kCount) != (answer.number == 0))
      return absl::InvalidArgumentError("question 0 takes a count, and any other a neighbour");
    if (answer.kind == Kind::kOutsider) return kNoPerson;
    if (answer.kind == Kind::kCount) {
      if (answer.count <= kMaxNeighbors) return answer.count;
      return absl::InvalidArgumentError(
          absl::StrCat("the count is ", answer.count, ", and the limit is ", kMaxNeighbors));
    }
    if (answer.neighbor == answer.node)
      return absl::InvalidArgumentError(
          absl::StrCat(Printable(answer.node), " is named as their own neighbour"));
    return Find(answer.neighbor, ", who can be reported as an outsider");
  }

  absl::flat_hash_set<uint32_t>& NamedBy(uint32_t position) {
    const auto [entry, is_new] = named_.try_emplace(position);
    if (is_new) {
      for (const auto& [number, neighbor] : people_[position].neighbors)
        entry->second.insert(neighbor);
    }
    return entry->second;
  }

  std::vector<Respondent>& people_;
  absl::flat_hash_set<uint64_t> open_;
  absl::flat_hash_map<absl::string_view, uint32_t> positions_;
  absl::flat_hash_map<uint32_t, absl::flat_hash_set<uint32_t>> named_;
};

// Returns how many cascades may ask at once. Under a cap, no more begin than the remaining queries
// are likely to finish.
uint64_t OpenCascades(const Survey& survey) {
  if (!survey.settings.max_queries) return kMaxOpenCascades;
  const uint64_t cap = *survey.settings.max_queries;
  const double left = static_cast<double>(cap - std::min(cap, survey.queries));
  const double affordable =
      left * (survey.finished[0] + survey.finished[1]) / static_cast<double>(survey.queries + 1);
  return static_cast<uint64_t>(std::clamp<double>(affordable, 1, kMaxOpenCascades));
}

}  // namespace

Survey Survey::Of(const SurveySettings& settings, std::vector<std::string> names) {
  std::ranges::sort(names);
  Shuffle(names, ~settings.rng_seed);
  Survey survey{settings, std::vector<Respondent>(names.size())};
  for (size_t i = 0; i < names.size(); ++i) survey.people[i].name = std::move(names[i]);
  return survey;
}

absl::Status Survey::Take(std::span<const SurveyAnswer> answers) {
  if (answers.empty()) return absl::OkStatus();
  AnswerRecorder recorder(*this);
  for (size_t i = 0; i < answers.size(); ++i) {
    if (const absl::Status status = recorder.Take(answers[i]); !status.ok())
      return WithSuffix(WithContext(status, absl::StrCat("answer ", i + 1)),
                        "; no answer was taken");
  }
  std::erase_if(open, [&](SurveyQuestion question) { return !recorder.IsOpen(question); });
  return absl::OkStatus();
}

absl::Status Survey::Ask(size_t most, const Interrupt& interrupt) {
  absl::flat_hash_set<uint64_t> asked = KeysOf(open);
  const auto has_room = [&] {
    return open.size() < most && queries < settings.max_queries.value_or(~uint64_t{0});
  };
  const auto need = [&](SurveyQuestion question, bool answered) {
    if (answered) return true;
    if (!has_room()) return false;
    if (!asked.insert(question.key()).second) return true;
    open.push_back(question);
    ++queries;
    if (question.number > 0) ++link_queries;
    return true;
  };
  Prober prober(*this, interrupt);
  uint64_t begun = 0;
  for (const size_t kind : {kChoosing, kChecking}) {
    for (uint32_t cascade = finished[kind]; cascade < settings.cascades[kind]; ++cascade) {
      DIM_ASSIGN_OR_RETURN(const bool whole, prober.Play(kind, cascade, need));
      if (whole && cascade == finished[kind]) {
        ++finished[kind];
      } else if (++begun >= OpenCascades(*this) || !has_room()) {
        return absl::OkStatus();
      }
    }
  }
  return absl::OkStatus();
}

void Survey::KeepKnown(const GraphView& graph, bool erase) {
  for (Respondent& person : people) {
    if (graph.Find(person.name)) continue;
    person.unreachable = true;
    if (erase) person.name.clear();
  }
  std::erase_if(open, [&](SurveyQuestion question) { return people[question.person].unreachable; });
}

uint64_t Survey::EdgesRevealed() const {
  std::vector<std::pair<uint32_t, uint32_t>> both_ways;
  uint64_t count = 0;
  for (uint32_t person = 0; person < people.size(); ++person) {
    for (const auto& [number, neighbor] : people[person].neighbors) {
      if (neighbor == kNoPerson) continue;
      if (settings.directed || people[neighbor].neighbors.empty()) {
        ++count;
      } else {
        both_ways.emplace_back(std::min(person, neighbor), std::max(person, neighbor));
      }
    }
  }
  std::ranges::sort(both_ways);
  return count + (std::unique(both_ways.begin(), both_ways.end()) - both_ways.begin());
}

}  // namespace dim
