dim_library(dim_graph
  DEPS dim_base absl::btree absl::flat_hash_map absl::flat_hash_set absl::inlined_vector absl::int128
       absl::random_distributions)
# A fused multiply and add rounds differently, and replicas must learn the same weights.
target_compile_options(dim_graph PRIVATE -ffp-contract=off)
