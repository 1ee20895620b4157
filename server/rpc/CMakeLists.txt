dim_generate(dim_health_proto standard/health)
dim_generate(dim_reflection_proto standard/reflection STUBS)
dim_library(dim_rpc
  DEPS dim_service dim_health_proto dim_reflection_proto gRPC::grpc++_reflection OpenSSL::SSL)
