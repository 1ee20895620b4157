// GML: keys with values, where a value is a number, a string, or a list of more in brackets.

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"
#include "client/files/graphs/elements.h"
#include "client/files/values/fields.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

constexpr size_t kMaxEntityBytes = 10;

// What an entity such as amp or #233 stands for, or nothing.
std::string Entity(absl::string_view name) {
  for (const auto& [known, text] :
       {std::pair("amp", "&"), {"quot", "\""}, {"apos", "'"}, {"lt", "<"}, {"gt", ">"}}) {
    if (name == known) return text;
  }
  uint32_t code = 0;
  const bool numeric = absl::ConsumePrefix(&name, "#") &&
                       (absl::ConsumePrefix(&name, "x") ? absl::SimpleHexAtoi(name, &code)
                                                        : absl::SimpleAtoi(name, &code));
  std::string text;
  return numeric && absl::CUnescape(absl::StrFormat("\\U%08x", code), &text) ? text : "";
}

std::string WithoutEntities(absl::string_view text) {
  std::string plain;
  while (!text.empty()) {
    const size_t end =
        text[0] == '&' ? text.substr(0, kMaxEntityBytes).find(';') : absl::string_view::npos;
    const std::string entity =
        end == absl::string_view::npos ? "" : Entity(text.substr(1, end - 1));
    if (entity.empty()) plain += text[0];
    plain += entity;
    text.remove_prefix(entity.empty() ? 1 : end + 1);
  }
  return plain;
}

struct Token {
  enum class Kind : uint8_t { kEnd, kOpen, kClose, kWord, kString };

  Kind kind = Kind::kEnd;
  std::string text;
};

class GmlTokenizer {
 public:
  explicit GmlTokenizer(Source& source) : source_(source) {}

  absl::StatusOr<Token> Next() {
    for (rest_ = Trimmed(rest_); rest_.empty() || rest_[0] == '#';
         rest_ = Trimmed(source_.line())) {
      DIM_ASSIGN_OR_RETURN(const bool found, source_.NextLine());
      if (!found) return Token();
    }
    if (rest_[0] == '"') return NextString();
    const size_t size = std::clamp<size_t>(rest_.find_first_of(" \t[]\""), 1, rest_.size());
    Token token{Token::Kind::kWord, std::string(rest_.substr(0, size))};
    rest_.remove_prefix(size);
    if (token.text == "[") token.kind = Token::Kind::kOpen;
    if (token.text == "]") token.kind = Token::Kind::kClose;
    return token;
  }

 private:
  absl::StatusOr<Token> NextString() {
    const uint64_t line = source_.line_number();
    std::string text;
    for (rest_.remove_prefix(1); rest_.find('"') == std::string_view::npos;
         rest_ = source_.line()) {
      text.append(rest_).append("\n");
      DIM_ASSIGN_OR_RETURN(const bool found, source_.NextLine());
      if (!found || text.size() > kMaxLineBytes) return BadLine(line, "a quote is not closed");
    }
    text += rest_.substr(0, rest_.find('"'));
    rest_.remove_prefix(rest_.find('"') + 1);
    return Token{Token::Kind::kString, WithoutEntities(text)};
  }

  Source& source_;
  std::string_view rest_;
};

void SetAttribute(const std::string& key, std::string value, Element& element) {
  if (key == (element.is_edge ? "source" : "id")) {
    element.id = std::move(value);
  } else if (element.is_edge && key == "target") {
    element.target = std::move(value);
  } else if (element.attributes.size() < kMaxAttributes) {
    element.attributes.emplace_back(key, std::move(value));
  }
}

}  // namespace

absl::Status ReadGml(Source& source, bool& directed, ElementSink sink) {
  DIM_RETURN_IF_ERROR(source.Restart());
  GmlTokenizer tokens(source);
  const auto malformed = [&](absl::string_view cause) {
    return BadLine(source.line_number(), absl::StrCat("the GML is malformed: ", cause));
  };
  size_t depth = 0;
  int graphs = 0;
  bool in_graph = false;
  bool in_element = false;
  Element element;
  while (true) {
    DIM_ASSIGN_OR_RETURN(Token key, tokens.Next());
    if (key.kind == Token::Kind::kEnd)
      return depth == 0 && graphs > 0 ? absl::OkStatus() : malformed("it ends too early");
    if (key.kind == Token::Kind::kClose && depth > 0) {
      if (--depth == 1 && std::exchange(in_element, false)) DIM_RETURN_IF_ERROR(sink(element));
      continue;
    }
    if (key.kind != Token::Kind::kWord)
      return malformed(absl::StrCat(Excerpt(key.text), " stands where a key should"));
    absl::AsciiStrToLower(&key.text);
    const uint64_t line = source.line_number();
    DIM_ASSIGN_OR_RETURN(Token value, tokens.Next());
    if (value.kind == Token::Kind::kEnd || value.kind == Token::Kind::kClose) {
      return malformed(absl::StrCat(Excerpt(key.text), " has no value"));
    }
    if (value.kind != Token::Kind::kOpen) {
      if (depth == 1 && in_graph && key.text == "directed") directed = value.text != "0";
      if (depth == 2 && in_element) SetAttribute(key.text, std::move(value.text), element);
    } else if (++depth == 1) {
      in_graph = key.text == "graph";
      if (in_graph && ++graphs > 1)
        return BadLine(line, "the file holds a second graph; save each in its own");
    } else if (depth == 2 && in_graph && (key.text == "node" || key.text == "edge")) {
      in_element = true;
      element = {.line = line,
                 .is_edge = key.text == "edge",
                 .undirected = !directed,
                 .is_numbered = true};
    }
  }
}

}  // namespace dim::files
