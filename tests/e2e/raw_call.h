#ifndef TESTS_E2E_RAW_CALL_H_
#define TESTS_E2E_RAW_CALL_H_

#include <memory>
#include <optional>
#include <string>

#include "absl/status/status.h"

namespace dim::testing {

// A call of any method with any bytes, for what the client library does not do. One thread may
// write while another reads. Its window is small, so the server soon feels a caller that does not
// read.
class RawCall {
 public:
  // `method` is as in "/dim.v1.InfluenceService/GetSeeds".
  RawCall(const std::string& address, const std::string& method, const std::string& token = "");
  ~RawCall();
  RawCall(const RawCall&) = delete;
  RawCall& operator=(const RawCall&) = delete;

  bool Write(const std::string& bytes);
  void WritesDone();
  // Empty once the call has ended.
  std::optional<std::string> Read();
  // Drops the remaining replies, and waits for the server to end the call.
  absl::Status Finish();

 private:
  struct State;

  std::unique_ptr<State> state_;
};

}  // namespace dim::testing

#endif  // TESTS_E2E_RAW_CALL_H_
