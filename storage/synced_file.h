#ifndef STORAGE_SYNCED_FILE_H_
#define STORAGE_SYNCED_FILE_H_

#include <string>
#include <system_error>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace dim {

// Makes the error "cannot ACTION PATH: CAUSE".
absl::Status FileFailure(absl::string_view action, const std::string& path, std::error_code error);
std::error_code LastError();

// Opens a file or a folder with these flags, writes `text` if there is any, and syncs it.
absl::Status WriteSynced(const std::string& path, int flags, absl::string_view text,
                         int mode = 0644);

}  // namespace dim

#endif  // STORAGE_SYNCED_FILE_H_
