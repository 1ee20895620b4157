#ifndef CLIENT_FILES_BYTES_XML_H_
#define CLIENT_FILES_BYTES_XML_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"

struct XML_ParserStruct;

namespace dim::files {

// The attributes of a start tag, while it is being handled.
class XmlAttributes {
 public:
  explicit XmlAttributes(const char** pairs) : pairs_(pairs) {}
  // Empty if there is none. Namespace prefixes are ignored.
  std::string operator[](std::string_view name) const;

 private:
  const char** pairs_;
};

// The base of the readers of XML. It uses Expat, which loads no external entity.
// An error from a handler stops the reading, and is returned.
class XmlReader {
 public:
  virtual ~XmlReader() = default;

  // `next_piece` gives UTF-8, whatever the declaration says, and an empty piece at the end.
  absl::Status Parse(absl::FunctionRef<absl::StatusOr<std::string_view>()> next_piece);

 protected:
  // The names have no namespace prefix.
  virtual absl::Status Start(std::string_view name, const XmlAttributes& attributes) = 0;
  virtual absl::Status End(std::string_view name) = 0;

  uint64_t line() const;
  // Of the element that starts or ends. The root has 1.
  size_t depth() const { return depth_; }

  // The characters since the subclass last cleared this, up to a bound.
  std::string text_;

 private:
  void Handled(const absl::Status& status);

  XML_ParserStruct* parser_ = nullptr;
  absl::Status status_;
  size_t depth_ = 0;
  size_t unhandled_bytes_ = 0;
};

}  // namespace dim::files

#endif  // CLIENT_FILES_BYTES_XML_H_
