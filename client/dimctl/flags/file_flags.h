// The flags that say how to read a file.

#ifndef CLIENT_DIMCTL_FLAGS_FILE_FLAGS_H_
#define CLIENT_DIMCTL_FLAGS_FILE_FLAGS_H_

#include <string>

#include "client/dimctl/flags/parser.h"
#include "client/files/options.h"

namespace dim::dimctl {

// For any file of lines.
void AddTextOptions(Parser& parser, files::FileOptions& options);
// For a file of rows and columns. It includes AddTextOptions.
void AddTableOptions(Parser& parser, files::FileOptions& options);
// For a file of people: --node-column and AddTableOptions.
void AddNodeFileOptions(Parser& parser, std::string& column, files::FileOptions& options);
// A flag that chooses a column, by its name or number.
void AddColumn(Parser& parser, const char* name, std::string& column, const char* help);
// --time-column, and the flags that say how its times are written.
void AddTimeColumn(Parser& parser, std::string& column, files::TimeOptions& options);
// A required file of edges, with its directions and columns. `name` is FILE, or a flag.
void AddEdgeFile(Parser& parser, std::string& path, files::EdgeOptions& options,
                 const std::string& name = "FILE");

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_FLAGS_FILE_FLAGS_H_
