dim_library(dim_graph
  SOURCES graph.cc in_edge_editor.cc node_names.cc settings.cc thresholds.cc validator.cc
  DEPS dim_base absl::flat_hash_map absl::flat_hash_set absl::inlined_vector)
