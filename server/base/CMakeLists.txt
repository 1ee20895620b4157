dim_library(dim_base
  SOURCES fair_lock.cc log.cc memory_budget.cc worker_pool.cc
  DEPS absl::status absl::statusor absl::strings absl::str_format absl::time Threads::Threads)
