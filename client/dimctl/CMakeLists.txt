add_executable(dimctl
  commands.cc export.cc json.cc load.cc main.cc progress.cc tables.cc terminal.cc uploader.cc)
target_link_libraries(dimctl PRIVATE
  dim_client dim_files dim_options absl::flat_hash_set absl::str_format CLI11::CLI11
  nlohmann_json::nlohmann_json)
