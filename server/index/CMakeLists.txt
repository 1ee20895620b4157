dim_library(dim_index DEPS dim_coverage)
