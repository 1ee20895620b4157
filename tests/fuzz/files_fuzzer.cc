// The readers of users' files. The first byte picks the reader and its options. What is read as a
// graph must be valid, and must survive an export.

#include <sys/mman.h>
#include <unistd.h>

#include <set>
#include <tuple>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "client/files/graphs/action_file.h"
#include "client/files/graphs/edge_writer.h"
#include "client/files/graphs/graph_file.h"
#include "client/files/graphs/update_list.h"
#include "client/files/graphs/weigher.h"
#include "client/files/people/attribute_file.h"
#include "client/files/people/node_file.h"
#include "client/files/people/node_list.h"
#include "client/files/people/survey_file.h"
#include "proto/shared/status.h"
#include "proto/shared/utf8.h"
#include "tests/client/packed.h"
#include "tests/fuzz/fuzzer.h"

namespace dim::fuzz {
namespace {

using files::Row;
using Edges =
    std::vector<std::tuple<std::string, std::string, std::optional<double>, std::optional<double>>>;

enum Choice : uint8_t {
  kWeighted = 1,
  kCounted = 2,
  kTimed = 4,
  kSkipping = 8,
  kUpdates = 16,
  kNodes = 32,
  kValues = 64,
  kAttributes = 128
};
// kUpdates with one of these is no list of updates.
constexpr int kAsLists = kUpdates | kNodes;
constexpr int kAsMatrix = kUpdates | kValues;
// The input is the XML files of a workbook, with form feeds between them. Changing a zip archive
// would only break its checksums.
constexpr int kAsWorkbook = kUpdates | kAttributes;

constexpr uint64_t kMaxUnpacked = 1 << 20;
// A matrix may declare a billion nodes.
constexpr size_t kMaxRows = 1000;

std::unique_ptr<files::Source> Open(absl::string_view bytes, const files::FileOptions& options) {
  const int descriptor = memfd_create("input", 0);
  Require(write(descriptor, bytes.data(), bytes.size()) == std::ssize(bytes),
          "the input is stored");
  auto source = files::Source::Open(absl::StrCat("/proc/self/fd/", descriptor), options).value();
  close(descriptor);
  return source;
}

void CheckId(std::string_view id) {
  Require(!id.empty() && id.size() <= 256 && IsUtf8({id.data(), id.size()}), "an id is valid");
}

absl::Status CheckRow(const Row& row) {
  if (row.kind != Row::Kind::kAdvanceTime) CheckId(row.source);
  if (row.kind == Row::Kind::kPutEdge || row.kind == Row::Kind::kPutAction) CheckId(row.target);
  Require(row.weight.value_or(0) >= 0 && row.weight.value_or(0) <= 1, "a weight is a probability");
  return absl::OkStatus();
}

absl::StatusOr<Edges> ReadGraph(files::Source& source, const files::EdgeOptions& options) {
  DIM_ASSIGN_OR_RETURN(files::GraphFile file, files::GraphFile::Open(source, options));
  files::Weigher weigher({.counts = files::CountRule::kCascade, .normalize = true});
  size_t rows = 0;
  const auto check = [&](const Row& row) {
    return ++rows > kMaxRows ? absl::InvalidArgumentError("") : weigher.Add(row);
  };
  DIM_RETURN_IF_ERROR(file.Check(check).status());
  Edges edges;
  const auto take = [&](const Row& row) {
    if (row.kind == Row::Kind::kPutEdge && row.source != row.target)
      edges.emplace_back(row.source, row.target, row.weight, row.time);
    return CheckRow(row);
  };
  if (options.weights == files::Weights::kCounts) {
    DIM_RETURN_IF_ERROR(weigher.Read(take));
  } else {
    Require(file.Read(take).ok(), "a file that passed its check is read");
  }
  return edges;
}

void CheckExport(const Edges& edges, files::EdgeOptions options) {
  files::EdgeWriter writer;
  std::set<std::string> nodes;
  for (const auto& [source, target, weight, time] : edges) nodes.insert({source, target});
  for (const std::string& node : nodes) writer.SeeNode(node);
  std::string text;
  for (const auto& [source, target, weight, time] : edges)
    writer.Append({0, Row::Kind::kPutEdge, source, target, weight, time}, text);
  if (options.weights != files::Weights::kUnread) options.weights = files::Weights::kProbabilities;
  absl::StatusOr<Edges> back = ReadGraph(*Open(text, {}), options);
  // A few edges may look like a matrix.
  if (absl::StrContains(back.status().message(), "--format text"))
    back = ReadGraph(*Open(text, {.format = files::Format::kText}), options);
  Require(back.value_or(Edges()) == edges, ("this export reads back: " + text).c_str());
}

std::string WorkbookOf(absl::string_view bytes) {
  std::vector<std::string> parts = absl::StrSplit(bytes, '\f');
  parts.resize(5);
  return testing::Packed({{"xl/s.xml", parts[0]},
                          {"xl/sharedStrings.xml", parts[1]},
                          {"xl/styles.xml", parts[2]},
                          {"xl/workbook.xml", parts[3]},
                          {"xl/_rels/workbook.xml.rels", parts[4]}},
                         ARCHIVE_FORMAT_ZIP, ARCHIVE_FILTER_NONE);
}

absl::Status Read(uint8_t choice, absl::string_view bytes) {
  using files::Format;
  const auto is = [&](int bits) { return (choice & bits) == bits; };
  const Format format = is(kAsLists)    ? Format::kAdjacencyList
                        : is(kAsMatrix) ? Format::kMatrix
                                        : Format::kDetect;
  const std::string workbook = is(kAsWorkbook) ? WorkbookOf(bytes) : "";
  if (!workbook.empty()) bytes = workbook;
  if (!workbook.empty() || format != Format::kDetect)
    choice &= kWeighted | kCounted | kTimed | kSkipping;
  const auto has = [&](Choice bit) { return (choice & bit) != 0; };
  const auto source = Open(
      bytes, {.format = format, .skip_bad_rows = has(kSkipping), .max_unpacked = kMaxUnpacked});
  if (has(kUpdates)) return files::ReadUpdateList(*source, {has(kWeighted), has(kTimed)}, CheckRow);
  if (has(kValues))
    return has(kTimed) ? files::ReadPlan(*source).status() : files::ReadValues(*source).status();
  if (has(kAttributes) && has(kTimed)) {
    DIM_ASSIGN_OR_RETURN(files::ActionFile actions, files::ActionFile::Open(*source, {}));
    return actions.Read(CheckRow);
  }
  if (has(kAttributes)) {
    const files::AttributeColumns columns;
    files::AttributeFile people(*source, columns);
    DIM_RETURN_IF_ERROR(people.Open());
    return people.Read([](uint64_t, const files::Person& person) {
      return CheckRow({.kind = Row::Kind::kPutNode, .source = person.node});
    });
  }
  if (has(kNodes) && has(kWeighted)) return files::ReadAnswers(*source).status();
  if (has(kNodes) && has(kCounted))
    return files::ReadCascades(*source, {.times = has(kTimed)}).status();
  if (has(kNodes)) {
    DIM_ASSIGN_OR_RETURN(const files::NodeList list,
                         files::ReadNodeList(*source, "", files::ListUse::kExclusion));
    for (const std::string& node : list.ids) CheckId(node);
    for (const std::string& node : list.alternatives) CheckId(node);
    return absl::OkStatus();
  }
  using files::Weights;
  const files::EdgeOptions options{.weights = has(kCounted)    ? Weights::kCounts
                                              : has(kWeighted) ? Weights::kProbabilities
                                                               : Weights::kUnread,
                                   .timed = has(kTimed)};
  DIM_ASSIGN_OR_RETURN(const Edges edges, ReadGraph(*source, options));
  CheckExport(edges, options);
  return absl::OkStatus();
}

}  // namespace

std::vector<std::string> Seeds() {
  using namespace std::string_literals;
  const auto seed = [](int choice, const std::string& text) {
    return static_cast<char>(choice) + text;
  };
  return {
      seed(0, "% sym\n3 2\n1 2\n2 3 {'weight': 1}\n"),
      seed(0, "\xFF\xFEx\0\t\0y\0\r\0\n\0"s),
      seed(kWeighted, "\"a\\n\"\tb c\t0.5\n"),
      seed(kWeighted | kTimed,
           "Title;;\nSource;Target;Weight;Time;Type\n\"Zo\xEB\n\"\"\";b;0,5;31.01.2024 "
           "18:30;Undirected\n"),
      seed(kCounted | kSkipping, "sep=,\nwho,whom,n\n1,2,\"1,234.5\"\nbad\n1,2,3\n"),
      seed(kTimed,
           R"({"from": "a", "to": {"id": [1, null]}, "dst": 2, "ts": "2024-01-31T18:30:00Z"})"),
      seed(kWeighted, "%%MatrixMarket matrix coordinate real symmetric\n3 3 1\n2 1 0.5\n"),
      seed(
          kWeighted,
          R"(<?xml version="1.0" encoding="latin1"?><graphml><key id="w" for="edge"><default>1</default></key>)"
          R"(<graph><node id="a"/><edge source="a" target="b"><data key="w">0.5</data></edge></graph></graphml>)"),
      seed(
          kWeighted,
          R"(graph [ directed 1 node [ id 0 label "&#233;&amp;" ] node [ id 1 label "b" ] edge [ source 0 target 1 value 1 ] ])"),
      seed(kUpdates | kWeighted | kTimed, "+ a b 0.5 7\n- a b\n@ 9\n! a i 9\n- \"a\"\n"),
      seed(0, "id,follower_id,followed_id\n1,7.0,1e+05\n2,8,\"a \\\"b\\\"\"\n"),
      seed(kTimed, " src | dst | date\n-----+-----+----\n a | b | 20240131\n(1 row)\n"),
      seed(
          kWeighted,
          R"({"directed":false,"nodes":[{"name":"a"},{"name":"b"}],"links":[{"source":0,"target":1,"value":"5%"}]})"),
      seed(0, R"({"from":{"0":"a","1":"b"},"to":{"0":"b","1":"c"}})"),
      seed(0, R"({"columns":["from","to"],"data":[["a","b"]]})"),
      seed(0, R"({"a":["b","c"],"b":[]})"),
      seed(kWeighted,
           "*Vertices 3\n1 \"a\"\n2 b\n3 c\n*Arcs\n1 2 0.5\n*Matrix\n0 1 0 0 0 0 0 0 1\n"),
      seed(
          kWeighted,
          R"(<gexf><graph><attributes class="edge"><attribute id="0" title="p"><default>1</default></attribute></attributes>)"
          R"(<node id="0" label="a"/><edge source="0" target="0"><attvalue for="0" value="1"/></edge></graph></gexf>)"),
      seed(kWeighted, ",a,b,c\na,0,1,0\nb,0,0,.5\nc,1,0,0\n"),
      seed(kAsLists, "a: b, c\nb:\n"),
      seed(kAsMatrix, "0 1\n1 0\n1 1\n"),
      seed(
          kAsWorkbook | kTimed,
          R"(<w><row r="2"><c t="s"><v>0</v></c><c r="B2"><v>7</v></c><c s="1"><v>45000.5</v></c></row></w>)"
          "\f<s><si><t>a</t></si></s>\f"
          R"(<s><numFmt numFmtId="164" formatCode="[x]d"/><cellXfs><xf/><xf numFmtId="164"/></cellXfs></s>)"
          "\f"
          R"(<w><sheet name="a" id="1"/></w>)"
          "\f"
          R"(<r Id="1" Target="s.xml"/>)"),
      seed(0, testing::Packed({{"part-0", "a b\n"}, {"part-1", "b c"}}, ARCHIVE_FORMAT_ZIP,
                              ARCHIVE_FILTER_NONE)),
      seed(0, testing::Packed({{"e", "a b\n"}}, ARCHIVE_FORMAT_TAR_USTAR, ARCHIVE_FILTER_ZSTD)),
      seed(0, testing::Packed({{"e", "a b\n"}}, ARCHIVE_FORMAT_RAW, ARCHIVE_FILTER_XZ)),
      seed(kUpdates | kWeighted, R"({"put_edge":{"source":"a","target":1,"weight":1}})"
                                 "\n"
                                 R"({"op":"-","node":"a"})"),
      seed(kValues, "node,cost\na,1.5\n"),
      seed(kAttributes, "id,tags,lat,lon,interest:a,features,value\na,x;y,1,2,0.5,1;true,3\n"),
      seed(kAttributes | kTimed, "user,sku,bought_at\na,1,2024-01-31\n"),
      seed(kValues | kTimed, "round,node\n2,a\n"),
      seed(kNodes | kWeighted, "node,number,answer,status\na,0,2,\na,1,b,\na,2,,outsider\n"),
      seed(kNodes | kCounted, "cascade,node\n1,a\n"),
      seed(kNodes | kCounted | kTimed, "a b 1,c 2,\n"),
      seed(kNodes, "rank,node\n1,\"'007\"\n")};
}

bool Run(absl::string_view input) {
  if (input.empty()) return false;
  const absl::Status status = Read(static_cast<uint8_t>(input[0]), input.substr(1));
  Require(status.ok() || absl::IsInvalidArgument(status) || absl::IsDataLoss(status),
          "an error is the file's");
  return status.ok();
}

}  // namespace dim::fuzz
