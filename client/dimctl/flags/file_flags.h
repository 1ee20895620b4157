// The options that say how to read a file.

#ifndef CLIENT_DIMCTL_FLAGS_FILE_FLAGS_H_
#define CLIENT_DIMCTL_FLAGS_FILE_FLAGS_H_

#include <optional>
#include <string>

#include "client/dimctl/flags/values.h"
#include "client/files/attribute_file.h"
#include "client/files/options.h"
#include "client/files/weigher.h"

namespace dim::dimctl {

inline constexpr auto kFileGroup = "If the file is not understood";

inline void AddTextOptions(CLI::App& command, files::FileOptions& options) {
  command.add_option("--encoding", options.encoding, "As iconv names it, such as windows-1251")
      ->type_name("NAME")
      ->group(kFileGroup);
  AddInteger<uint64_t>(command, "--skip-lines", 0, Into(options.skip_lines),
                       "Pass over the first N lines")
      ->group(kFileGroup);
  command.add_flag("--skip-bad-rows", options.skip_bad_rows, "Count bad rows, and go on")
      ->group(kFileGroup);
}

inline void AddTableOptions(CLI::App& command, files::FileOptions& options) {
  using files::Format;
  using files::Header;
  AddChoice<Format>(command, "--format",
                    {{"text", Format::kText},
                     {"jsonl", Format::kJsonLines},
                     {"mtx", Format::kMatrixMarket},
                     {"graphml", Format::kGraphMl},
                     {"gml", Format::kGml}},
                    Into(options.format), "text is an edge list, CSV or TSV")
      ->group(kFileGroup);
  const auto delimiter = [](const std::string& text) -> std::optional<char> {
    if (text == "tab" || text == "\\t") return '\t';
    if (text == "space") return ' ';
    const bool usable = text.size() == 1 && text.find_first_of("\"\r\n") == std::string::npos;
    return usable ? std::optional(text[0]) : std::nullopt;
  };
  AddParsed(command, "--delimiter", "one character, tab or space", delimiter,
            Into(options.delimiter), "Between the fields")
      ->type_name("CHAR|tab|space")
      ->group(kFileGroup);
  AddChoice<Header>(command, "--header",
                    {{"auto", Header::kDetect}, {"yes", Header::kPresent}, {"no", Header::kAbsent}},
                    Into(options.header), "Whether the first row is a header")
      ->group(kFileGroup);
  AddChoice<char>(command, "--decimal", {{"point", '.'}, {"comma", ','}},
                  Into(options.decimal_mark), "The decimal mark")
      ->group(kFileGroup);
  AddTextOptions(command, options);
}

inline void AddColumn(CLI::App& command, const std::string& name, std::string& column,
                      const std::string& help) {
  command.add_option(name, column, help)->type_name("NAME|N")->group(kFileGroup);
}

inline void AddNodeFileOptions(CLI::App& command, std::string& column,
                               files::FileOptions& options) {
  AddColumn(command, "--node-column", column, "The column of the ids");
  AddTableOptions(command, options);
}

inline void AddAttributeColumns(CLI::App& command, files::AttributeColumns& columns) {
  const auto into = [](std::vector<std::string>& list) {
    return [&list](const std::string& column) { list.push_back(column); };
  };
  AddWords(command, "--tag-columns", into(columns.tags),
           "Each gives the tag COLUMN=TEXT, or COLUMN for true");
  AddWords(command, "--interest-columns", into(columns.interests),
           "Each is the interest in the topic of its name");
  AddWords(command, "--feature-columns", into(columns.features), "The numeric features, in order");
  AddColumn(command, "--value-column", columns.value, "What reaching the person is worth");
  AddColumn(command, "--cost-column", columns.cost, "What seeding the person costs");
  AddColumn(command, "--latitude-column", columns.latitude, "In degrees");
  AddColumn(command, "--longitude-column", columns.longitude, "In degrees");
}

inline void AddEdgeFile(CLI::App& command, std::string& path, files::EdgeOptions& options,
                        const std::string& name = "FILE") {
  command
      .add_option(name, path,
                  "An edge list, CSV, TSV, JSON Lines, Matrix Market, GraphML or GML, plain or "
                  "gzipped; - is stdin")
      ->type_name(name == "FILE" ? "" : "FILE")
      ->required();
  CLI::Option* undirected = command.add_flag_callback(
      "--undirected", [&options] { options.undirected = true; },
      "Add each edge in both directions");
  command
      .add_flag_callback(
          "--directed", [&options] { options.undirected = false; },
          "Do not, whatever the file says")
      ->excludes(undirected);
  command.add_flag("--reverse", options.reverse, "A row says that u follows v");
  AddColumn(command, "--source-column", options.source_column, "Who influences");
  AddColumn(command, "--target-column", options.target_column, "Who is influenced");
  AddColumn(command, "--weight-column", options.weight_column,
            "The weight or the count; none counts rows");
  AddColumn(command, "--time-column", options.time_column, "The event's time");
  AddChoice<double>(command, "--time-unit",
                    {{"d", 86400}, {"s", 1}, {"ms", 1e-3}, {"us", 1e-6}, {"ns", 1e-9}},
                    Into(options.time.unit), "Of times that are numbers (default s)")
      ->group(kFileGroup);
  command.add_option("--time-format", options.time.format, "Of dates, as for strptime")
      ->type_name("FORMAT")
      ->group(kFileGroup);
  command
      .add_option("--node-name", options.node_name,
                  "The attribute that names the nodes of GraphML or GML, or id")
      ->type_name("NAME")
      ->group(kFileGroup);
}

inline void AddWeighing(CLI::App& command, files::WeighingOptions& options) {
  using Rule = std::pair<files::CountRule, double>;
  const auto parse = [](const std::string& text) -> std::optional<Rule> {
    if (text == "share") return Rule(files::CountRule::kShare, 0);
    if (text == "cascade") return Rule(files::CountRule::kCascade, 0);
    const double chance = ParseReal(text).value_or(-1);
    return chance >= 0 && chance <= 1 ? std::optional(Rule(files::CountRule::kChance, chance))
                                      : std::nullopt;
  };
  AddParsed(
      command, "--counts", "share, cascade or a probability", parse,
      [&options](const Rule& rule) { std::tie(options.counts, options.chance) = rule; },
      "Turn a count c, of d into the target, into c/d, 1-(1-1/d)^c or 1-(1-P)^c")
      ->type_name("share|cascade|P");
  command.add_flag("--normalize", options.normalize,
                   "Scale down the weights into a node that sum to more than 1");
}

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_FLAGS_FILE_FLAGS_H_
