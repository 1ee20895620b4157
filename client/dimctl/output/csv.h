// CSV for a spreadsheet, in which every id stays text.

#ifndef CLIENT_DIMCTL_OUTPUT_CSV_H_
#define CLIENT_DIMCTL_OUTPUT_CSV_H_

#include <string>

#include "dim/v1/influence.pb.h"

namespace dim::dimctl {

// A node id as a field. It is escaped too if standard output is a terminal.
std::string CsvId(const std::string& id);
// Puts a byte-order mark before a whole file that is not ASCII, as Excel reads UTF-8 only after
// one. A terminal gets none.
std::string WithByteOrderMark(const std::string& text);

// A whole file with a row for each seed.
std::string SeedListCsv(const google::protobuf::RepeatedPtrField<v1::Seed>& seeds);

template <class Reply>
std::string SeedCsv(const Reply& reply) {
  return SeedListCsv(reply.seeds());
}

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_OUTPUT_CSV_H_
