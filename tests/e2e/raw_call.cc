#include "tests/e2e/raw_call.h"

#include <chrono>

#include "grpcpp/create_channel.h"
#include "grpcpp/security/credentials.h"
#include "grpcpp/support/byte_buffer.h"
#include "grpcpp/support/sync_stream.h"

namespace dim::testing {

using grpc::ByteBuffer;

struct RawCall::State {
  std::string method;
  std::shared_ptr<grpc::Channel> channel;
  grpc::ClientContext context;
  std::unique_ptr<grpc::ClientReaderWriter<ByteBuffer, ByteBuffer>> stream;
};

RawCall::RawCall(const std::string& address, const std::string& method, const std::string& token)
    : state_(std::make_unique<State>()) {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  arguments.SetInt(GRPC_ARG_HTTP2_STREAM_LOOKAHEAD_BYTES, 1024);
  state_->method = method;
  if (!token.empty()) state_->context.AddMetadata("authorization", "Bearer " + token);
  state_->channel =
      grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments);
  // A call that the server fails to end fails its test instead of hanging it.
  state_->context.set_deadline(std::chrono::system_clock::now() + std::chrono::minutes(2));
  // The generic stub has no blocking form; this is what generated stubs call.
  state_->stream.reset(grpc::internal::ClientReaderWriterFactory<ByteBuffer, ByteBuffer>::Create(
      state_->channel.get(), {state_->method.c_str(), grpc::internal::RpcMethod::BIDI_STREAMING},
      &state_->context));
}

RawCall::~RawCall() { state_->context.TryCancel(); }

bool RawCall::Write(const std::string& bytes) {
  const grpc::Slice slice(bytes);
  return state_->stream->Write(ByteBuffer(&slice, 1));
}

void RawCall::WritesDone() { state_->stream->WritesDone(); }

std::optional<std::string> RawCall::Read() {
  ByteBuffer buffer;
  grpc::Slice slice;
  if (!state_->stream->Read(&buffer) || !buffer.DumpToSingleSlice(&slice).ok()) return std::nullopt;
  return std::string(slice.begin(), slice.end());
}

absl::Status RawCall::Finish() {
  while (Read()) {
  }
  const grpc::Status status = state_->stream->Finish();
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

}  // namespace dim::testing
