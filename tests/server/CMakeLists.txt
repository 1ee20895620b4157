dim_test(algorithm_test
  SOURCES base/concurrency_test.cc base/paged_lists_test.cc graph/graph_test.cc
          graph/validator_test.cc sampling/distribution_test.cc sampling/repair_test.cc
          coverage/dual_bound_test.cc coverage/greedy_test.cc coverage/max_cover_test.cc
          engine/accuracy_test.cc engine/sizing_test.cc
  DEPS dim_test_support)
dim_test(engine_test
  SOURCES cluster/panel_test.cc cluster/tally_test.cc cluster/wire_test.cc
          engine/attributes_test.cc engine/catalog_test.cc engine/property_test.cc
          engine/window_test.cc planning/accuracy_request_test.cc planning/exclusion_test.cc
          planning/feedback_test.cc planning/probing_test.cc planning/robust_test.cc
          planning/rounds_test.cc planning/simulation_test.cc planning/targeting_test.cc
  DEPS dim_test_support dim_cluster dim_planning)
