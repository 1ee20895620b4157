#include "tests/client/layout_writers.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "tests/client/packed.h"

namespace dim::testing {
namespace {

using files::Format;
using Writer = std::function<std::string(const SmallGraph&)>;

size_t PositionOf(const SmallGraph& graph, const std::string& node) {
  return std::ranges::find(graph.nodes, node) - graph.nodes.begin();
}

// Fills in a pattern for each edge: $s and $t are its ids, $S and $T their positions from 1, $0 and
// $1 those from 0, $w its weight, and $i its own position from 1.
std::string EachEdge(const SmallGraph& graph, const std::string& pattern,
                     const char* between = "") {
  std::vector<std::string> texts;
  texts.reserve(graph.edges.size());
  for (const Edge& edge : graph.edges) {
    const size_t from = PositionOf(graph, edge.source);
    const size_t to = PositionOf(graph, edge.target);
    texts.push_back(absl::StrReplaceAll(pattern, {{"$s", edge.source},
                                                  {"$t", edge.target},
                                                  {"$S", absl::StrCat(from + 1)},
                                                  {"$T", absl::StrCat(to + 1)},
                                                  {"$0", absl::StrCat(from)},
                                                  {"$1", absl::StrCat(to)},
                                                  {"$w", absl::StrCat(edge.weight.value_or(0))},
                                                  {"$i", absl::StrCat(texts.size() + 1)}}));
  }
  return absl::StrJoin(texts, between);
}

// The same for each node: $n is its id, $N its position from 1, and $0 that from 0.
std::string EachNode(const SmallGraph& graph, const std::string& pattern,
                     const char* between = "") {
  std::vector<std::string> texts;
  texts.reserve(graph.nodes.size());
  for (const std::string& node : graph.nodes)
    texts.push_back(absl::StrReplaceAll(pattern, {{"$n", node},
                                                  {"$N", absl::StrCat(texts.size() + 1)},
                                                  {"$0", absl::StrCat(texts.size())}}));
  return absl::StrJoin(texts, between);
}

Writer Rows(const std::string& top, const std::string& row, const std::string& bottom = "",
            const char* between = "") {
  return [=](const SmallGraph& graph) { return top + EachEdge(graph, row, between) + bottom; };
}

// `frame` has $NODES, $EDGES, and $COUNT for the number of nodes.
Writer Declared(const std::string& frame, const std::string& node, const std::string& edge,
                const char* between = "") {
  return [=](const SmallGraph& graph) {
    return absl::StrReplaceAll(frame, {{"$NODES", EachNode(graph, node, between)},
                                       {"$EDGES", EachEdge(graph, edge, between)},
                                       {"$COUNT", absl::StrCat(graph.nodes.size())}});
  };
}

// A line for each node, with `head` and then each neighbour. Both have $n for the id.
Writer Lists(const std::string& top, const std::string& head, const std::string& neighbor,
             const char* between, const std::string& end, const char* between_lists = "",
             const std::string& bottom = "") {
  return [=](const SmallGraph& graph) {
    std::vector<std::string> lists;
    for (const std::string& node : graph.nodes) {
      SmallGraph next;
      for (const Edge& edge : graph.edges) {
        if (edge.source == node) next.nodes.push_back(edge.target);
      }
      lists.push_back(EachNode({{node}}, head) + EachNode(next, neighbor, between) + end);
    }
    return top + absl::StrJoin(lists, between_lists) + bottom;
  };
}

Writer Grid(const char* between, const std::string& corner, bool header, bool row_labels) {
  return [=](const SmallGraph& graph) {
    std::string text = header ? corner + EachNode(graph, "$n", between) + "\n" : "";
    for (const std::string& node : graph.nodes) {
      std::vector<double> entries(graph.nodes.size());
      for (const Edge& edge : graph.edges) {
        if (edge.source == node) entries[PositionOf(graph, edge.target)] = edge.weight.value_or(0);
      }
      absl::StrAppend(&text, row_labels ? node + between : "", absl::StrJoin(entries, between),
                      "\n");
    }
    return text;
  };
}

std::string PlainCsv(const SmallGraph& graph) {
  return Rows("src,dst,weight\n", "$s,$t,$w\n")(graph);
}

Writer PackedCsv(int format, int filter) {
  return [=](const SmallGraph& graph) {
    return Packed({{"edges.csv", PlainCsv(graph)}}, format, filter);
  };
}

std::string ZippedParts(const SmallGraph& graph) {
  const auto middle = graph.edges.begin() + std::ssize(graph.edges) / 2;
  std::string first = PlainCsv({graph.nodes, {graph.edges.begin(), middle}});
  first.pop_back();
  return Packed({{"t/part-1.csv", Gzip(PlainCsv({graph.nodes, {middle, graph.edges.end()}}))},
                 {"t/part-0.csv", first},
                 {"t/_SUCCESS", ""}},
                ARCHIVE_FORMAT_ZIP, ARCHIVE_FILTER_NONE);
}

std::string Xlsx(const SmallGraph& graph) {
  const std::string header =
      R"(<row><c t="str"><v>to</v></c><c t="str"><v>from</v></c><c r="D1" t="inlineStr"><is><t>p</t></is></c></row>)";
  return Packed(
      {{"xl/workbook.xml",
        R"(<workbook><sheets><sheet name="Edges" r:id="a"/></sheets></workbook>)"},
       {"xl/_rels/workbook.xml.rels",
        R"(<Relationships><Relationship Id="a" Target="s.xml"/></Relationships>)"},
       {"xl/sharedStrings.xml",
        "<sst>" + EachNode(graph, "<si><r><t>$n</t></r><rPh><t>x</t></rPh></si>") + "</sst>"},
       {"xl/s.xml",
        "<worksheet>" + header +
            EachEdge(
                graph,
                R"(<row><c t="s"><v>$1</v></c><c t="s"><v>$0</v></c><c/><c><v>$w</v></c></row>)") +
            "</worksheet>"}},
      ARCHIVE_FORMAT_ZIP, ARCHIVE_FILTER_NONE);
}

}  // namespace

std::vector<Layout> AllLayouts() {
  const std::string link = R"({"source": "$s", "target": "$t", "weight": $w})";
  const auto columns = [](const SmallGraph& graph) {
    return absl::StrCat(R"({"to": {)", EachEdge(graph, R"("$i": "$t")", ","), R"(}, "from": {)",
                        EachEdge(graph, R"("$i": "$s")", ","), R"(}, "p": {)",
                        EachEdge(graph, R"("$i": $w)", ","), "}}");
  };
  return {
      {"edge list", Rows("", "$s $t $w\n"), Format::kText},
      {"bare edge list", Rows("", "$s\t$t\n"), Format::kText, false},
      {"CSV", PlainCsv},
      {"follows", Rows("id,follower_id,followed_id,weight\n", "$i,$t,$s,$w\n")},
      {"referrals", Rows("Invitee Email;Invited By;p\n", "$t;$s;$w\n")},
      {"index", Rows("\treferrer\treferee\tweight\n", "$i\t$s\t$t\t$w\n")},
      {"R", Rows("\"from\" \"to\" \"w\"\n", "\"$i\" \"$s\" \"$t\" $w\n")},
      {"Hive", Rows("", "$s\x01$t\x01$w\n"), Format::kText},
      {"psql", Rows(" fan | creator | p\n-----+-----+--\n", " $t | $s | $w\n", "(9 rows)\n\n")},
      {"psql -A", Rows("src|dst|p\n", "$s|$t|$w\n", "(9 rows)\n")},
      {"mysql", Rows("+---+---+---+\n| src | dst | p |\n+---+---+---+\n", "| $s | $t | $w |\n",
                     "+---+---+---+\n")},
      {"sqlite3", Rows("src  dst  p\n---  ---  --\n", "$s  $t  $w\n")},
      {"JSON Lines", Rows("", link + "\n")},
      {"jq", Rows("", "{\n \"to\": \"$t\",\n \"from\": \"$s\",\n \"w\": $w\n}\n")},
      {"JSON array", Rows("[\n", link, "\n]\n", ",\n")},
      {"JSON values", Rows("[", R"(["$s","$t",$w])", "]", ","), Format::kJson},
      {"JSON wrapped", Rows(R"({"id": 7, "name": "x", "data": {"rows": [)", link, "]}}", ",")},
      {"JSON split",
       Rows(R"({"data": [)", R"(["$t","$s",$w])", R"(], "columns": ["to","from","p"]})", ",")},
      {"JSON index", Rows("{", R"("$i": )" + link, "}", ",")},
      {"JSON columns", columns},
      {"node-link", Declared(R"({"directed": true, "links": [$EDGES], "nodes": [$NODES]})",
                             R"({"id": "$n"})", link, ",")},
      {"D3", Declared(R"({"nodes": [$NODES], "links": [$EDGES]})", R"({"name": "$n"})",
                      R"({"source": $0, "target": $1, "value": $w})", ",")},
      {"GraphML",
       Declared(R"(<graphml><graph edgedefault="directed">$NODES$EDGES</graph></graphml>)",
                R"(<node id="$n"/>)",
                R"(<edge source="$s" target="$t"><data key="weight">$w</data></edge>)")},
      {"GML", Declared("graph [ directed 1 $NODES $EDGES ]", "node [ id $0 label \"$n\" ]\n",
                       "edge [ source $0 target $1 value $w ]\n")},
      {"GEXF",
       Declared(
           R"(<?xml version="1.0"?><gexf><graph defaultedgetype="directed"><nodes>$NODES</nodes><edges>$EDGES</edges></graph></gexf>)",
           R"(<node id="$0" label="$n"/>)", R"(<edge source="$0" target="$1" weight="$w"/>)")},
      {"Pajek", Declared("% x\n*Vertices $COUNT\n$NODES*Arcs\n$EDGES", "$N \"$n\" 0.5 0.5\n",
                         "$S $T $w c Blue\n")},
      {"Pajek lists",
       Declared("*Network x\n*vertices $COUNT\n$NODES*Arcslist\n$EDGES", "$N $n\n", "$S $T\n"),
       Format::kDetect, false},
      {"NetworkX lists", Lists("#x.py\n# GMT Mon\n# \n", "$n", " $n", "", "\n"), Format::kDetect,
       false},
      {"lists", Lists("", "$n", " $n", "", "\n"), Format::kAdjacencyList, false},
      {"CSV lists", Lists("", "$n", ",$n", "", "\n"), Format::kAdjacencyList, false},
      {"colon lists", Lists("", "$n: ", "$n", ", ", "\n"), Format::kAdjacencyList, false},
      {"lists in a cell", Lists("", "$n\t", "$n", ",", "\n"), Format::kAdjacencyList, false},
      {"JSON lists", Lists("{", R"("$n": [)", R"("$n")", ",", "]", ",", "}"),
       Format::kAdjacencyList, false},
      {"labelled matrix", Grid(",", ",", true, true), Format::kMatrix},
      {"labelled matrix with tabs", Grid("\t", "who\t", true, true), Format::kMatrix},
      {"R matrix", Grid(" ", "", true, true), Format::kMatrix},
      {"matrix", Grid(" ", "", false, false), Format::kMatrix, true, true},
      {"xlsx", Xlsx},
      {"zip", PackedCsv(ARCHIVE_FORMAT_ZIP, ARCHIVE_FILTER_NONE)},
      {"zipped parts", ZippedParts},
      {"tar.gz", PackedCsv(ARCHIVE_FORMAT_TAR_USTAR, ARCHIVE_FILTER_GZIP)},
      {"tar.zst", PackedCsv(ARCHIVE_FORMAT_TAR_GNUTAR, ARCHIVE_FILTER_ZSTD)},
      {"bz2", PackedCsv(ARCHIVE_FORMAT_RAW, ARCHIVE_FILTER_BZIP2)},
      {"xz", PackedCsv(ARCHIVE_FORMAT_RAW, ARCHIVE_FILTER_XZ)},
  };
}

}  // namespace dim::testing
