#ifndef TESTS_E2E_PROCESS_H_
#define TESTS_E2E_PROCESS_H_

#include <sys/types.h>

#include <string>
#include <vector>

#include "tests/support/temp_dir.h"

namespace dim::testing {

// A child process with pipes to its standard input and output. It is killed with the object, or
// with the thread that made it.
class Process {
 public:
  struct Result {
    int code = 0;  // The exit code, or 128 plus the signal.
    std::string out;
    std::string err;
  };

  // With `terminal`, standard error is a pseudo-terminal, which takes only a few kilobytes.
  explicit Process(std::vector<std::string> arguments, bool terminal = false);
  ~Process();
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;

  // What a child that has ended does not take is dropped.
  void Write(const std::string& text) const;
  // Without its newline. Empty at the end of the output.
  std::string ReadLine() const;
  void Signal(int number) const;
  pid_t pid() const { return pid_; }
  // Closes standard input, reads the rest of the output, and waits for the exit.
  Result Wait();

 private:
  TempDir folder_;
  pid_t pid_ = -1;
  int in_ = -1;
  int out_ = -1;
  int err_ = -1;
};

}  // namespace dim::testing

#endif  // TESTS_E2E_PROCESS_H_
