#include "client/dimctl/flags/question_flags.h"

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/dimctl/flags/file_flags.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/values.h"
#include "client/dimctl/input/question_files.h"
#include "client/files/options.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {
namespace {

void SetLocation(double latitude, double longitude, v1::Location* location) {
  location->set_latitude(latitude);
  location->set_longitude(longitude);
}

// `circle` is called only if the flag is given.
Flag AddCircle(Parser& parser, const char* name, const std::function<v1::Circle*()>& circle,
               const char* help) {
  const auto set = [circle](const std::vector<double>& numbers) {
    SetLocation(numbers[0], numbers[1], circle()->mutable_center());
    circle()->set_radius_km(numbers[2]);
  };
  return AddNumbers(parser, name, "LAT,LON,KM", set, help);
}

// A topic without a share has 1. `shares` is called only if the flag is given.
Flag AddShares(Parser& parser, const char* name,
               const std::function<google::protobuf::Map<std::string, double>*()>& shares,
               const char* help) {
  const auto add = [=](const std::string& word) {
    const size_t sign = word.rfind('=');
    const std::optional<double> share =
        sign == std::string::npos ? 1 : ParseReal(word.substr(sign + 1));
    if (!share) throw UsageError(absl::StrCat(name, ": ", word, " is not TOPIC=SHARE"));
    (*shares())[word.substr(0, sign)] = *share;
  };
  return AddWords(parser, name, add, help).TypeName("TOPIC=SHARE,...");
}

// The scenario gets an audience only if one of these flags is given.
void AddAudience(Parser& parser, v1::Scenario& scenario, QuestionFiles& paths) {
  const auto audience = [&scenario] { return scenario.mutable_audience(); };
  const auto filter = [=] { return audience()->mutable_filter(); };
  const auto set_box = [=](const std::vector<double>& sides) {
    SetLocation(sides[0], sides[1], filter()->mutable_box()->mutable_south_west());
    SetLocation(sides[2], sides[3], filter()->mutable_box()->mutable_north_east());
  };
  SetGroup("Who counts",
           {AddFile(parser, "--audience", paths.audience, "Only these people count"),
            AddWords(
                parser, "--tags", [=](const std::string& tag) { filter()->add_any_tags(tag); },
                "Only those with one of these tags"),
            AddWords(
                parser, "--all-tags", [=](const std::string& tag) { filter()->add_all_tags(tag); },
                "Only those with all of them"),
            AddWords(
                parser, "--without-tags",
                [=](const std::string& tag) { filter()->add_without_tags(tag); },
                "Only those with none of them"),
            AddCircle(
                parser, "--within", [=] { return filter()->mutable_circle(); },
                "Only those in this circle"),
            AddNumbers(parser, "--box", "SOUTH,WEST,NORTH,EAST", set_box, "Only those in this box"),
            AddFile(parser, "--values", paths.values,
                    "Each counts with their value in rows of node,value"),
            parser.AddSwitch(
                "--stored-values", [=] { audience()->set_stored_values(true); },
                "Each counts with their value attribute"),
            AddShares(
                parser, "--interests", [=] { return audience()->mutable_interests(); },
                "Each counts with their interest in these topics"),
            AddCircle(
                parser, "--decay", [=] { return audience()->mutable_decay(); },
                "Each counts half as much with every KM from this place")});
}

}  // namespace

void AddScenario(Parser& parser, v1::Scenario& scenario, QuestionFiles& paths,
                 files::FileOptions& options) {
  AddAudience(parser, scenario, paths);
  const Flag deadline = AddReal(
      parser, "--deadline",
      [&scenario](double time) { scenario.mutable_deadline()->set_time(time); },
      "Count those reached by this time, under exponential delays");
  const Flag rival = AddFile(parser, "--rival", paths.rival, "A competitor's seeds");
  SetGroup("How influence spreads",
           {AddFile(parser, "--given", paths.given, "Already seeded; count only what is added"),
            AddUint32(parser, "--max-hops", 0, Into(scenario, &v1::Scenario::set_max_hops),
                      "Influence passes at most N edges"),
            deadline,
            AddReal(
                parser, "--mean-delay",
                [&scenario](double delay) { scenario.mutable_deadline()->set_mean_delay(delay); },
                "Of an edge (default 1)")
                .Needs(deadline),
            AddShares(
                parser, "--topic-mix", [&scenario] { return scenario.mutable_topic_mix(); },
                "Use the edges' weights for these topics"),
            rival,
            parser
                .AddSwitch(
                    "--block", [&scenario] { scenario.mutable_rival()->set_block(true); },
                    "Count those kept from the rival, not those we reach")
                .Needs(rival),
            parser.AddSwitch(
                "--ignore-unknown", [&scenario] { scenario.set_ignore_unknown(true); },
                "Pass over ids that the graph lacks")});
  AddColumn(parser, "--value-column", paths.value_column, "The column of the values");
  AddNodeFileOptions(parser, paths.node_column, options);
}

void AddCandidates(Parser& parser, v1::Constraints& constraints, QuestionFiles& paths) {
  const auto candidates = [&constraints] { return constraints.mutable_candidates(); };
  SetGroup("Who may be seeded",
           {AddFile(parser, "--candidates", paths.candidates, "Only these"),
            AddWords(
                parser, "--candidate-tags",
                [=](const std::string& tag) { candidates()->add_any_tags(tag); },
                "Only those with one of these tags"),
            AddFile(parser, "--exclude", paths.exclude, "Never these"),
            AddWords(
                parser, "--exclude-tags",
                [=](const std::string& tag) { candidates()->add_without_tags(tag); },
                "Never those with one of these tags")});
}

}  // namespace dim::dimctl
