// The formats that are made for graphs.

#include <string>
#include <utility>
#include <vector>

#include "gmock/gmock.h"
#include "tests/client/read_edges.h"

namespace dim::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

void ExpectErrors(const std::vector<std::pair<std::string, const char*>>& cases) {
  for (const auto& [text, error] : cases) EXPECT_THAT(Read(text).error, HasSubstr(error)) << text;
}

TEST(MatrixMarketTest, ReadsEntriesAsEdgesAndKeepsLoneNodes) {
  const ReadResult general =
      Read("%%MatrixMarket matrix coordinate real general\n% note\n3 3 1\n2  1\t.5\n", kWeighted);
  EXPECT_EQ(general.edges, (Edges{{"2", "1", 0.5}}));
  EXPECT_THAT(general.nodes, ElementsAre("1", "2", "3"));
  EXPECT_EQ(Read("%MatrixMarket matrix coordinate pattern Symmetric\r\n2 2 1\r\n2 1\r\n").edges,
            (Edges{{"2", "1"}, {"1", "2"}}));
}

TEST(MatrixMarketTest, RefusesWhatIsNoWholeGraph) {
  const std::string banner = "%%MatrixMarket matrix coordinate pattern general\n";
  ExpectErrors({{banner + "2 2 2\n1 2\n", "line 2: it counts 2 entries, and 1 follow"},
                {banner + "2 2 1\n0 1\n", "line 3: "},
                {banner + "9999999999 9999999999 0\n", "2^30"},
                {"%%MatrixMarket matrix array real general\n1 1\n0\n", "coordinate form"}});
}

const std::string kGraphMl = R"(<graphml xmlns:y="y">
<key id="d0" for="edge" attr.name="Weight"><default>0.25</default></key>
<key id="d1" for="node" attr.name="name"/>
<graph edgedefault="undirected">
<edge source="n0" target="n1" directed="true"><data key="d0"> 0.5 </data></edge>
<node id="n0"><data key="d1">Zoë &amp; co</data><data key="d2"><y:node id="drawn"/></data></node>
<node id="n1"><data key="d1">Bo</data></node><node id="n2"><data key="d1">Cy</data></node>
<edge source="n1" target="n2"/>
</graph></graphml>)";

TEST(GraphMlTest, ReadsDirectionsDefaultsAndNames) {
  const ReadResult result = Read(kGraphMl, kWeighted);
  EXPECT_EQ(result.edges, (Edges{{"n0", "n1", 0.5}, {"n1", "n2", 0.25}, {"n2", "n1", 0.25}}));
  EXPECT_THAT(result.nodes, ElementsAre("n0", "n1", "n2"));
  for (const std::string& bytes :
       {kGraphMl, Encoded("\uFEFF<?xml version='1.0' encoding='UTF-8'?>" + kGraphMl, "UTF-16LE"),
        Encoded("<?xml version='1.0' encoding='ISO-8859-2'?>" + kGraphMl, "ISO-8859-2")}) {
    EXPECT_EQ(Read(bytes, {.node_name = "name"}).edges.at(0), (Edge{"Zoë & co", "Bo"}));
  }
  EXPECT_THAT(Read(kGraphMl, {.node_name = "age"}).error,
              HasSubstr("line 6: node \"n0\" has no age"));
}

TEST(GraphMlTest, RefusesWhatItWouldMisread) {
  ExpectErrors(
      {{kGraphMl.substr(0, kGraphMl.size() - 12), "line 9: the XML is malformed"},
       {"<?xml version='1.0'?><svg/>", "save it as GraphML"},
       {"<graphml><graph/>\n<graph/></graphml>", "line 2: the file holds a second graph"},
       {"<!DOCTYPE graphml [<!ENTITY a 'aaaaaaaaaa'>]><graphml/>", "long entity"},
       {"<graphml><graph><hyperedge/></graph></graphml>", "hyperedge"},
       {"<graphml><graph>\n<edge source='a'/></graph></graphml>", "line 2: an id is empty"}});
}

TEST(GmlTest, NamesNodesByTheirLabelsWhereTheyCanServe) {
  const std::string text = R"(Creator "x"
# note
graph [ edge [ source 0 target 1 value 0.5 graphics [ source 9 ] ]
  node [ id 0 label "Zo&#235; &quot;[Z]&quot; & co" ] node [id 1 label "Bo"] node [ id 2 label "Cy" ]
  directed 1 ])";
  const ReadResult result = Read(text, kWeighted);
  EXPECT_EQ(result.edges, (Edges{{"Zoë \"[Z]\" & co", "Bo", 0.5}}));
  EXPECT_EQ(result.nodes.size(), 3);
  EXPECT_EQ(Read(text, {.node_name = "id"}).edges, (Edges{{"0", "1"}}));
  const ReadResult twins = Read(
      R"(graph [ node [ id 0 label "a" ] node [ id 1 label "a" ] edge [ source 0 target 1 ] ])");
  EXPECT_EQ(twins.edges, (Edges{{"0", "1"}, {"1", "0"}}));
  EXPECT_THAT(twins.notes, HasSubstr("repeats another's label"));
}

TEST(GmlTest, RefusesWhatItWouldMisread) {
  ExpectErrors({{"graph [\nedge [ source 0 target 1 ]\n", "ends too early"},
                {"graph [\nnode [ id ] ]", "line 2: the GML is malformed"},
                {"graph [\nnode [ label \"a ] ]\n", "line 2: a quote is not closed"},
                {"graph [ node [ id 0 label \"a\" ]\nedge [ source 0 target 1 ] ]",
                 "line 2: the file declares no node \"1\""},
                {"graph [ ] graph [ ]", "second graph"}});
}

TEST(GexfTest, EdgesAreUndirectedUnlessItSaysOtherwise) {
  const std::string text =
      R"(<gexf><graph><attributes class="edge"><attribute id="0" title="p"><default>0.25</default></attribute></attributes>
<nodes><node id="a" label="Ann"/><node id="b" label="Bo"/></nodes><edges><edge source="a" target="b"/>
<edge source="b" target="c" type="directed"><attvalues><attvalue for="0" value="0.5"/></attvalues></edge></edges></graph></gexf>)";
  const ReadResult result = Read(text, kWeighted);
  EXPECT_EQ(result.edges, (Edges{{"a", "b", 0.25}, {"b", "a", 0.25}, {"b", "c", 0.5}}));
  EXPECT_THAT(result.notes, HasSubstr("pass --node-name label"));
}

TEST(PajekTest, ReadsEachKindOfSection) {
  const ReadResult result =
      Read("*Vertices 4\n*Edges\n1 2\n*Arcslist\n3 1 2\n*Partition x\n*Vertices 4\n1\n");
  EXPECT_EQ(result.edges, (Edges{{"1", "2"}, {"2", "1"}, {"3", "1"}, {"3", "2"}}));
  EXPECT_THAT(result.nodes, ElementsAre("1", "2", "3", "4"));
  EXPECT_EQ(Read("*Vertices 2\n1 \"A B\"\n2 c\n*Matrix\n0 0.5\n0 0\n", kWeighted).edges,
            (Edges{{"A B", "c", 0.5}}));
  ExpectErrors({{"*Vertices 2\n*Arcs\n1 3\n", "line 3: "},
                {"*Vertices 1073741824", "far more vertices"},
                {"*Vertices 2\n*Matrix\n0 1\n", "too few entries"},
                {"*Vertices 2\n1 a\n2 b\n1 2\n", "*Arcs or *Edges missing"},
                {"*Vertices 1\n*Arcs\n*Vertices 1\n", "second network"}});
}

TEST(NodeLinkTest, KeepsLoneNodesAndWhatTheDocumentSays) {
  const std::string text = R"({"links": [{"source": 2, "target": 0}], "directed": false,
    "nodes": [{"id": 2, "name": "ann"}, {"id": 0, "name": "bo"}, {"id": 1, "name": "cy"}]})";
  EXPECT_EQ(Read(text).edges, (Edges{{"2", "0"}, {"0", "2"}}));
  EXPECT_THAT(Read(text).nodes, ElementsAre("2", "0", "1"));
  EXPECT_EQ(Read(text, {.node_name = "name"}).edges.at(0), (Edge{"ann", "bo"}));
  EXPECT_EQ(
      Read(R"({"nodes": [{"id": 10}, {"id": 20}], "links": [{"source": 0, "target": 1}]})").edges,
      (Edges{{"10", "20"}}));
  EXPECT_EQ(
      Read(
          R"({"nodes": [{"name": "1"}, {"name": "2"}], "links": [{"source": "1", "target": "2"}]})")
          .edges,
      (Edges{{"1", "2"}}));
  ExpectErrors(
      {{text.substr(0, text.size() - 2), "cut short"},
       {R"({"nodes": [{"name": "a"}], "links": [{"source": 0, "target": 1}]})", "declares no node"},
       {R"({"a": {"b": {"weight": 1}}, "b": {}})", "without an array of rows"},
       {R"({"source": ["a", "b"], "target": ["b"]})", "differ in length"},
       {"[[0,1,1],[0,0,1],[1,0,0]]", "--format matrix"}});
}

TEST(OtherFormatsTest, AreRefusedByName) {
  ExpectErrors({{"graph g {\na -- b\n}\n", "DOT"},
                {"nodedef>name VARCHAR\na\n", "GDF"},
                {"1 ann\n2 bo\n#\n1 2\n", "Trivial Graph"},
                {"c x\np sp 2 1\na 1 2 5\n", "DIMACS"},
                {"INSERT INTO follows VALUES (1,2);\n", "SQL dump"},
                {"-[ RECORD 1 ]\nsrc | a\n", "a line for each value"},
                {"PAR1\x15\x04", "Parquet"},
                {"#x\n# GMT Mon\n# \na 1\nb {}\n", "multiline"},
                {"<http://a> <http://p> <http://b> .\n", "RDF"}});
  EXPECT_THAT(Read("from,to\na,b\nc\nd\ne\nf\n", {}, {.skip_bad_rows = true}).error,
              HasSubstr("4 of its 5 rows"));
}

}  // namespace
}  // namespace dim::testing
