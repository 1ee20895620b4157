#ifndef STORAGE_SAMPLE_FILES_H_
#define STORAGE_SAMPLE_FILES_H_

#include <array>
#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "server/index/engine_state.h"
#include "storage/codec.h"
#include "storage/page_file.h"

namespace dim {

// What is derived from one graph, and stored only to make a start quick: its RR sets, and each
// theta index's edges and sets. They are stored all together or not at all. Not thread-safe.
class SampleFiles {
 public:
  SampleFiles(Database& samples, uint64_t graph, uint32_t theta_indexes);

  // Adds what the manifest names, if anything, to a state that has its graph. After an error the
  // state is as it was.
  absl::Status Read(const Manifest& manifest, EngineState& state, WorkerPool& workers);
  // Puts the changed pages on disk, and names them in the manifest, unless it fails.
  absl::Status Write(const EngineSnapshot& snapshot, Manifest& manifest,
                     const Interrupt& interrupt);
  // Calls PageFile::Adopt for each file, with the pages that the manifest names.
  void Adopt(const Manifest& manifest, uint64_t epoch);

 private:
  using SetFiles = std::array<PageFile, 2>;
  struct ThetaIndexFiles {
    PageFile edges;
    SetFiles sets;
  };

  Database& samples_;
  SetFiles sets_;
  std::vector<ThetaIndexFiles> theta_indexes_;
};

}  // namespace dim

#endif  // STORAGE_SAMPLE_FILES_H_
