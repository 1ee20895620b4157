#ifndef CLIENT_FILES_BYTES_TEXT_H_
#define CLIENT_FILES_BYTES_TEXT_H_

#include <iconv.h>

#include <cstdint>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "client/files/bytes/input.h"

namespace dim::files {

// Decodes an input to UTF-8. The encoding is the one given, or else the one that a byte-order mark,
// an XML declaration or the zero bytes of UTF-16 show. Any other file is UTF-8, unless its first
// letter beyond ASCII is not, and reads as Western European in Windows-1252. Bytes that fit neither
// are passed on as they are, to be refused if they turn out to be in an id. Not thread-safe.
class TextDecoder {
 public:
  // `encoding` is a name that iconv knows, or empty. `input` must be at its start.
  TextDecoder(Input& input, std::string encoding) : input_(input), encoding_(std::move(encoding)) {}
  ~TextDecoder();
  TextDecoder(const TextDecoder&) = delete;
  TextDecoder& operator=(const TextDecoder&) = delete;

  // The next piece, which is valid until the next call. Empty at the end. It refuses, by name, the
  // binary formats that it recognises.
  absl::StatusOr<std::string_view> Read();

  // Whether Windows-1252 was guessed.
  bool is_western() const { return guess_ == Guess::kWestern; }

 private:
  enum class Guess : uint8_t { kNone, kUtf8, kWestern };

  absl::Status Fill();
  absl::Status Start();
  absl::Status OpenConverter(const std::string& encoding);
  absl::Status Convert(std::string_view& bytes);
  void Flush();
  absl::Status GuessEncoding(std::string_view& bytes);

  Input& input_;
  std::string encoding_;
  bool started_ = false;
  bool ended_ = false;
  Guess guess_ = Guess::kNone;
  iconv_t converter_ = nullptr;
  std::string raw_;
  std::string decoded_;
};

}  // namespace dim::files

#endif  // CLIENT_FILES_BYTES_TEXT_H_
