dim_library(dim_rpc
  SOURCES access.cc backup_folder.cc books.cc cluster_handlers.cc convert.cc gate.cc handlers.cc
          metrics.cc peer_service.cc questions.cc robust_handlers.cc round_handlers.cc server.cc
          service.cc simulation_handlers.cc survey_handlers.cc writes.cc
  DEPS dim_cluster dim_planning dim_proto prometheus-cpp::pull OpenSSL::Crypto
       gRPC::grpc++_reflection)
