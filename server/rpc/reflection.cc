#include "server/rpc/reflection.h"

#include <set>
#include <utility>

#include "google/protobuf/descriptor.pb.h"
#include "standard/health.pb.h"
#include "standard/reflection.grpc.pb.h"

namespace dim {
namespace {

namespace reflection = grpc::reflection::v1;

// Adds the file, and then all that it imports.
void AddWithImports(const google::protobuf::FileDescriptor& file, std::set<std::string>& added,
                    reflection::FileDescriptorResponse& files) {
  if (!added.insert(file.name()).second) return;
  google::protobuf::FileDescriptorProto proto;
  file.CopyTo(&proto);
  files.add_file_descriptor_proto(proto.SerializeAsString());
  for (int i = 0; i < file.dependency_count(); ++i)
    AddWithImports(*file.dependency(i), added, files);
}

class ReflectionService final : public reflection::ServerReflection::Service {
 public:
  explicit ReflectionService(std::vector<std::string> services) : services_(std::move(services)) {
    // Naming it here also links its descriptor, which v1alpha then finds too.
    services_.push_back(
        grpc::health::v1::HealthCheckRequest::descriptor()->file()->service(0)->full_name());
    services_.emplace_back(reflection::ServerReflection::service_full_name());
  }

  grpc::Status ServerReflectionInfo(
      grpc::ServerContext* /*context*/,
      grpc::ServerReaderWriter<reflection::ServerReflectionResponse,
                               reflection::ServerReflectionRequest>* stream) override {
    reflection::ServerReflectionRequest request;
    while (stream->Read(&request) && stream->Write(Answer(request))) {
    }
    return grpc::Status::OK;
  }

 private:
  reflection::ServerReflectionResponse Answer(
      const reflection::ServerReflectionRequest& request) const {
    const auto& pool = *google::protobuf::DescriptorPool::generated_pool();
    reflection::ServerReflectionResponse response;
    response.set_valid_host(request.host());
    *response.mutable_original_request() = request;
    const google::protobuf::FileDescriptor* file =
        request.has_file_by_filename() ? pool.FindFileByName(request.file_by_filename())
        : request.has_file_containing_symbol()
            ? pool.FindFileContainingSymbol(request.file_containing_symbol())
            : nullptr;
    if (file != nullptr) {
      std::set<std::string> added;
      AddWithImports(*file, added, *response.mutable_file_descriptor_response());
    } else if (request.has_list_services()) {
      for (const std::string& name : services_)
        response.mutable_list_services_response()->add_service()->set_name(name);
    } else if (request.has_all_extension_numbers_of_type() &&
               pool.FindMessageTypeByName(request.all_extension_numbers_of_type()) != nullptr) {
      // No message of dimd has extensions.
      response.mutable_all_extension_numbers_response()->set_base_type_name(
          request.all_extension_numbers_of_type());
    } else {
      response.mutable_error_response()->set_error_code(grpc::StatusCode::NOT_FOUND);
      response.mutable_error_response()->set_error_message(
          "there is no such file, symbol or extension");
    }
    return response;
  }

  std::vector<std::string> services_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeReflectionService(std::vector<std::string> services) {
  return std::make_unique<ReflectionService>(std::move(services));
}

}  // namespace dim
