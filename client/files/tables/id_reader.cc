#include "client/files/tables/id_reader.h"

#include <algorithm>

#include "absl/hash/hash.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "client/files/values/id_spellings.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

// Bounds the memory of the search for ids that differ only in case.
constexpr size_t kMaxWatchedIds = 400'000;

std::string Folded(std::string_view id) {
  std::string lower = LowerCase(id);
  if (std::ranges::all_of(lower, absl::ascii_isascii)) return lower;
  return absl::StrReplaceAll(lower, {{"\u00A0", " "}, {"\u202F", " "}});
}

bool HoldsAddresses(std::string_view id) {
  const size_t first = id.find('@');
  if (first == std::string_view::npos || id.find('@', first + 1) == std::string_view::npos)
    return false;
  return id.find_first_of(",;| ", first) < id.rfind('@');
}

absl::Status RefuseNullId(const Cell& cell, const FileOptions& options) {
  if (cell.quoted || options.ids == IdSpelling::kExact || !IsNullMarker(cell.text))
    return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat(Excerpt(cell.text),
                   " stands for a missing value; pass --skip-bad-rows to leave out such rows, or "
                   "--ids exact if it is an id"));
}

}  // namespace

void IdReader::Survey(const Cell& cell) {
  const Numeral numeral = NumeralOf(cell.text);
  has_integer_ = has_integer_ || numeral == Numeral::kInteger;
  has_fraction_ = has_fraction_ || numeral == Numeral::kFraction;
  if (numeral == Numeral::kFloat && !cell.quoted && first_float_.empty()) first_float_ = cell.text;
}

void IdReader::Settle() {
  if (options_.ids != IdSpelling::kDetect || !is_mixed()) return;
  options_.ids = IdSpelling::kWhole;
  std::string buffer;
  source_.Note(
      "floats",
      absl::StrCat("ids such as ", Excerpt(first_float_), " are read as whole numbers, here ",
                   Excerpt(Respelled({first_float_}, options_, buffer)),
                   ", as others are written so; pass --ids exact to keep them apart"));
}

absl::Status IdReader::RefuseMixed(uint64_t line) const {
  return BadLine(line, absl::StrCat("some ids are whole numbers, and some are written as ",
                                    Excerpt(first_float_),
                                    ", which could split a person in two; pass --ids whole, or "
                                    "--ids exact to keep them apart"));
}

void IdReader::Note(const char* topic, uint64_t line, std::string_view id, absl::string_view text) {
  if (!source_.has_note(topic))
    source_.Note(topic, absl::StrCat("line ", line, ": the id ", Excerpt(id), " ", text));
}

absl::StatusOr<std::string_view> IdReader::Read(uint64_t line, const Cell& cell,
                                                std::string& buffer) {
  if (cell.text.size() <= options_.max_id_bytes && !cell.is_list && IsDigits(cell.text)) {
    has_integer_ = true;
    return cell.text;
  }
  DIM_RETURN_IF_ERROR(CheckId(cell, options_.max_id_bytes));
  DIM_RETURN_IF_ERROR(RefuseNullId(cell, options_));
  const Numeral numeral = NumeralOf(cell.text);
  if (numeral == Numeral::kRounded && !cell.quoted && options_.ids != IdSpelling::kExact) {
    return absl::InvalidArgumentError(
        absl::StrCat("the id ", Excerpt(cell.text),
                     " is a number that has been rounded to a float; export the column as text, or "
                     "pass --ids exact"));
  }
  if (numeral != Numeral::kNone) Survey(cell);
  const std::string_view id = Respelled(cell, options_, buffer);
  // A letter may have more bytes in lower case.
  if (id.size() > cell.text.size()) DIM_RETURN_IF_ERROR(CheckId({id, true}, options_.max_id_bytes));
  if (!watching_ || options_.ids == IdSpelling::kExact) return id;
  if (numeral == Numeral::kFloat && options_.ids == IdSpelling::kDetect)
    Note("floats", line, id, "is kept as it is spelled; pass --ids whole if it is a whole number");
  Watch(line, id);
  return id;
}

void IdReader::Watch(uint64_t line, std::string_view id) {
  if (id.front() == ' ' || id.back() == ' ')
    Note("spelling", line, id, "is kept as it is spelled, and differs from its plain form");
  if (IsNullMarker(id) || id == "[deleted]" || id == "unknown" || id == "-" || id == "?" ||
      id == "-1")
    Note("null", line, id,
         "is taken as one person; if it stands for a missing value, remove its rows");
  if (id == "Total" || id == "Grand Total")
    Note("total", line, id, "is taken as a person; if it is a sum, remove its row");
  if (id.ends_with("...")) Note("cut", line, id, "may have been cut short for display");
  if (id.size() > 2 && id.front() == '\'' && id.back() == '\'')
    Note("apostrophes", line, id, "keeps its single quotes");
  if (HoldsAddresses(id))
    Note("addresses", line, id,
         "holds several addresses, and is taken as one person; give each a row");
  const bool plain =
      std::ranges::none_of(id, [](char c) { return (c >= 'A' && c <= 'Z') || (c & 0x80) != 0; });
  has_unfolded_ = has_unfolded_ || !plain;
  if (!has_unfolded_ && spellings_.size() == kMaxWatchedIds) return;
  const uint64_t exact = absl::HashOf(absl::string_view(id.data(), id.size()));
  const uint64_t folded = plain ? exact : absl::HashOf(Folded(id));
  const auto found = spellings_.size() < kMaxWatchedIds
                         ? spellings_.try_emplace(folded, exact).first
                         : spellings_.find(folded);
  if (found != spellings_.end() && found->second != exact) {
    Note(
        "case", line, id,
        options_.fold_case
            ? "differs from an earlier one only in a no-break space, and is another person"
            : "differs from an earlier one only in letter case or a no-break space, and is another "
              "person; pass --fold-case to ignore case");
  }
}

void IdReader::StopWatching() {
  watching_ = false;
  spellings_ = {};
}

}  // namespace dim::files
