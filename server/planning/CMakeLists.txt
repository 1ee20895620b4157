dim_library(dim_planning DEPS dim_catalog dim_proto ${UNISTRING})
