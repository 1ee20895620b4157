dim_test(algorithm_test
  SOURCES base/*.cc graph/*.cc sampling/*.cc coverage/*.cc index/*.cc
  DEPS dim_test_support)
dim_test(engine_test
  SOURCES catalog/*.cc planning/*.cc cluster/*.cc
  DEPS dim_test_support dim_cluster dim_planning)
