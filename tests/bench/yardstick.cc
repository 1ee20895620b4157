#include "tests/bench/yardstick.h"

#include <cstdio>
#include <fstream>
#include <memory>
#include <stdexcept>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"

namespace dim::bench {
namespace {

std::string Quoted(const std::string& word) {
  return absl::StrCat("'", absl::StrReplaceAll(word, {{"'", "'\\''"}}), "'");
}

}  // namespace

Yardstick::Yardstick(const Options& options, const std::vector<Edge>& edges,
                     const Diffusion& diffusion)
    : program_(options.yardstick),
      model_(absl::StrCat(diffusion.model == Model::kLinearThreshold ? "lt " : "ic ",
                          diffusion.weighting == Weighting::kGiven ? "given"
                          : diffusion.weighting == Weighting::kConstant
                              ? absl::StrCat(diffusion.constant_weight)
                              : "wc")) {
  std::ofstream file(dir_.path() + "/edges");
  file.precision(17);
  for (const Edge& edge : edges)
    file << edge.source << ' ' << edge.target << ' ' << edge.value << '\n';
}

Json Yardstick::Simulate(const std::vector<Seed>& seeds, int runs) const {
  return Simulate(std::vector<std::vector<std::string>>{NodesOf(seeds)}, runs);
}

Json Yardstick::Simulate(const std::vector<std::vector<std::string>>& rounds, int runs) const {
  const std::string path = dir_.path() + "/seeds";
  std::ofstream file(path);
  for (const std::vector<std::string>& seeds : rounds) file << absl::StrJoin(seeds, " ") << '\n';
  file.close();
  return Run("spread", absl::StrCat(runs, " < ", Quoted(path)));
}

Json Yardstick::Solve(uint64_t sets, uint32_t k) const {
  return Run("greedy", absl::StrCat(sets, " ", k));
}

Json Yardstick::Run(const std::string& command, const std::string& arguments) const {
  const std::string line =
      absl::StrCat(Quoted(program_), " ", command, " ", Quoted(dir_.path() + "/edges"), " ", model_,
                   " ", arguments);
  // NOLINTNEXTLINE(cert-env33-c): the program is the one that the user named.
  const std::unique_ptr<FILE, int (*)(FILE*)> output(popen(line.c_str(), "r"), pclose);
  if (output == nullptr) throw std::runtime_error("cannot run " + line);
  return Json::parse(output.get());
}

}  // namespace dim::bench
