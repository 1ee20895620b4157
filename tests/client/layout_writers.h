// Writers of graphs, which share no code with the readers.

#ifndef TESTS_CLIENT_LAYOUT_WRITERS_H_
#define TESTS_CLIENT_LAYOUT_WRITERS_H_

#include <functional>
#include <string>
#include <vector>

#include "tests/client/read_edges.h"

namespace dim::testing {

// A graph whose nodes all have an edge. `nodes` is in the order in which a file would list them.
struct SmallGraph {
  std::vector<std::string> nodes;
  Edges edges;
};

// One way to write a graph down.
struct Layout {
  std::string name;
  std::function<std::string(const SmallGraph&)> write;
  files::Format format = files::Format::kDetect;  // The flag that it may need.
  bool has_weights = true;
  bool numbers_nodes = false;  // It names the nodes by their positions, from 0.
};

// They are for ids without spaces, commas or quotes.
std::vector<Layout> AllLayouts();

}  // namespace dim::testing

#endif  // TESTS_CLIENT_LAYOUT_WRITERS_H_
