#include "tests/e2e/process.h"

#include <fcntl.h>
#include <pty.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <system_error>
#include <utility>

namespace dim::testing {
namespace {

int Check(int result) {
  if (result < 0) throw std::system_error(errno, std::generic_category());
  return result;
}

std::string ReadAll(int descriptor) {
  std::string text;
  std::array<char, 65536> buffer{};
  while (true) {
    const ssize_t count = read(descriptor, buffer.data(), buffer.size());
    if (count <= 0) return text;
    text.append(buffer.data(), count);
  }
}

}  // namespace

Process::Process(std::vector<std::string> arguments, bool terminal) {
  std::signal(SIGPIPE, SIG_IGN);
  std::vector<char*> argv;
  argv.reserve(arguments.size() + 1);
  for (std::string& argument : arguments) argv.push_back(argument.data());
  argv.push_back(nullptr);

  std::array<int, 2> in{};
  std::array<int, 2> out{};
  Check(pipe2(in.data(), O_CLOEXEC));
  Check(pipe2(out.data(), O_CLOEXEC));
  int err = -1;
  if (terminal) {
    Check(openpty(&err_, &err, nullptr, nullptr, nullptr));
  } else {
    const std::string path = folder_.path() + "/err";
    err = Check(open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600));
    err_ = Check(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  }
  pid_ = Check(fork());
  if (pid_ == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    dup2(in[0], STDIN_FILENO);
    dup2(out[1], STDOUT_FILENO);
    dup2(err, STDERR_FILENO);
    execv(argv[0], argv.data());
    _exit(127);
  }
  for (const int descriptor : {in[0], out[1], err}) close(descriptor);
  in_ = in[1];
  out_ = out[0];
}

Process::~Process() {
  if (pid_ > 0) {
    Signal(SIGKILL);
    Wait();
  }
  close(out_);
  close(err_);
}

void Process::Write(const std::string& text) const {
  for (size_t done = 0; done < text.size();) {
    const ssize_t count = write(in_, text.data() + done, text.size() - done);
    if (count < 0) return;
    done += count;
  }
}

std::string Process::ReadLine() const {
  std::string line;
  for (char c = 0; read(out_, &c, 1) == 1 && c != '\n';) line += c;
  return line;
}

void Process::Signal(int number) const {
  if (pid_ > 0) kill(pid_, number);
}

Process::Result Process::Wait() {
  close(std::exchange(in_, -1));
  Result result{.out = ReadAll(out_)};
  int status = 0;
  if (pid_ > 0) waitpid(std::exchange(pid_, -1), &status, 0);
  result.code = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  result.err = ReadAll(err_);
  return result;
}

}  // namespace dim::testing
