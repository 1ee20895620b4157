dim_library(dim_coverage
  SOURCES certificate.cc cover_lanes.cc greedy.cc max_cover.cc ranked_cover.cc robust_cover.cc
  DEPS dim_sampling)
