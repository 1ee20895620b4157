dim_library(dim_sampling DEPS dim_graph hwy::hwy hwy::hwy_contrib)
