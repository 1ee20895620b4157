dim_library(dim_graph
  SOURCES attribute_table.cc attributes.cc edge_table.cc expiry.cc graph.cc in_edge_editor.cc
          listing.cc node_names.cc reweigh.cc settings.cc theta.cc thresholds.cc validator.cc
  DEPS dim_base absl::btree absl::flat_hash_map absl::flat_hash_set absl::inlined_vector)
