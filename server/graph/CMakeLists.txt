dim_library(dim_graph
  DEPS dim_base absl::btree absl::flat_hash_map absl::flat_hash_set absl::inlined_vector)
