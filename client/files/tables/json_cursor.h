#ifndef CLIENT_FILES_TABLES_JSON_CURSOR_H_
#define CLIENT_FILES_TABLES_JSON_CURSOR_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "client/files/bytes/source.h"

namespace dim::files {

// Walks a JSON text of any size, and finds where its values begin and end. Whether a value is well
// formed is left to JsonRow. It allows a comma after the last item, comments, and Python's single
// quotes. Not thread-safe.
class JsonCursor {
 public:
  // It reads from the source's present position.
  explicit JsonCursor(Source& source) : source_(source) {}

  // Moves past blanks, comments and the lines that the options skip, and returns what follows. That
  // is '\0' at the end, and after an error.
  char PeekToken();
  char Take();

  // The next value as strict JSON on one line, or nothing if the text ends first. A value longer
  // than `max_bytes` is cut just after that many.
  std::optional<std::string> TakeValue(size_t max_bytes = kMaxLineBytes);
  bool SkipValue() { return TakeValue(0).has_value(); }

  // These two begin after the opening bracket, and return whether they found the closing one.
  // `visit` must take one value, or return false. A key is JSON, with its quotes.
  bool ForEachItem(absl::FunctionRef<bool()> visit);
  bool ForEachMember(absl::FunctionRef<bool(const std::string& key)> visit);

  uint64_t line() const { return line_; }
  // The error of the source, if there was one.
  const absl::Status& status() const { return status_; }
  // That error, or else one that says that the document is malformed here.
  absl::Status Fault() const;

 private:
  // Gives each line end as '\n'.
  char Peek();
  bool TakeString(std::string& value, size_t max_bytes);

  Source& source_;
  std::string_view piece_;
  uint64_t line_ = 1;
  absl::Status status_;
};

// The text of a key that ForEachMember gives, with any escapes left in it.
inline std::string KeyName(const std::string& key) { return key.substr(1, key.size() - 2); }

}  // namespace dim::files

#endif  // CLIENT_FILES_TABLES_JSON_CURSOR_H_
