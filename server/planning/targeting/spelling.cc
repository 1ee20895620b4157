#include "server/planning/targeting/spelling.h"

#include <unicase.h>
#include <unictype.h>
#include <unistr.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <memory>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "server/planning/common/node_ranges.h"

namespace dim {
namespace {

constexpr auto kUntrue = std::to_array<absl::string_view>(
    {"", "0", "0.0", "f", "false", "n", "no", "off", "na", "n/a", "nan", "none", "null"});

// Without case and in Unicode's form NFKC, which also makes most kinds of space a plain one.
std::string CaseFolded(absl::string_view text) {
  size_t size = 0;
  const std::unique_ptr<uint8_t, decltype(&std::free)> folded(
      u8_casefold(reinterpret_cast<const uint8_t*>(text.data()), text.size(), nullptr, UNINORM_NFKC,
                  nullptr, &size),
      &std::free);
  return folded != nullptr ? std::string(folded.get(), folded.get() + size) : std::string(text);
}

// The visible characters of UTF-8 text, without case, and with every dash as '-'.
std::string Folded(absl::string_view text) {
  std::string folded;
  if (std::ranges::all_of(text, absl::ascii_isascii)) {
    for (const char c : text) {
      if (c > ' ') folded.push_back(absl::ascii_tolower(c));
    }
    return folded;
  }
  const std::string caseless = CaseFolded(text);
  for (size_t at = 0, size = 0; at < caseless.size(); at += size) {
    ucs4_t c = 0;
    size = u8_mbtouc(&c, reinterpret_cast<const uint8_t*>(&caseless[at]), caseless.size() - at);
    if (uc_is_property_dash(c)) {
      folded.push_back('-');
    } else if (c == U'\u2018' || c == U'\u2019') {
      folded.push_back('\'');
    } else if (c > ' ' && !uc_is_property_white_space(c) &&
               !uc_is_property_default_ignorable_code_point(c)) {
      folded.append(caseless, at, size);
    }
  }
  return folded;
}

absl::string_view Trimmed(absl::string_view text, absl::string_view marks) {
  text.remove_prefix(std::min(text.find_first_not_of(marks), text.size()));
  return text.substr(0, text.find_last_not_of(marks) + 1);
}

bool IsDigits(absl::string_view text) {
  return !text.empty() && std::ranges::all_of(text, absl::ascii_isdigit);
}

// Returns a whole number as its plain digits, and any other text unchanged.
std::string PlainNumber(absl::string_view text) {
  absl::string_view digits = absl::StripPrefix(text, "+");
  if (digits.empty() || !absl::ascii_isdigit(digits[0])) return std::string(text);
  if (const size_t point = digits.find('.');
      point != absl::string_view::npos &&
      digits.find_first_not_of('0', point + 1) == absl::string_view::npos) {
    digits = digits.substr(0, point);
  }
  if (IsDigits(digits))
    return std::string(digits.substr(std::min(digits.find_first_not_of('0'), digits.size() - 1)));
  // Without its sign an exponent may be part of a hexadecimal id.
  double number = 0;
  if (digits.find("e+") != absl::string_view::npos && absl::SimpleAtod(digits, &number) &&
      number < 0x1p53 && number == std::floor(number)) {
    return absl::StrCat(static_cast<uint64_t>(number));
  }
  return std::string(text);
}

std::string WithoutJoiners(absl::string_view tag) {
  std::string plain;
  for (size_t i = 0; i < tag.size(); ++i) {
    const bool in_number = i > 0 && i + 1 < tag.size() && absl::ascii_isdigit(tag[i - 1]) &&
                           absl::ascii_isdigit(tag[i + 1]);
    if (in_number || (tag[i] != '-' && tag[i] != '_' && tag[i] != '.')) plain.push_back(tag[i]);
  }
  return plain;
}

}  // namespace

std::string PlainId(absl::string_view id) {
  const std::string folded = Folded(id);
  absl::string_view plain = Trimmed(folded, "\"',;");
  if (const size_t open = plain.rfind('<'); open != absl::string_view::npos && plain.back() == '>')
    plain = plain.substr(open + 1, plain.size() - open - 2);
  for (const char* prefix : {"mailto:", "smtp:", "tel:", "@"}) absl::ConsumePrefix(&plain, prefix);
  if (plain.find('%') != absl::string_view::npos) return absl::StrReplaceAll(plain, {{"%40", "@"}});
  const bool is_phone = plain.size() > 8 && plain[0] == '+' &&
                        plain.find_first_not_of("0123456789-()", 1) == absl::string_view::npos;
  return is_phone ? PlainNumber(absl::StrReplaceAll(plain, {{"-", ""}, {"(", ""}, {")", ""}}))
                  : PlainNumber(plain);
}

std::vector<std::string> PlainTags(absl::string_view tag, bool of_person) {
  const std::string folded = Folded(tag);
  const auto plain = [](absl::string_view text) {
    return WithoutJoiners(absl::StripPrefix(Trimmed(text, "\"'{}[]"), "#"));
  };
  std::vector<std::string> tags = {plain(folded)};
  if (const size_t sign = folded.find_first_of("=:"); of_person && sign != std::string::npos) {
    const absl::string_view whole = folded;
    if (std::ranges::count(kUntrue, whole.substr(sign + 1)) == 0)
      tags.push_back(plain(whole.substr(0, sign)));
  }
  if (!of_person || folded.find_first_of(",|/") == std::string::npos) return tags;
  for (const absl::string_view part : absl::StrSplit(folded, absl::ByAnyChar(",|/")))
    tags.push_back(plain(part));
  return tags;
}

std::vector<NearMatch> FindNearMatches(const GraphView& graph, std::span<const std::string> ids,
                                       WorkerPool& workers) {
  absl::flat_hash_map<std::string, size_t> positions;
  for (size_t i = 0; i < ids.size(); ++i) positions.try_emplace(PlainId(ids[i]), i);
  positions.erase("");
  if (positions.empty()) return {};
  std::vector<std::vector<NearMatch>> by_worker(workers.threads());
  ForNodeRanges(workers, graph.edges().id_bound(),
                [&](uint32_t first, uint32_t end, size_t worker) {
                  for (uint32_t id = first; id < end; ++id) {
                    const NodeId node{id};
                    const auto found = positions.find(PlainId(graph.Name(node)));
                    if (found != positions.end() && graph.edges().Has(node))
                      by_worker[worker].push_back({found->second, node});
                  }
                });
  std::vector<NearMatch> matches;
  for (const std::vector<NearMatch>& part : by_worker)
    matches.insert(matches.end(), part.begin(), part.end());
  std::ranges::sort(matches, {}, &NearMatch::node);
  return matches;
}

}  // namespace dim
