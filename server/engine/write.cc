#include "server/engine/write.h"

namespace dim {

void Write::Charge(MemoryBudget& memory) {
  size_t bytes = batch.updates.size() * sizeof(Update);
  for (const Update& update : batch.updates)
    bytes += update.source.size() + update.target.size() + update.details.bytes();
  if (bytes > kSmallBytes) refusal = memory.CheckRoom(bytes);
  if (refusal.ok()) {
    charge = std::make_shared<MemoryBudget::Charge>(memory, bytes);
  } else {
    batch.updates = std::vector<Update>();
  }
}

}  // namespace dim
