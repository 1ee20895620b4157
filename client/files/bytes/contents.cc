#include "client/files/bytes/contents.h"

#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <map>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "client/files/bytes/archive.h"
#include "client/files/bytes/workbook.h"
#include "client/files/values/cells.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

// Such as a workbook in a zip archive in a gzipped tar archive.
constexpr int kMaxLayers = 4;

std::string_view BaseName(std::string_view path) { return path.substr(path.rfind('/') + 1); }

// Spark's _SUCCESS and checksums, macOS's __MACOSX, and what describes the data.
bool IsSideFile(const std::string& path) {
  for (const absl::string_view step : absl::StrSplit(path, '/', absl::SkipEmpty())) {
    if (step != "." && step != ".." && (step[0] == '.' || step[0] == '_')) return true;
  }
  const std::string name = absl::AsciiStrToLower(std::string(BaseName(path)));
  return name.starts_with("readme") || name.starts_with("license") || name.starts_with("licence");
}

// As Spark and Hadoop (part-00000), Hive (000000_0), Redshift (0000_part_00), Snowflake
// (data_0_0_0) and BigQuery (x-000000000000) name the parts of a table.
bool IsPartName(const std::string& path) {
  const std::string_view name = BaseName(path);
  const auto digit_after = [&](std::string_view word) {
    const size_t at = name.find(word);
    return at != std::string_view::npos && IsDigits(name.substr(at + word.size(), 1));
  };
  return name.starts_with("part-") || digit_after("part.") || digit_after("part_") ||
         digit_after("data_0_") || digit_after("0000000") ||
         (name.size() > 7 && IsDigits(name.substr(0, 6)) && name[0] == '0' && name[6] == '_');
}

// The folder of a part, above the folders such as day=2024-01-31 that divide one table.
std::string_view TableFolder(std::string_view path) {
  path = path.substr(0, path.find('='));
  return path.substr(0, path.rfind('/') + 1);
}

absl::StatusOr<Packing> PackingOfSlice(const Slice& bytes) {
  std::string head(std::min<size_t>(kPackingBytes, bytes.size), '\0');
  if (!head.empty() && pread(bytes.descriptor, head.data(), head.size(), bytes.offset) < 0)
    return absl::ErrnoToStatus(errno, "cannot read it");
  return PackingOf(head);
}

class Unpacker {
 public:
  explicit Unpacker(const FileOptions& options)
      : options_(options), member_(options.member), unpacked_(options.max_unpacked) {}

  absl::StatusOr<Contents> File(const Slice& bytes) {
    unpacked_.CountStored(bytes.size);
    DIM_ASSIGN_OR_RETURN(const Slice text, Expand(bytes, 0));
    return Finish(text);
  }

  absl::StatusOr<Contents> Folder(const std::string& path) {
    namespace fs = std::filesystem;
    std::error_code error;
    std::vector<std::string> names;
    for (fs::recursive_directory_iterator entry(path, error); !error && entry != fs::end(entry);
         entry.increment(error)) {
      std::error_code dangling;
      if (entry->is_regular_file(dangling)) names.push_back(entry->path().lexically_relative(path));
    }
    if (error) return absl::ErrnoToStatus(error.value(), "cannot list the folder");
    DIM_ASSIGN_OR_RETURN(const std::vector<std::string> chosen, Choose(std::move(names), "folder"));
    std::unique_ptr<Input> file;
    DIM_ASSIGN_OR_RETURN(
        const Slice text, Join(chosen, [&](const std::string& name) -> absl::StatusOr<Slice> {
          DIM_ASSIGN_OR_RETURN(file, Input::Open(fs::path(path) / name, std::nullopt));
          unpacked_.CountStored(file->stored().size);
          return Expand(file->stored(), 1);
        }));
    return Finish(text);
  }

 private:
  absl::StatusOr<Contents> Finish(const Slice& text) {
    DIM_ASSIGN_OR_RETURN(contents_.input, Input::Open(text, options_.max_unpacked));
    return std::move(contents_);
  }

  // Takes off every layer of packing.
  absl::StatusOr<Slice> Expand(const Slice& bytes, int layers) {
    DIM_ASSIGN_OR_RETURN(const Packing packing, PackingOfSlice(bytes));
    if (packing == Packing::kNone) return bytes;
    if (layers == kMaxLayers)
      return absl::InvalidArgumentError(
          absl::StrCat("it is packed more than ", kMaxLayers, " times over; unpack it"));
    if (packing >= Packing::kZip && joining_)
      return absl::InvalidArgumentError(
          "a part is an archive or a workbook; import each by itself");
    DIM_ASSIGN_OR_RETURN(std::vector<Member> members, UnpackLayer(bytes, packing, unpacked_));
    if (packing < Packing::kZip)
      return members.empty() ? Slice() : Expand(members[0].bytes, layers + 1);
    if (IsWorkbook(members)) {
      DIM_ASSIGN_OR_RETURN(const SheetText sheet, ConvertSheet(members, options_.sheet, unpacked_));
      contents_.notes.push_back(absl::StrCat("the sheet ", Excerpt(sheet.name), " is read"));
      contents_.is_csv = sheet.columns > 1;
      return sheet.csv;
    }
    // Of two members with one name, tar means the later.
    std::map<std::string, Slice> by_name;
    for (const Member& member : members) by_name[member.name] = member.bytes;
    if (by_name.contains("META-INF/manifest.xml") || by_name.contains("xl/workbook.bin"))
      return absl::InvalidArgumentError(
          "the file is an OpenDocument or binary workbook; save it as .xlsx or CSV");
    std::vector<std::string> names;
    names.reserve(by_name.size());
    for (const auto& [name, slice] : by_name) names.push_back(name);
    DIM_ASSIGN_OR_RETURN(const std::vector<std::string> chosen,
                         Choose(std::move(names), "archive"));
    return Join(chosen, [&](const std::string& name) { return Expand(by_name[name], layers + 1); });
  }

  // The one file to read, or the parts of one table, in order.
  absl::StatusOr<std::vector<std::string>> Choose(std::vector<std::string> names,
                                                  const char* container) {
    std::ranges::sort(names);
    const bool complete = std::ranges::any_of(
        names, [](const std::string& name) { return BaseName(name) == "_SUCCESS"; });
    // --member is for the outermost archive.
    const std::string member = std::exchange(member_, "");
    if (std::ranges::count(names, member) == 0) std::erase_if(names, IsSideFile);
    if (names.empty())
      return absl::InvalidArgumentError(absl::StrCat("the ", container, " has no file of data"));
    std::vector<std::string> chosen = names;
    if (std::ranges::count(names, member) > 0) {
      chosen = {member};
    } else if (!member.empty()) {
      const std::string steps = absl::StrCat("/", member, member.ends_with('/') ? "" : "/");
      std::erase_if(chosen, [&](const std::string& name) {
        return !absl::StrContains(absl::StrCat("/", name, "/"), steps);
      });
    }
    if (chosen.size() == 1) {
      contents_.notes.push_back(absl::StrCat(Excerpt(chosen[0]), " is read from the ", container));
      return chosen;
    }
    const auto is_part = [&](const std::string& name) {
      return IsPartName(name) && TableFolder(name) == TableFolder(chosen[0]);
    };
    if (chosen.empty() || !std::ranges::all_of(chosen, is_part)) {
      return absl::InvalidArgumentError(absl::StrCat("the ", container, " holds ", Listed(names),
                                                     "; pass --member with one of them"));
    }
    contents_.notes.push_back(
        absl::StrCat("the ", chosen.size(),
                     " parts are read as one file, and lines are counted through them all"));
    if (!complete && BaseName(chosen[0]).starts_with("part-"))
      contents_.notes.emplace_back(
          "there is no file _SUCCESS, so the job that wrote the parts may not have finished");
    return chosen;
  }

  // The text of the files, end to end. Each slice that `open` gives is used before its next call.
  absl::StatusOr<Slice> Join(const std::vector<std::string>& names,
                             absl::FunctionRef<absl::StatusOr<Slice>(const std::string&)> open) {
    if (names.size() == 1) return open(names[0]);
    joining_ = true;
    uint64_t lines = 0;
    for (const std::string& name : names) {
      const absl::StatusOr<Slice> part = open(name);
      if (!part.ok()) return WithContext(part.status(), Excerpt(name));
      if (part->size == 0) continue;
      if (lines > 0) contents_.part_lines.push_back(lines + 1);
      char last = '\n';
      const auto append = [&](std::string_view piece) {
        lines += std::ranges::count(piece, '\n');
        last = piece.back();
        return joined_.Append(piece);
      };
      DIM_RETURN_IF_ERROR(ForEachPiece(*part, append));
      if (last != '\n') DIM_RETURN_IF_ERROR(append("\n"));
    }
    return joined_.Since(0);
  }

  const FileOptions& options_;
  std::string member_;
  Unpacked unpacked_;
  Spool joined_;
  bool joining_ = false;
  Contents contents_;
};

}  // namespace

absl::StatusOr<Contents> UnpackFile(Input& file, const FileOptions& options) {
  // An error is ignored here. The reader meets it again, and knows its line.
  std::string head(kPackingBytes, '\0');
  size_t size = 0;
  for (size_t count = 1; count > 0 && size < head.size(); size += count)
    count = file.Read(std::span(head).subspan(size)).value_or(0);
  file.Rewind();
  if (PackingOf(head.substr(0, size)) == Packing::kNone) return Contents();
  return Unpacker(options).File(file.stored());
}

absl::StatusOr<Contents> UnpackFolder(const std::string& path, const FileOptions& options) {
  return Unpacker(options).Folder(path);
}

}  // namespace dim::files
