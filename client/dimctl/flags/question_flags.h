// The options of a campaign question. The messages must outlive the parser.

#ifndef CLIENT_DIMCTL_FLAGS_QUESTION_FLAGS_H_
#define CLIENT_DIMCTL_FLAGS_QUESTION_FLAGS_H_

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "client/dimctl/commands.h"
#include "client/dimctl/flags/file_flags.h"
#include "client/dimctl/flags/values.h"

namespace dim::dimctl {

// An empty path, as from an unset variable, would drop the option without a word.
inline CLI::Option* AddFile(CLI::App& command, const std::string& name, std::string& path,
                            const std::string& help) {
  const auto parse = [](const std::string& text) {
    return text.empty() ? std::nullopt : std::optional(text);
  };
  return AddParsed(command, name, "a file", parse, Into(path), help)->type_name("FILE");
}

// `form` names the numbers, with commas between them.
inline CLI::Option* AddNumbers(CLI::App& command, const std::string& name, const std::string& form,
                               const std::function<void(const std::vector<double>&)>& set,
                               const std::string& help) {
  const auto parse = [form](const std::string& text) -> std::optional<std::vector<double>> {
    std::vector<double> numbers;
    for (const absl::string_view part : absl::StrSplit(text, ',')) {
      if (!absl::SimpleAtod(part, &numbers.emplace_back())) return std::nullopt;
    }
    return std::ssize(numbers) == std::ranges::count(form, ',') + 1 ? std::optional(numbers)
                                                                    : std::nullopt;
  };
  return AddParsed(command, name, form, parse, set, help)->type_name(form);
}

inline void SetLocation(double latitude, double longitude, v1::Location* location) {
  location->set_latitude(latitude);
  location->set_longitude(longitude);
}

inline CLI::Option* AddCircle(CLI::App& command, const std::string& name,
                              const std::function<v1::Circle*()>& circle, const std::string& help) {
  const auto set = [circle](const std::vector<double>& numbers) {
    SetLocation(numbers[0], numbers[1], circle()->mutable_center());
    circle()->set_radius_km(numbers[2]);
  };
  return AddNumbers(command, name, "LAT,LON,KM", set, help);
}

// A topic without a share has 1.
inline CLI::Option* AddShares(
    CLI::App& command, const std::string& name,
    const std::function<google::protobuf::Map<std::string, double>*()>& shares,
    const std::string& help) {
  const auto add = [=](const std::string& word) {
    const size_t sign = word.rfind('=');
    const std::optional<double> share =
        sign == std::string::npos ? 1 : ParseReal(word.substr(sign + 1));
    if (!share) throw CLI::ValidationError(name, word + " is not TOPIC=SHARE");
    (*shares())[word.substr(0, sign)] = *share;
  };
  return AddWords(command, name, add, help)->type_name("TOPIC=SHARE,...");
}

// `audience` is called only for an option that is given.
inline void AddAudience(CLI::App& command, const std::function<v1::Audience*()>& audience,
                        QuestionFiles& files) {
  const auto filter = [=] { return audience()->mutable_filter(); };
  const auto set_box = [=](const std::vector<double>& sides) {
    SetLocation(sides[0], sides[1], filter()->mutable_box()->mutable_south_west());
    SetLocation(sides[2], sides[3], filter()->mutable_box()->mutable_north_east());
  };
  for (CLI::Option* option :
       {AddFile(command, "--audience", files.audience, "Only these people count"),
        AddWords(
            command, "--tags", [=](const std::string& tag) { filter()->add_any_tags(tag); },
            "Only those with one of these tags"),
        AddWords(
            command, "--all-tags", [=](const std::string& tag) { filter()->add_all_tags(tag); },
            "Only those with all of them"),
        AddWords(
            command, "--without-tags",
            [=](const std::string& tag) { filter()->add_without_tags(tag); },
            "Only those with none of them"),
        AddCircle(
            command, "--within", [=] { return filter()->mutable_circle(); },
            "Only those in this circle"),
        AddNumbers(command, "--box", "SOUTH,WEST,NORTH,EAST", set_box, "Only those in this box"),
        AddFile(command, "--values", files.values,
                "Each counts with their value in rows of node,value"),
        command.add_flag_callback(
            "--stored-values", [=] { audience()->set_stored_values(true); },
            "Each counts with their value attribute"),
        AddShares(
            command, "--interests", [=] { return audience()->mutable_interests(); },
            "Each counts with their interest in these topics"),
        AddCircle(
            command, "--decay", [=] { return audience()->mutable_decay(); },
            "Each counts half as much with every KM from this place")}) {
    option->group("Who counts");
  }
}

inline void AddQuestionFileOptions(CLI::App& command, QuestionFiles& files,
                                   files::FileOptions& options) {
  AddColumn(command, "--value-column", files.value_column, "The column of the values");
  AddNodeFileOptions(command, files.node_column, options);
}

inline void AddScenario(CLI::App& command, v1::Scenario* scenario, QuestionFiles& files,
                        files::FileOptions& options) {
  AddAudience(command, [=] { return scenario->mutable_audience(); }, files);
  CLI::Option* deadline = AddReal(
      command, "--deadline", [=](double time) { scenario->mutable_deadline()->set_time(time); },
      "Count those reached by this time, under exponential delays");
  CLI::Option* rival = AddFile(command, "--rival", files.rival, "A competitor's seeds");
  for (CLI::Option* option :
       {AddFile(command, "--given", files.given, "Already seeded; count only what is added"),
        AddInteger<uint32_t>(
            command, "--max-hops", 0, [=](uint32_t hops) { scenario->set_max_hops(hops); },
            "Influence passes at most N edges"),
        deadline,
        AddReal(
            command, "--mean-delay",
            [=](double delay) { scenario->mutable_deadline()->set_mean_delay(delay); },
            "Of an edge (default 1)")
            ->needs(deadline),
        AddShares(
            command, "--topic-mix", [=] { return scenario->mutable_topic_mix(); },
            "Use the edges' weights for these topics"),
        rival,
        command
            .add_flag_callback(
                "--block", [=] { scenario->mutable_rival()->set_block(true); },
                "Count those kept from the rival, not those we reach")
            ->needs(rival),
        command.add_flag_callback(
            "--ignore-unknown", [=] { scenario->set_ignore_unknown(true); },
            "Pass over ids that the graph lacks")}) {
    option->group("How influence spreads");
  }
  AddQuestionFileOptions(command, files, options);
}

inline void AddSeedable(CLI::App& command, v1::Constraints* constraints, QuestionFiles& files) {
  for (CLI::Option* option :
       {AddFile(command, "--candidates", files.candidates, "Only these"),
        AddWords(
            command, "--candidate-tags",
            [=](const std::string& tag) { constraints->mutable_candidates()->add_any_tags(tag); },
            "Only those with one of these tags"),
        AddFile(command, "--exclude", files.exclude, "Never these"),
        AddWords(
            command, "--exclude-tags",
            [=](const std::string& tag) {
              constraints->mutable_candidates()->add_without_tags(tag);
            },
            "Never those with one of these tags")}) {
    option->group("Who may be seeded");
  }
}

inline void AddRounds(CLI::App& command, RoundOptions& rounds, files::FileOptions& options) {
  AddInteger<uint32_t>(command, "--rounds", 1, Into(rounds.count), "How many rounds");
  const auto add = [&rounds](const std::string& word) {
    uint32_t& k = rounds.seeds_per_round.emplace_back();
    if (!absl::SimpleAtoi(word, &k) || k == 0)
      throw CLI::ValidationError("--k", word + " is not a whole number from 1");
  };
  AddWords(command, "--k", add, "The seeds in every round, or in each (default: the graph's k)")
      ->type_name("N[,N...]");
  command.add_flag("--distinct", rounds.distinct, "Seed nobody twice");
  AddSeedable(command, &rounds.constraints, rounds.files);
  AddScenario(command, &rounds.scenario, rounds.files, options);
}

inline void AddUncertainty(CLI::App& command, v1::Uncertainty* uncertainty) {
  using Pair = std::vector<std::string>;
  const auto parse = [](const std::string& text) {
    const Pair topics = absl::StrSplit(text, ',');
    return topics.size() == 2 ? std::optional(topics) : std::nullopt;
  };
  const auto set_interval = [=](const Pair& topics) {
    uncertainty->mutable_interval()->set_lower_topic(topics[0]);
    uncertainty->mutable_interval()->set_upper_topic(topics[1]);
  };
  CLI::Option* error = AddReal(
      command, "--relative-error", [=](double share) { uncertainty->set_relative_error(share); },
      "Every weight may be off by this share of itself");
  CLI::Option* interval = AddParsed(command, "--interval", "two topics", parse, set_interval,
                                    "Each weight lies between these topics' weights")
                              ->type_name("LOW,HIGH")
                              ->excludes(error);
  command
      .add_flag_callback(
          "--whole-box", [=] { uncertainty->set_whole_box(true); },
          "Each weight lies anywhere that the box of theta allows")
      ->excludes(error)
      ->excludes(interval);
}

inline void AddMoney(CLI::App& command, v1::Constraints* constraints, QuestionFiles& files) {
  for (CLI::Option* option :
       {AddReal(
            command, "--budget", [=](double budget) { constraints->set_budget(budget); },
            "The most that the seeds may cost"),
        AddReal(
            command, "--target", [=](double spread) { constraints->set_target_spread(spread); },
            "Few seeds, or with costs cheap ones, for this spread; by a heuristic"),
        AddFile(command, "--costs", files.costs,
                "Rows of node,cost, which go before the cost attributes"),
        command.add_flag_callback(
            "--stored-costs", [=] { constraints->mutable_costs(); },
            "Use the cost attributes, as a budget does anyway"),
        AddReal(
            command, "--default-cost",
            [=](double cost) { constraints->mutable_costs()->set_default_cost(cost); },
            "Of a person without one (default 1)")}) {
    option->group("Money");
  }
  AddColumn(command, "--cost-column", files.cost_column, "The column of the costs");
}

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_FLAGS_QUESTION_FLAGS_H_
