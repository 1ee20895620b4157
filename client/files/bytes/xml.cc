#include "client/files/bytes/xml.h"

#include <expat.h>

#include <memory>

#include "absl/strings/str_cat.h"
#include "client/files/bytes/bad_line.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

constexpr size_t kMaxXmlTextBytes = 64 << 10;
constexpr size_t kMaxXmlDepth = 256;
constexpr int kMaxEntityValueBytes = 8;
// Expat holds a whole tag or comment in memory.
constexpr size_t kMaxTagBytes = 4 << 20;

std::string_view LocalName(std::string_view name) { return name.substr(name.rfind(':') + 1); }

}  // namespace

std::string XmlAttributes::operator[](std::string_view name) const {
  std::string prefixed;
  for (const char** pair = pairs_; *pair != nullptr; pair += 2) {
    if (pair[0] == name) return pair[1];
    if (LocalName(pair[0]) == name) prefixed = pair[1];
  }
  return prefixed;
}

#if XML_MAJOR_VERSION > 2 || XML_MINOR_VERSION >= 9
uint64_t XmlReader::line() const { return XML_GetCurrentLineNumber64(parser_); }
#else
uint64_t XmlReader::line() const { return XML_GetCurrentLineNumber(parser_); }
#endif

void XmlReader::Handled(const absl::Status& status) {
  unhandled_bytes_ = 0;
  status_ = status;
  if (!status_.ok()) XML_StopParser(parser_, XML_FALSE);
}

absl::Status XmlReader::Parse(absl::FunctionRef<absl::StatusOr<std::string_view>()> next_piece) {
  const std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser(XML_ParserCreate("UTF-8"),
                                                                       XML_ParserFree);
  parser_ = parser.get();
  XML_SetUserData(parser_, this);
  XML_SetElementHandler(
      parser_,
      [](void* self, const XML_Char* name, const XML_Char** attributes) {
        auto& reader = *static_cast<XmlReader*>(self);
        if (!reader.status_.ok()) return;
        reader.Handled(++reader.depth_ > kMaxXmlDepth
                           ? BadLine(reader.line(), "the XML is nested too deeply")
                           : reader.Start(LocalName(name), XmlAttributes(attributes)));
      },
      [](void* self, const XML_Char* name) {
        auto& reader = *static_cast<XmlReader*>(self);
        if (reader.status_.ok()) reader.Handled(reader.End(LocalName(name)));
        --reader.depth_;
      });
  XML_SetCharacterDataHandler(parser_, [](void* self, const XML_Char* text, int size) {
    auto& reader = *static_cast<XmlReader*>(self);
    reader.unhandled_bytes_ = 0;
    if (reader.text_.size() < kMaxXmlTextBytes) reader.text_.append(text, size);
  });
  // An entity such as eacute is harmless. A longer one would get past the limit on unpacking.
  XML_SetEntityDeclHandler(
      parser_, [](void* self, const XML_Char*, int, const XML_Char* value, int size,
                  const XML_Char*, const XML_Char*, const XML_Char*, const XML_Char*) {
        auto& reader = *static_cast<XmlReader*>(self);
        if (value != nullptr && (size > kMaxEntityValueBytes ||
                                 std::string_view(value, size).find('&') != std::string_view::npos))
          reader.Handled(BadLine(
              reader.line(), "the XML declares a long entity; expand it, as xmllint --noent does"));
      });
  for (bool last = false; !last;) {
    const absl::StatusOr<std::string_view> piece = next_piece();
    if (!piece.ok()) return WithContext(piece.status(), absl::StrCat("line ", line()));
    last = piece->empty();
    unhandled_bytes_ += piece->size();
    if (unhandled_bytes_ > kMaxTagBytes)
      return BadLine(line(),
                     absl::StrCat("an XML tag or comment is longer than ", kMaxTagBytes, " bytes"));
    if (XML_Parse(parser_, piece->data(), static_cast<int>(piece->size()), last ? 1 : 0) ==
        XML_STATUS_OK)
      continue;
    DIM_RETURN_IF_ERROR(status_);
    return BadLine(
        line(), absl::StrCat("the XML is malformed: ", XML_ErrorString(XML_GetErrorCode(parser_))));
  }
  return absl::OkStatus();
}

}  // namespace dim::files
