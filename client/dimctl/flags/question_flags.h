// The flags of a campaign question: who counts, how influence spreads, and who may be seeded. A
// flag that names a file sets a path in `paths`, which ReadQuestion reads later.

#ifndef CLIENT_DIMCTL_FLAGS_QUESTION_FLAGS_H_
#define CLIENT_DIMCTL_FLAGS_QUESTION_FLAGS_H_

#include "client/dimctl/flags/parser.h"
#include "client/dimctl/input/question_files.h"
#include "client/files/options.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {

// It includes the flags that say how to read the files.
void AddScenario(Parser& parser, v1::Scenario& scenario, QuestionFiles& paths,
                 files::FileOptions& options);
void AddCandidates(Parser& parser, v1::Constraints& constraints, QuestionFiles& paths);

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_FLAGS_QUESTION_FLAGS_H_
