dim_library(dim_cluster DEPS dim_catalog dim_cluster_proto PkgConfig::nats OpenSSL::Crypto)
