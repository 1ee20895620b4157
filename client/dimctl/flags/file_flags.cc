#include "client/dimctl/flags/file_flags.h"

#include <string>

#include "absl/strings/ascii.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/values.h"
#include "client/dimctl/output/json.h"
#include "client/files/options.h"
#include "client/files/values/cells.h"

namespace dim::dimctl {
namespace {

constexpr auto kFileGroup = "If the file is not understood";

// Bytes, or a number with K, M, G or T, which are powers of 1024.
std::optional<uint64_t> ParseSize(const std::string& text) {
  const size_t digits = std::min(text.find_first_not_of("0123456789"), text.size());
  const std::optional<uint64_t> number =
      files::ParseCount(std::string_view(text).substr(0, digits));
  const std::string unit = absl::AsciiStrToUpper(text.substr(digits));
  if (!number || unit.empty()) return number;
  const size_t power = std::string_view("KMGT").find(unit[0]);
  if (power == std::string_view::npos ||
      (unit.size() > 1 && unit.substr(1) != "B" && unit.substr(1) != "IB"))
    return std::nullopt;
  const size_t shift = 10 * (power + 1);
  return *number <= UINT64_MAX >> shift ? std::optional(*number << shift) : std::nullopt;
}

}  // namespace

void AddTextOptions(Parser& parser, files::FileOptions& options) {
  SetGroup(kFileGroup,
           {AddText(parser, "--encoding", "NAME", options.encoding,
                    "As iconv names it, such as windows-1251"),
            AddUint64(parser, "--skip-lines", 0, Into(options.skip_lines),
                      "Pass over the first N lines"),
            parser.AddSwitch("--skip-bad-rows", options.skip_bad_rows, "Count bad rows, and go on"),
            parser.AddSwitch("--fold-case", options.fold_case,
                             "Put people's ids in lower case, as for mail addresses"),
            AddChoice<files::IdSpelling>(parser, "--ids",
                                         {{"auto", files::IdSpelling::kDetect},
                                          {"exact", files::IdSpelling::kExact},
                                          {"whole", files::IdSpelling::kWhole}},
                                         Into(options.ids),
                                         "exact keeps NULL and 7.0 as ids; whole reads 7.0 as 7"),
            AddText(parser, "--member", "NAME", options.member,
                    "The file to read in an archive or a folder"),
            AddChecked(
                parser, "--max-unpacked", "a size such as 500M or 8G",
                [&options](const std::string& text) {
                  return (options.max_unpacked = ParseSize(text)).has_value();
                },
                "The most that the file may unpack to")
                .TypeName("SIZE")});
}

void AddTableOptions(Parser& parser, files::FileOptions& options) {
  using files::Format;
  using files::Header;
  const auto take_delimiter = [&options](const std::string& text) {
    if (text == "tab" || text == "\\t") {
      options.delimiter = '\t';
    } else if (text == "space") {
      options.delimiter = ' ';
    } else if (text.size() == 1 && text.find_first_of("\"\r\n") == std::string::npos) {
      options.delimiter = text[0];
    } else {
      return false;
    }
    return true;
  };
  SetGroup(kFileGroup,
           {AddChoice<Format>(parser, "--format",
                              {{"text", Format::kText},
                               {"json", Format::kJson},
                               {"jsonl", Format::kJson},
                               {"mtx", Format::kMatrixMarket},
                               {"graphml", Format::kGraphMl},
                               {"gml", Format::kGml},
                               {"gexf", Format::kGexf},
                               {"pajek", Format::kPajek},
                               {"adjlist", Format::kAdjacencyList},
                               {"matrix", Format::kMatrix}},
                              Into(options.format), "text is an edge list, CSV or TSV"),
            AddChecked(parser, "--delimiter", "one character, tab or space", take_delimiter,
                       "Between the fields")
                .TypeName("CHAR|tab|space"),
            AddChoice<Header>(
                parser, "--header",
                {{"auto", Header::kDetect}, {"yes", Header::kPresent}, {"no", Header::kAbsent}},
                Into(options.header), "Whether the first row is a header"),
            AddChoice<char>(parser, "--decimal", {{"point", '.'}, {"comma", ','}},
                            Into(options.decimal_mark), "The decimal mark"),
            AddText(parser, "--sheet", "NAME", options.sheet, "The sheet to read in a workbook")});
  AddTextOptions(parser, options);
}

void AddNodeFileOptions(Parser& parser, std::string& column, files::FileOptions& options) {
  AddColumn(parser, "--node-column", column, "The column of the ids");
  AddTableOptions(parser, options);
}

void AddColumn(Parser& parser, const char* name, std::string& column, const char* help) {
  AddText(parser, name, "NAME|N", column, help).Group(kFileGroup);
}

void AddTimeColumn(Parser& parser, std::string& column, files::TimeOptions& options) {
  AddColumn(parser, "--time-column", column, "The event's time");
  SetGroup(
      kFileGroup,
      {AddChoice<double>(parser, "--time-unit",
                         {{"d", 86400}, {"s", 1}, {"ms", 1e-3}, {"us", 1e-6}, {"ns", 1e-9}},
                         Into(options.unit), "Of times that are numbers (default s)"),
       AddText(parser, "--time-format", "FORMAT", options.format, "Of dates, as for strptime")});
}

void AddEdgeFile(Parser& parser, std::string& path, files::EdgeOptions& options,
                 const std::string& name) {
  AddText(parser, name, name == "FILE" ? "" : "FILE", path,
          "A table of edges as text, JSON or .xlsx, or a graph format; it may be packed, or a "
          "folder of parts; - is stdin")
      .Required();
  const Flag undirected = parser.AddSwitch(
      "--undirected", [&options] { options.undirected = true; },
      "Add each edge in both directions");
  parser
      .AddSwitch(
          "--directed", [&options] { options.undirected = false; },
          "Do not, whatever the file says")
      .Excludes(undirected);
  parser.AddSwitch("--reverse", options.reverse, "A row says that u follows v");
  AddColumn(parser, "--source-column", options.source_column, "Who influences");
  AddColumn(parser, "--target-column", options.target_column, "Who is influenced");
  AddColumn(parser, "--weight-column", options.weight_column,
            "The weight or the count; none counts rows");
  parser.AddSwitch("--percent", options.percent, "The weights are percentages, so 5 is 0.05")
      .Group(kFileGroup);
  parser
      .AddSwitch("--bipartite", options.bipartite,
                 "Keep the ids of the two columns apart, as left:ID and right:ID")
      .Group(kFileGroup);
  AddTimeColumn(parser, options.time_column, options.time);
  AddText(parser, "--node-name", "NAME", options.node_name,
          "The attribute that names the nodes that a file declares, or id")
      .Group(kFileGroup);
}

}  // namespace dim::dimctl
