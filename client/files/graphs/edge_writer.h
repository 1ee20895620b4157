#ifndef CLIENT_FILES_GRAPHS_EDGE_WRITER_H_
#define CLIENT_FILES_GRAPHS_EDGE_WRITER_H_

#include <cstdint>
#include <map>
#include <string>
#include <string_view>

#include "client/files/row.h"

namespace dim::files {

// Writes `source target [weight] [time] [topic weights]` lines, with tabs, that read back as
// exactly these edges. It quotes as few ids as it can, for the sake of programs that only split at
// tabs.
class EdgeWriter {
 public:
  // Whether a first line could pass for a header depends on the other ids, so call this once
  // for each node of the first edges, before Append. The fewer nodes the writer has seen, the more
  // it quotes.
  void SeeNode(std::string_view id);

  void Append(const Row& edge, std::string& text);

 private:
  bool CouldBeMisread(const Row& edge) const;

  bool first_ = true;
  uint64_t numbers_ = 0;
  uint64_t others_ = 0;
  uint64_t addresses_ = 0;                    // Of the others.
  std::map<std::string, uint64_t> numbered_;  // How many ids have each NumberedStem.
  uint64_t largest_ = 0;
  uint64_t second_largest_ = 0;
};

}  // namespace dim::files

#endif  // CLIENT_FILES_GRAPHS_EDGE_WRITER_H_
