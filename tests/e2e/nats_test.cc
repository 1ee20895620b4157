#include "server/cluster/nats.h"

#include "tests/e2e/cluster_fixture.h"

namespace dim::testing {
namespace {

// Left to itself, version 3.4 of the library crashes here.
TEST(NatsTest, ASubscriptionMayEndWhileItsMessagesArrive) {
  const NatsServers servers(1);
  const std::unique_ptr<Nats> nats =
      Nats::Connect({.urls = servers.urls(), .stream_replicas = 1}).value();
  Eventually([&] { return nats->CreateStream().ok(); });
  const std::string bytes(100'000, 'x');
  for (int i = 0; i < 10; ++i) nats->Append(bytes).value();
  for (int i = 0; i < 1000; ++i) {
    const Nats::Copy copy = nats->Read(1).value();
    std::optional<Nats::Message> first;
    while (!first) first = copy.messages->Next(std::chrono::seconds(1)).value();
    ASSERT_EQ(first->sequence, 1);
    ASSERT_TRUE(first->bytes == bytes);
  }
}

}  // namespace
}  // namespace dim::testing
