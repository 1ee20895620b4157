#include "server/rpc/handlers.h"

#include <string>
#include <vector>

#include "gmock/gmock.h"

namespace dim::testing {
namespace {

TEST(HandlersTest, EveryRpcButTheTwoWritesHasAHandlerOfItsOwn) {
  const auto& service = *MethodOf(*v1::GetSeedsRequest::descriptor()).service();
  std::vector<std::string> without;
  for (int i = 0; i < service.method_count(); ++i) {
    const auto& method = *service.method(i);
    const Handler* handler = FindHandler(method);
    if (handler == nullptr) {
      without.push_back(method.name());
    } else {
      EXPECT_EQ(handler->empty_request->GetDescriptor(), method.input_type()) << method.name();
    }
  }
  EXPECT_THAT(without, ::testing::UnorderedElementsAre("ApplyUpdates", "StreamUpdates"));
}

}  // namespace
}  // namespace dim::testing
