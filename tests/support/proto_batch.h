#ifndef TESTS_SUPPORT_PROTO_BATCH_H_
#define TESTS_SUPPORT_PROTO_BATCH_H_

#include "client/batch.h"
#include "server/graph/update.h"

namespace dim::testing {

// The message that a client would send for a batch.
inline v1::Batch ToProto(const Batch& batch) {
  v1::Batch proto;
  proto.set_writer_id(batch.writer_id);
  proto.set_sequence(batch.sequence);
  proto.set_bulk(batch.bulk);
  for (const Update& update : batch.updates) {
    switch (update.kind) {
      case Update::Kind::kPutNode:
        client::PutNode(proto, update.source);
        break;
      case Update::Kind::kDeleteNode:
        client::DeleteNode(proto, update.source);
        break;
      case Update::Kind::kPutEdge:
        client::PutEdge(proto, update.source, update.target, update.weight, update.time);
        break;
      case Update::Kind::kAdvanceTime:
        client::AdvanceTime(proto, update.time.value_or(0));
        break;
      case Update::Kind::kPutAction:
      case Update::Kind::kReportAction:
        client::PutAction(proto, update.source, update.target, update.time.value_or(0));
        break;
      case Update::Kind::kDeleteEdge:
        client::DeleteEdge(proto, update.source, update.target);
        break;
    }
  }
  return proto;
}

}  // namespace dim::testing

#endif  // TESTS_SUPPORT_PROTO_BATCH_H_
