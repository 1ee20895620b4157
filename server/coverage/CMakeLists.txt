dim_library(dim_coverage
  SOURCES certificate.cc cover_lanes.cc dual_bound.cc greedy.cc maintained_bound.cc max_cover.cc
          ranked_cover.cc robust_cover.cc set_prices.cc
  DEPS dim_sampling)
