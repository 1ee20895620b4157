dim_library(dim_coverage DEPS dim_sampling)
