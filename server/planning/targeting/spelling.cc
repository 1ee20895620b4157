#include "server/planning/targeting/spelling.h"

#include <algorithm>
#include <clocale>
#include <cmath>
#include <cwctype>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"

namespace dim {
namespace {

constexpr size_t kTaskNodes = 8192;

bool IsInvisible(char32_t c) {
  return c <= ' ' || c == 0xA0 || c == 0xAD || (c >= 0x2000 && c <= 0x200F) ||
         (c >= 0x2028 && c <= 0x202F) || c == 0x2060 || c == 0x3000 || c == 0xFEFF;
}

char32_t LowerCase(char32_t c) {
  if (c < 0x80) return absl::ascii_tolower(static_cast<unsigned char>(c));
  static const locale_t unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  return unicode != nullptr ? towlower_l(c, unicode) : c;
}

// The visible characters of UTF-8 text in lower case, with every dash as '-'. The result is only
// compared, so the characters beyond ASCII are written as three bytes that have their top bits set.
std::string Folded(absl::string_view text) {
  std::string folded;
  for (size_t i = 0; i < text.size();) {
    char32_t c = static_cast<unsigned char>(text[i++]);
    if (c >= 0xC0) {
      int rest = c >= 0xF0 ? 3 : c >= 0xE0 ? 2 : 1;
      for (c &= 0x3FU >> rest; rest > 0 && i < text.size(); --rest) c = c << 6 | (text[i++] & 0x3F);
    }
    if (IsInvisible(c)) continue;
    c = c >= 0x2010 && c <= 0x2015 ? U'-' : LowerCase(c);
    if (c < 0x80) {
      folded.push_back(static_cast<char>(c));
      continue;
    }
    for (const int shift : {14, 7, 0}) folded.push_back(static_cast<char>(0x80 | (c >> shift)));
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

// The text itself unless it is a whole number.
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
  return PlainNumber(absl::StripPrefix(absl::StripPrefix(plain, "mailto:"), "@"));
}

std::vector<std::string> PlainTags(absl::string_view tag) {
  const std::string folded = Folded(tag);
  const auto plain = [](absl::string_view text) {
    return WithoutJoiners(absl::StripPrefix(Trimmed(text, "\"'{}[]"), "#"));
  };
  std::vector<std::string> tags = {plain(folded)};
  if (folded.find_first_of(",|") == std::string::npos) return tags;
  for (const absl::string_view part : absl::StrSplit(folded, absl::ByAnyChar(",|")))
    tags.push_back(plain(part));
  return tags;
}

std::vector<NearMatch> FindNearMatches(const Graph& graph, std::span<const std::string> ids,
                                       WorkerPool& workers) {
  absl::flat_hash_map<std::string, size_t> positions;
  for (size_t i = 0; i < ids.size(); ++i) positions.try_emplace(PlainId(ids[i]), i);
  positions.erase("");
  if (positions.empty()) return {};
  const size_t bound = graph.edges().id_bound();
  std::vector<std::vector<NearMatch>> parts(bound / kTaskNodes + 1);
  workers.For(parts.size(), parts.size() > 1, [&](size_t task, size_t /*worker*/) {
    for (size_t id = task * kTaskNodes; id < std::min((task + 1) * kTaskNodes, bound); ++id) {
      const NodeId node{static_cast<uint32_t>(id)};
      const auto found = positions.find(PlainId(graph.names().Name(node)));
      if (found != positions.end() && graph.edges().Has(node))
        parts[task].push_back({found->second, node});
    }
  });
  std::vector<NearMatch> matches;
  for (const std::vector<NearMatch>& part : parts)
    matches.insert(matches.end(), part.begin(), part.end());
  return matches;
}

}  // namespace dim
