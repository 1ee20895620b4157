#include "client/files/bytes/signatures.h"

#include <algorithm>
#include <array>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"

namespace dim::files {
namespace {

struct Foreign {
  std::string_view start;
  const char* what;
};

constexpr auto kBinaries = std::to_array<Foreign>({
    {"PAR1\x15", "in Parquet format; load it with the Python client, or save it as CSV"},
    {"\xD0\xCF\x11\xE0",
     "an old or encrypted workbook; save it as .xlsx without a password, or as CSV"},
    {"Obj\x01", "in Avro format; save it as CSV"},
    {"ORC\x0A", "in ORC format; save it as CSV"},
    {{"ARROW1\0", 7},
     "in Arrow or Feather format; load it with the Python client, or save it as CSV"},
    {{"SQLite format 3\0", 16}, "an SQLite database; pipe a query from `sqlite3 -header -csv`"},
    {"PGDMP\x01", "a PostgreSQL dump; pipe a query from `psql --csv`"},
    {"\x93NUMPY", "a NumPy array; save it with numpy.savetxt"},
    {"\x80\x04\x95", "a Python pickle; load it with the Python client"},
    {"\x80\x05\x95", "a Python pickle; load it with the Python client"},
    {"%PDF-1.", "a PDF document; save the table as CSV"},
    {"7z\xBC\xAF", "a 7-Zip archive; unpack it"},
    {"Rar!\x1A", "a RAR archive; unpack it"},
    {"\x04\x22\x4D\x18", "compressed with LZ4; unpack it"},
});

constexpr auto kSqlDump =
    "an SQL dump; load it into a database, and pipe a query's table to dimctl";
constexpr auto kRecords = "a query's output with a line for each value; run it without \\x or \\G";

// In lower case. These count on the first line only.
constexpr auto kOtherTexts = std::to_array<Foreign>({
    {"nodedef>", "in GDF format; save it as GEXF or GraphML"},
    {"dl n=", "in UCINET's DL format; save it as Pajek or as an edge list"},
    {"dl n =", "in UCINET's DL format; save it as Pajek or as an edge list"},
    {"leda.graph", "in LEDA format; save it as an edge list"},
    {"(tlp ", "in Tulip format; save it as GraphML"},
    {"<html", "a web page; save the table as CSV"},
    {"<table", "a web page; save the table as CSV"},
    {"@prefix ", "RDF; save the edges as CSV"},
    {"-[ record ", kRecords},
    {"*************************** 1. row", kRecords},
    {"-- mysql dump", kSqlDump},
    {"-- mariadb dump", kSqlDump},
    {"pragma foreign_keys", kSqlDump},
});
constexpr auto kOtherLines = std::to_array<Foreign>({
    {"-- postgresql database dump", kSqlDump},
    {"insert into ", kSqlDump},
    {"create table ", kSqlDump},
    {"p sp ", "in DIMACS format; keep only the two ids of each line of an edge"},
    {"p edge ", "in DIMACS format; keep only the two ids of each line of an edge"},
    {"- source: ", "YAML; save it as JSON"},
    {"- from: ", "YAML; save it as JSON"},
});

absl::Status FileIs(absl::string_view what) {
  return absl::InvalidArgumentError(absl::StrCat("the file is ", what));
}

// GML begins with pairs such as `Creator "x"`, and then `graph [`.
bool IsGml(absl::string_view text) {
  while (true) {
    text = absl::StripLeadingAsciiWhitespace(text);
    if (absl::ConsumePrefix(&text, "graph"))
      return absl::StartsWith(absl::StripLeadingAsciiWhitespace(text), "[");
    const auto starts = [&](const char* key) { return absl::StartsWithIgnoreCase(text, key); };
    if (!std::ranges::any_of(std::array{"#", "creator", "version", "comment"}, starts))
      return false;
    text.remove_prefix(std::min(text.find_first_of("\r\n"), text.size()));
  }
}

// Ids may begin with brackets too, as in {3F25-04E0} or [deleted].
bool BeginsJson(absl::string_view line) {
  const absl::string_view rest = absl::StripLeadingAsciiWhitespace(line.substr(1));
  if (line[0] == '{') return rest.empty() || (rest[0] == '"' && absl::StrContains(rest, ':'));
  if (line[0] != '[') return false;
  if (rest.empty() || rest == "]" || rest == "[" || rest[0] == '{') return true;
  if (rest[0] == '[')
    return rest[1] == '"' || rest[1] == ' ' ||
           (absl::ascii_isdigit(rest[1]) && absl::StrContains(rest, ','));
  return line.back() == ']' && absl::StrContains(rest, ',') && !absl::StrContains(rest, '[');
}

}  // namespace

Packing PackingOf(std::string_view head) {
  constexpr size_t kTarMagicAt = 257;
  const auto has = [&](size_t at, std::string_view bytes) {
    return at <= head.size() && head.substr(at).starts_with(bytes);
  };
  if (has(0, "\x1F\x8B")) return Packing::kGzip;
  if (has(0, "BZh") && (has(4, "1AY&SY") || has(4, "\x17rE8P"))) return Packing::kBzip2;
  if (has(0, "\xFD\x37zXZ")) return Packing::kXz;
  // pzstd begins with a frame that is to be skipped.
  if (has(0, "\x28\xB5\x2F\xFD") || has(0, "P*M\x18")) return Packing::kZstd;
  if (has(0, "PK\x03\x04") || has(0, "PK\x05\x06")) return Packing::kZip;
  if (has(kTarMagicAt, {"ustar\0", 6}) || has(kTarMagicAt, {"ustar  \0", 8})) return Packing::kTar;
  return Packing::kNone;
}

absl::Status RefuseBinary(std::string_view head) {
  // Any other file has been unpacked before it is decoded.
  if (PackingOf(head) != Packing::kNone)
    return FileIs(
        "packed, and comes through a pipe that is read as it comes; unpack it in the pipe, or name "
        "the file");
  for (const auto& [start, what] : kBinaries) {
    // A text may begin with the word ORC, but has no NUL.
    if (head.starts_with(start) &&
        (!start.starts_with("ORC") || head.find('\0') != std::string_view::npos))
      return FileIs(what);
  }
  return absl::OkStatus();
}

Format FormatOf(absl::string_view head) {
  absl::ConsumePrefix(&head, "\uFEFF");
  head = absl::StripLeadingAsciiWhitespace(head);
  for (const char* start : {"%%MatrixMarket", "%MatrixMarket"}) {
    if (absl::StartsWithIgnoreCase(head, start)) return Format::kMatrixMarket;
  }
  for (const char* start : {"<?xml", "<graphml", "<gexf", "<!"}) {
    if (!absl::StartsWith(head, start)) continue;
    return head.find("<gexf") < head.find("<graphml") ? Format::kGexf : Format::kGraphMl;
  }
  if (IsGml(head)) return Format::kGml;
  for (absl::string_view line :
       absl::StrSplit(head, absl::ByAnyChar("\r\n"), absl::SkipWhitespace())) {
    line = absl::StripAsciiWhitespace(line);
    if (line[0] == '#' || absl::StartsWith(line, "//")) continue;
    if (line[0] == '%') continue;
    if (absl::StartsWithIgnoreCase(line, "*vertices") ||
        absl::StartsWithIgnoreCase(line, "*network"))
      return Format::kPajek;
    return BeginsJson(line) ? Format::kJson : Format::kText;
  }
  return Format::kText;
}

absl::Status RefuseOtherText(std::string_view line, bool is_first) {
  // An export has tabs, and its ids may be anything.
  if (line.find('\t') != std::string_view::npos) return absl::OkStatus();
  const std::string text =
      absl::AsciiStrToLower(absl::StripAsciiWhitespace({line.data(), line.size()}));
  for (const auto& [start, what] : kOtherLines) {
    if (text.starts_with(start) && std::ranges::count(text, ' ') >= 2) return FileIs(what);
  }
  if (!is_first) return absl::OkStatus();
  for (const auto& [start, what] : kOtherTexts) {
    if (text.starts_with(start)) return FileIs(what);
  }
  if (text.starts_with("digraph ") || text.starts_with("digraph{") ||
      ((text.starts_with("graph") || text.starts_with("strict ")) &&
       text.find('{') != std::string::npos && text.find("{'") == std::string::npos &&
       !text.ends_with("{}")))
    return FileIs("in Graphviz's DOT format; convert it with gv2gml");
  if (text.starts_with("<http") && text.ends_with(" ."))
    return FileIs("RDF; save the edges as CSV");
  return absl::OkStatus();
}

}  // namespace dim::files
