#include "client/files/tables/json_cursor.h"

#include "absl/strings/ascii.h"

namespace dim::files {

char JsonCursor::Peek() {
  if (piece_.empty() && status_.ok()) {
    const absl::StatusOr<std::string_view> piece = source_.NextPiece();
    status_ = piece.status();
    piece_ = piece.value_or("");
  }
  return piece_.empty() ? '\0' : piece_[0] == '\r' ? '\n' : piece_[0];
}

char JsonCursor::Take() {
  const char taken = Peek();
  if (piece_.empty()) return taken;
  const bool carriage_return = piece_[0] == '\r';
  piece_.remove_prefix(1);
  if (carriage_return && Peek() == '\n' && piece_[0] == '\n') piece_.remove_prefix(1);
  if (taken == '\n') ++line_;
  return taken;
}

char JsonCursor::PeekToken() {
  for (char next = Peek(); next != '\0'; next = Peek()) {
    if (next == '#' || next == '/' || line_ <= source_.options().skip_lines) {
      while (Peek() != '\0' && Take() != '\n') {
      }
    } else if (piece_.starts_with("\uFEFF")) {
      piece_.remove_prefix(std::string_view("\uFEFF").size());
    } else if (absl::ascii_isspace(next)) {
      Take();
    } else {
      break;
    }
  }
  return Peek();
}

// Appends the string that starts here, in double quotes.
bool JsonCursor::TakeString(std::string& value, size_t max_bytes) {
  const auto keep = [&](char c) {
    if (value.size() <= max_bytes) value += c;
  };
  const char quote = Take();
  keep('"');
  while (Peek() != quote) {
    if (Peek() == '\0' || Peek() == '\n') return false;
    const char c = Take();
    const bool escape = c == '\\';
    if (c == '"' || (escape && Peek() != '\'')) keep('\\');
    keep(escape ? Take() : c);
  }
  Take();
  keep('"');
  return true;
}

// A value ends with its closing bracket, or else before the next comma, colon or closing bracket.
std::optional<std::string> JsonCursor::TakeValue(size_t max_bytes) {
  std::string value;
  for (size_t depth = 0;;) {
    // Two numbers without a comma between them must not become one.
    const bool gap = absl::ascii_isspace(Peek());
    const char next = PeekToken();
    const bool closes = next == ']' || next == '}';
    if (next == '\0') return std::nullopt;
    if (depth == 0 && (closes || next == ',' || next == ':'))
      return value.empty() ? std::nullopt : std::optional(value);
    if (gap && !value.empty() && value.size() <= max_bytes) value += ' ';
    if (next == '"' || next == '\'') {
      if (!TakeString(value, max_bytes)) return std::nullopt;
      continue;
    }
    Take();
    if (value.size() <= max_bytes) value += next;
    if (next == '[' || next == '{') ++depth;
    if (closes && --depth == 0) return value;
  }
}

bool JsonCursor::ForEachItem(absl::FunctionRef<bool()> visit) {
  while (PeekToken() != ']') {
    if (!visit()) return false;
    if (PeekToken() == ',') Take();
  }
  return Take() == ']';
}

bool JsonCursor::ForEachMember(absl::FunctionRef<bool(const std::string& key)> visit) {
  while (PeekToken() != '}') {
    const std::optional<std::string> key = TakeValue();
    if (!key || key->size() < 2 || Take() != ':' || !visit(*key)) return false;
    if (PeekToken() == ',') Take();
  }
  return Take() == '}';
}

absl::Status JsonCursor::Fault() const {
  return status_.ok() ? BadLine(line_, "the JSON document is malformed or cut short") : status_;
}

}  // namespace dim::files
