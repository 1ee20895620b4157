// Pajek: numbered vertices with labels, and then sections of arcs, which are directed, and of
// edges.

#include <optional>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "client/files/graphs/elements.h"
#include "client/files/values/fields.h"
#include "client/files/values/list_items.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

constexpr uint64_t kMaxVertices = uint64_t{1} << 30;

constexpr uint64_t kAlwaysVertices = 1'000'000;

class PajekReader {
 public:
  PajekReader(Source& source, ElementSink sink) : source_(source), sink_(sink) {}

  absl::Status Read() {
    while (true) {
      DIM_ASSIGN_OR_RETURN(const bool found, source_.NextLine());
      if (!found) break;
      if (IsComment(source_.line())) continue;
      const std::vector<Cell> words = SplitItems(source_.line(), " \t");
      words_ += words.size();
      if (!words.empty())
        DIM_RETURN_IF_ERROR(words[0].text.starts_with('*') ? BeginSection(words) : ReadLine(words));
    }
    if (!vertices_) return absl::InvalidArgumentError("the Pajek file has no line *Vertices");
    DIM_RETURN_IF_ERROR(EndSection());
    // A vertex needs no line of its own, but a few bytes must not make a billion people.
    if (*vertices_ > kAlwaysVertices + words_)
      return BadLine(vertices_line_, "it counts far more vertices than the file names");
    for (uint64_t number = 1; number <= *vertices_; ++number) {
      if (number > listed_.size() || !listed_[number - 1])
        DIM_RETURN_IF_ERROR(sink_({.line = vertices_line_, .id = std::to_string(number)}));
    }
    return absl::OkStatus();
  }

 private:
  enum class Section : uint8_t { kNone, kVertices, kLinks, kLists, kMatrix, kOther };

  absl::Status Fault(absl::string_view cause) const {
    return BadLine(source_.line_number(), absl::StrCat(Excerpt(source_.line()), " ", cause));
  }

  absl::Status EndSection() const {
    if (section_ != Section::kMatrix || entries_ == vertices_.value_or(0) * vertices_.value_or(0))
      return absl::OkStatus();
    return BadLine(source_.line_number(), "the matrix has too few entries for its vertices");
  }

  absl::Status BeginSection(const std::vector<Cell>& words) {
    DIM_RETURN_IF_ERROR(EndSection());
    const std::string name = absl::AsciiStrToLower(std::string(words[0].text));
    undirected_ = name.starts_with("*edges");
    // A project file also has values for the vertices, each kind under its own line *Vertices.
    if (name == "*partition" || name == "*vector" || name == "*permutation" || name == "*cluster" ||
        (name == "*vertices" && section_ == Section::kOther)) {
      section_ = Section::kOther;
    } else if (name == "*network" || name == "*vertices") {
      if (vertices_) return Fault("begins a second network; save each in its own file");
      return name == "*network" ? absl::OkStatus() : BeginVertices(words);
    } else if (!vertices_) {
      return Fault("stands above the line *Vertices");
    } else if (name == "*arcs" || name == "*edges") {
      section_ = Section::kLinks;
    } else if (name == "*arcslist" || name == "*edgeslist") {
      section_ = Section::kLists;
    } else if (name == "*matrix" && !two_modes_) {
      section_ = Section::kMatrix;
      entries_ = 0;
    } else {
      return Fault("begins a section that is not read; save the network with *Arcs or *Edges");
    }
    return absl::OkStatus();
  }

  absl::Status BeginVertices(const std::vector<Cell>& words) {
    vertices_ = ParseCount(words.size() > 1 ? words[1].text : "");
    if (vertices_.value_or(UINT64_MAX) > kMaxVertices)
      return Fault("must give the number of vertices, at most 2^30");
    vertices_line_ = source_.line_number();
    two_modes_ = words.size() > 2;
    section_ = Section::kVertices;
    return absl::OkStatus();
  }

  // 0 unless the word is the number of a vertex.
  uint64_t VertexOf(const Cell& word) const {
    const uint64_t number = ParseCount(word.text).value_or(0);
    return number <= vertices_.value_or(0) ? number : 0;
  }

  absl::Status Link(uint64_t from, uint64_t to, std::string_view weight) {
    Element link{source_.line_number(), true, std::to_string(from), std::to_string(to),
                 undirected_};
    if (LooksNumeric(weight)) link.attributes.emplace_back("weight", weight);
    return sink_(link);
  }

  absl::Status ReadLine(const std::vector<Cell>& words) {
    if (section_ == Section::kOther) return absl::OkStatus();
    if (section_ == Section::kNone) return Fault("stands above the line *Vertices");
    if (section_ == Section::kMatrix) return ReadEntries(words);
    const size_t numbers = section_ == Section::kVertices ? 1
                           : section_ == Section::kLinks  ? 2
                                                          : words.size();
    for (size_t i = 0; i < numbers; ++i) {
      if (i >= words.size() || VertexOf(words[i]) == 0)
        return source_.FailOrSkipRow(
            Fault(absl::StrCat("lacks the number of a vertex, from 1 to ", vertices_.value_or(0))));
    }
    const uint64_t first = VertexOf(words[0]);
    if (section_ == Section::kLinks)
      return Link(first, VertexOf(words[1]), words.size() > 2 ? words[2].text : "");
    if (section_ == Section::kLists) {
      for (size_t i = 1; i < words.size(); ++i)
        DIM_RETURN_IF_ERROR(Link(first, VertexOf(words[i]), ""));
      return absl::OkStatus();
    }
    if (listed_.size() < first) listed_.resize(first);
    if (listed_[first - 1])
      return Fault("repeats the number of a vertex; is a line *Arcs or *Edges missing?");
    listed_[first - 1] = true;
    Element vertex{.line = source_.line_number(), .id = std::to_string(first), .is_numbered = true};
    if (words.size() > 1) vertex.attributes.emplace_back("label", words[1].text);
    return sink_(vertex);
  }

  // A row of the matrix may take several lines.
  absl::Status ReadEntries(const std::vector<Cell>& words) {
    const uint64_t size = vertices_.value_or(0);
    for (const Cell& word : words) {
      const absl::StatusOr<double> value = ParseNumber(word.text, {'.'}, "entry");
      if (!value.ok() || entries_ == size * size) return Fault("does not fit the matrix");
      if (*value != 0)
        DIM_RETURN_IF_ERROR(Link(entries_ / size + 1, entries_ % size + 1, word.text));
      ++entries_;
    }
    return absl::OkStatus();
  }

  Source& source_;
  ElementSink sink_;
  Section section_ = Section::kNone;
  bool undirected_ = false;
  bool two_modes_ = false;
  std::optional<uint64_t> vertices_;
  uint64_t vertices_line_ = 0;
  std::vector<bool> listed_;  // Whether each vertex has had a line.
  uint64_t entries_ = 0;
  uint64_t words_ = 0;
};

}  // namespace

absl::Status ReadPajek(Source& source, ElementSink sink) {
  DIM_RETURN_IF_ERROR(source.Restart());
  return PajekReader(source, sink).Read();
}

}  // namespace dim::files
