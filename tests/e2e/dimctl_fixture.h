#ifndef TESTS_E2E_DIMCTL_FIXTURE_H_
#define TESTS_E2E_DIMCTL_FIXTURE_H_

#include <cstdlib>
#include <filesystem>
#include <string>
#include <vector>

#include "nlohmann/json.hpp"
#include "tests/client/text_file.h"
#include "tests/e2e/fixture.h"

namespace dim::testing {

using Arguments = std::vector<std::string>;
using nlohmann::json;

inline constexpr const char* kNoPublicData = "DIM_DATA_DIR does not name a folder with this file";

// The path of a public file, or nothing if it is not there.
inline std::string PublicFile(const std::string& name) {
  const char* folder = std::getenv("DIM_DATA_DIR");  // NOLINT(concurrency-mt-unsafe)
  if (folder == nullptr) return "";
  const std::string path = std::string(folder) + "/" + name;
  return std::filesystem::exists(path) ? path : "";
}

// dimctl, as a user or a script runs it.
class DimctlTest : public ServerTest {
 protected:
  Arguments Command(Arguments arguments) const {
    arguments.insert(arguments.begin(), {DIMCTL_PATH, "--server", address()});
    return arguments;
  }

  Process::Result Run(const Arguments& arguments, const std::string& input = "") const {
    Process process(Command(arguments));
    process.Write(input);
    return process.Wait();
  }

  // The output of a command that must succeed.
  std::string Text(const Arguments& arguments, const std::string& input = "") const {
    const Process::Result result = Run(arguments, input);
    EXPECT_EQ(result.code, 0) << result.err;
    return result.out;
  }

  json Json(Arguments arguments, const std::string& input = "") const {
    arguments.insert(arguments.begin(), "--json");
    return json::parse(Text(arguments, input));
  }

  // The message of a command that must fail.
  std::string Error(const Arguments& arguments, const std::string& input = "") const {
    const Process::Result result = Run(arguments, input);
    EXPECT_THAT(result.code, ::testing::AnyOf(1, 2));
    EXPECT_EQ(result.out, "");
    return result.err;
  }
};

}  // namespace dim::testing

#endif  // TESTS_E2E_DIMCTL_FIXTURE_H_
