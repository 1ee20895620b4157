dim_library(dim_sampling
  SOURCES change_scan.cc kernels.cc pool.cc query_pool.cc race.cc repair.cc sampler.cc tree_patch.cc
          triggering.cc verify.cc
  DEPS dim_graph hwy::hwy hwy::hwy_contrib)
