#include "server/rpc/tls_credentials.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "grpc/grpc.h"
#include "openssl/err.h"
#include "openssl/pem.h"
#include "openssl/ssl.h"
#include "openssl/x509.h"
#include "proto/shared/file.h"
#include "proto/shared/status.h"

namespace dim {
namespace {

using Bio = std::unique_ptr<BIO, decltype(&BIO_free)>;
using Certificate = std::unique_ptr<X509, decltype(&X509_free)>;

Bio BioOf(const std::string& pem) {
  return {BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())), BIO_free};
}

// Without this OpenSSL would ask for a password on the terminal.
int NoPassword(char* /*buffer*/, int /*size*/, int /*writing*/, void* /*data*/) { return -1; }

// Empty if any is malformed or cut short.
std::vector<Certificate> CertificatesIn(const std::string& pem) {
  const Bio text = BioOf(pem);
  std::vector<Certificate> certificates;
  ERR_clear_error();
  while (X509* next = PEM_read_bio_X509(text.get(), nullptr, NoPassword, nullptr))
    certificates.emplace_back(next, X509_free);
  if (ERR_GET_REASON(ERR_peek_last_error()) != PEM_R_NO_START_LINE) certificates.clear();
  return certificates;
}

// Empty if they are good.
std::string FaultOfPems(const std::string& chain, const std::string& key_pem,
                        const std::string* client_roots) {
  const std::vector<Certificate> certificates = CertificatesIn(chain);
  const std::unique_ptr<EVP_PKEY, decltype(&EVP_PKEY_free)> key(
      PEM_read_bio_PrivateKey(BioOf(key_pem).get(), nullptr, NoPassword, nullptr), EVP_PKEY_free);
  if (certificates.empty()) return "--tls-cert holds no whole chain of certificates";
  if (key == nullptr) return "--tls-key holds no key without a password";
  if (X509_check_private_key(certificates[0].get(), key.get()) != 1)
    return "--tls-key is not the key of --tls-cert";
  if (client_roots != nullptr && CertificatesIn(*client_roots).empty())
    return "--tls-client-ca holds no whole list of certificates";
  // gRPC's context refuses a key or a signature that is too weak.
  const std::unique_ptr<SSL_CTX, decltype(&SSL_CTX_free)> context(SSL_CTX_new(TLS_method()),
                                                                  SSL_CTX_free);
  const auto is_strong = [&](const Certificate& certificate) {
    return SSL_CTX_use_certificate(context.get(), certificate.get()) == 1;
  };
  return std::ranges::all_of(certificates, is_strong) ? "" : "OpenSSL finds --tls-cert too weak";
}

}  // namespace

absl::StatusOr<std::shared_ptr<TlsCredentials>> TlsCredentials::Open(const ServerOptions& options) {
  std::shared_ptr<TlsCredentials> tls(new TlsCredentials(options));
  DIM_RETURN_IF_ERROR(tls->Reload().status());
  tls->credentials_ = grpc_ssl_server_credentials_create_with_options(
      grpc_ssl_server_credentials_create_options_using_config_fetcher(
          options.tls_client_ca.empty()
              ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
              : GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY,
          [](void* self, grpc_ssl_server_certificate_config** config) {
            return static_cast<TlsCredentials*>(self)->Fetch(config);
          },
          tls.get()));
  return tls;
}

TlsCredentials::~TlsCredentials() {
  if (credentials_ != nullptr) grpc_server_credentials_release(credentials_);
}

absl::StatusOr<bool> TlsCredentials::Reload() {
  Pems read;
  DIM_ASSIGN_OR_RETURN(read.chain, ReadFile(paths_.chain));
  DIM_ASSIGN_OR_RETURN(read.key, ReadFile(paths_.key));
  DIM_ASSIGN_OR_RETURN(read.client_roots, ReadFile(paths_.client_roots));
  const MutexLock lock(mutex_);
  if (read == pems_ && !read.chain.empty()) return false;
  const std::string fault =
      FaultOfPems(read.chain, read.key, paths_.client_roots.empty() ? nullptr : &read.client_roots);
  ERR_clear_error();
  if (!fault.empty())
    return absl::FailedPreconditionError(absl::StrCat("the TLS files are not valid: ", fault));
  pems_ = std::move(read);
  is_fetched_ = false;
  return true;
}

int TlsCredentials::AddPortToServer(const std::string& address, grpc_server* server) {
  return grpc_server_add_http2_port(server, address.c_str(), credentials_);
}

grpc_ssl_certificate_config_reload_status TlsCredentials::Fetch(
    grpc_ssl_server_certificate_config** config) {
  const MutexLock lock(mutex_);
  if (std::exchange(is_fetched_, true)) return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_UNCHANGED;
  const grpc_ssl_pem_key_cert_pair pair = {pems_.key.c_str(), pems_.chain.c_str()};
  // gRPC insists on some roots here, even where it asks no client for a certificate.
  const std::string& roots = paths_.client_roots.empty() ? pems_.chain : pems_.client_roots;
  *config = grpc_ssl_server_certificate_config_create(roots.c_str(), &pair, 1);
  return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_NEW;
}

}  // namespace dim
