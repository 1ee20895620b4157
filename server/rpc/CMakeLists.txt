dim_library(dim_rpc DEPS dim_service gRPC::grpc++_reflection)
