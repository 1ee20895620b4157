dim_library(dim_service DEPS dim_cluster dim_planning prometheus-cpp::core PkgConfig::microhttpd OpenSSL::Crypto)
