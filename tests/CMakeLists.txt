find_package(GTest CONFIG REQUIRED)
include(GoogleTest)

# clang-tidy finds a deprecated call inside libstdc++'s stable_sort, and would make an error of it.
add_compile_options(-Wno-error=deprecated-declarations)

# dim_test(NAME [SOURCES pattern...] DEPS target...)
# Tests that read public data find it under DIM_SHARED_DIR, and skip when it is absent.
function(dim_test name)
  cmake_parse_arguments(ARG "" "" "SOURCES;DEPS" ${ARGN})
  add_executable(${name})
  dim_sources(${name} ${ARG_SOURCES})
  target_link_libraries(${name} PRIVATE ${ARG_DEPS} dim_options GTest::gmock GTest::gtest_main)
  target_compile_options(${name} PRIVATE -O1)
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES PROPERTIES
    TIMEOUT 3000 ENVIRONMENT "DIM_SHARED_DIR=${PROJECT_SOURCE_DIR}/../shared")
endfunction()

add_subdirectory(support)
add_subdirectory(server)
add_subdirectory(statistics)
add_subdirectory(storage)
add_subdirectory(client)
add_subdirectory(e2e)
add_subdirectory(python)
add_subdirectory(fuzz)
add_subdirectory(bench)
