dim_library(dim_catalog DEPS dim_storage OpenSSL::Crypto)
