dim_library(dim_base
  DEPS absl::status absl::statusor absl::strings absl::str_format absl::time Threads::Threads)
