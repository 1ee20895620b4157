#include "client/dimctl/flags/file_flags.h"

#include <string>

#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/values.h"
#include "client/dimctl/output/json.h"
#include "client/files/options.h"

namespace dim::dimctl {
namespace {

constexpr auto kFileGroup = "If the file is not understood";

}  // namespace

void AddTextOptions(Parser& parser, files::FileOptions& options) {
  SetGroup(kFileGroup, {AddText(parser, "--encoding", "NAME", options.encoding,
                                "As iconv names it, such as windows-1251"),
                        AddUint64(parser, "--skip-lines", 0, Into(options.skip_lines),
                                  "Pass over the first N lines"),
                        parser.AddSwitch("--skip-bad-rows", options.skip_bad_rows,
                                         "Count bad rows, and go on")});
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
                               {"jsonl", Format::kJsonLines},
                               {"mtx", Format::kMatrixMarket},
                               {"graphml", Format::kGraphMl},
                               {"gml", Format::kGml}},
                              Into(options.format), "text is an edge list, CSV or TSV"),
            AddChecked(parser, "--delimiter", "one character, tab or space", take_delimiter,
                       "Between the fields")
                .TypeName("CHAR|tab|space"),
            AddChoice<Header>(
                parser, "--header",
                {{"auto", Header::kDetect}, {"yes", Header::kPresent}, {"no", Header::kAbsent}},
                Into(options.header), "Whether the first row is a header"),
            AddChoice<char>(parser, "--decimal", {{"point", '.'}, {"comma", ','}},
                            Into(options.decimal_mark), "The decimal mark")});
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
          "An edge list, CSV, TSV, JSON Lines, Matrix Market, GraphML or GML, plain or "
          "gzipped; - is stdin")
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
  AddTimeColumn(parser, options.time_column, options.time);
  AddText(parser, "--node-name", "NAME", options.node_name,
          "The attribute that names the nodes of GraphML or GML, or id")
      .Group(kFileGroup);
}

}  // namespace dim::dimctl
