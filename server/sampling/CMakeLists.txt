dim_library(dim_sampling DEPS dim_graph hwy::hwy hwy::hwy_contrib)
# Highway includes this file again for each instruction set.
set_source_files_properties(kernels.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
