dim_library(dim_service DEPS dim_cluster dim_planning prometheus-cpp::pull OpenSSL::Crypto)
