# Only Debian's own interpreter sees Debian's modules.
find_program(DIM_PYTHON python3 PATHS /usr/bin NO_DEFAULT_PATH)
find_program(DIM_PYTHON python3 REQUIRED)
foreach(name audit_log backup_schedule cases client cluster documents exports learning operations packages
    partitions rate_limits source_checks warnings)
  add_test(NAME python.${name}
    COMMAND ${DIM_PYTHON} -B -m pytest -q -rs -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR}/test_${name}.py)
  set_tests_properties(python.${name} PROPERTIES TIMEOUT 3000 ENVIRONMENT
    "DIM_BUILD_DIR=${PROJECT_BINARY_DIR};PYTHONPATH=${PROJECT_SOURCE_DIR}/client/python/src")
endforeach()

# The tests build this against the installed package. Here it gets the warnings and the linter.
add_library(dim_example OBJECT ${PROJECT_SOURCE_DIR}/client/examples/cpp/seeds.cc)
target_link_libraries(dim_example PRIVATE dim_client dim_options)
