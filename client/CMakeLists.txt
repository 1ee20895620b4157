dim_library(dim_client
  SOURCES client.cc
  DEPS dim_proto dim_health_proto absl::status absl::statusor absl::strings Threads::Threads)

add_subdirectory(files)
add_subdirectory(dimctl)
