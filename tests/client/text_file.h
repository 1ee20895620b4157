#ifndef TESTS_CLIENT_TEXT_FILE_H_
#define TESTS_CLIENT_TEXT_FILE_H_

#include <zlib.h>

#include <fstream>
#include <memory>
#include <sstream>
#include <string>

#include "client/files/input.h"
#include "tests/support/temp_dir.h"

namespace dim::testing {

// A file with the given bytes that is deleted with the object.
class TextFile {
 public:
  explicit TextFile(const std::string& bytes) { Write(bytes); }

  std::string path() const { return folder_.path() + "/file"; }
  void Write(const std::string& bytes) const { std::ofstream(path(), std::ios::binary) << bytes; }
  std::unique_ptr<files::Input> Open() const { return files::Input::Open(path()).value(); }

 private:
  TempDir folder_;
};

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
