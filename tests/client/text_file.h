#ifndef TESTS_CLIENT_TEXT_FILE_H_
#define TESTS_CLIENT_TEXT_FILE_H_

#include <iconv.h>
#include <zlib.h>

#include <fstream>
#include <memory>
#include <sstream>
#include <stdexcept>
#include <string>

#include "client/files/bytes/source.h"
#include "tests/support/temp_dir.h"

namespace dim::testing {

// A file with the given bytes that is deleted with the object.
class TextFile {
 public:
  explicit TextFile(const std::string& bytes) { Write(bytes); }

  std::string path() const { return folder_.path() + "/file"; }
  void Write(const std::string& bytes) const { std::ofstream(path(), std::ios::binary) << bytes; }
  std::unique_ptr<files::Source> Open(const files::FileOptions& options = {}) const {
    return files::Source::Open(path(), options).value();
  }

 private:
  TempDir folder_;
};

// From UTF-8, without a byte-order mark.
inline std::string Encoded(std::string text, const char* encoding) {
  std::string bytes(4 * text.size(), '\0');
  char* in = text.data();
  char* out = bytes.data();
  size_t in_left = text.size();
  size_t out_left = bytes.size();
  iconv_t converter = iconv_open(encoding, "UTF-8");
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  return in_left == 0 ? bytes.substr(0, bytes.size() - out_left)
                      : throw std::invalid_argument(text);
}

inline std::string Gzip(const std::string& bytes) {
  const TextFile file("");
  gzFile zipped = gzopen(file.path().c_str(), "wb");
  gzwrite(zipped, bytes.data(), static_cast<unsigned>(bytes.size()));
  gzclose(zipped);
  std::ostringstream result;
  result << std::ifstream(file.path(), std::ios::binary).rdbuf();
  return result.str();
}

}  // namespace dim::testing

#endif  // TESTS_CLIENT_TEXT_FILE_H_
