#ifndef SERVER_SERVICE_OPTIONS_H_
#define SERVER_SERVICE_OPTIONS_H_

#include <chrono>
#include <cstddef>
#include <string>

#include "server/catalog/catalog.h"
#include "server/cluster/options.h"

namespace dim {

// The settings of dimd. docs/operations.md explains each. An empty string means none.
struct ServerOptions {
  CatalogOptions catalog;
  ClusterOptions cluster;
  std::string listen = "127.0.0.1:7411";
  std::string metrics_listen;

  std::string tls_cert;
  std::string tls_key;
  std::string tls_client_ca;
  std::string token_file;
  bool insecure = false;
  bool insecure_metrics = false;
  std::string audit_log;
  std::string backup_dir;
  std::chrono::seconds backup_every{};  // 0 means never.
  size_t backup_keep = 7;

  size_t max_streams = 1024;
  size_t max_heavy_queries = 128;

  bool has_access_control() const { return !token_file.empty() || !tls_client_ca.empty(); }
};

}  // namespace dim

#endif  // SERVER_SERVICE_OPTIONS_H_
