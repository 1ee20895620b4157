# shellcheck shell=bash
# What the build, test and CI scripts share: the packages of Debian 12 and 13, and the build. Source it.

DIM_ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
DIM_BUILD_DIR=${DIM_BUILD_DIR:-$DIM_ROOT/build}

# install_packages GROUP...: installs what is missing of the groups build, test, cluster, lint,
# alerts, package, fuzz and picture.
install_packages() {
  local group package wanted=() missing=() as_root=()
  for group in "$@"; do
    case $group in
      build)
        wanted+=(g++ cmake ninja-build ccache pkg-config libgrpc++-dev protobuf-compiler-grpc
          protobuf-compiler libprotobuf-dev libabsl-dev librocksdb-dev libhwy-dev libcli11-dev
          nlohmann-json3-dev zlib1g-dev libexpat1-dev prometheus-cpp-dev libssl-dev
          libnats-dev libunistring-dev libjemalloc-dev libarchive-dev libmicrohttpd-dev)
        ;;
      test)
        wanted+=(libgtest-dev libgmock-dev curl git openssl python3-pytest python3-grpcio
          python3-protobuf python3-networkx python3-pandas python3-pip python3-setuptools
          python3-wheel python3-openpyxl zstd)
        ;;
      cluster) wanted+=(nats-server iproute2 nftables) ;;
      alerts) wanted+=(prometheus) ;;
      package) wanted+=(dpkg-dev file) ;;
      fuzz) wanted+=(clang-19 libclang-rt-19-dev) ;;
      picture) wanted+=(chromium pngquant fonts-dejavu-core) ;;
      lint)
        wanted+=(clang-format-19 clang-tidy-19 shellcheck mypy)
        # Node.js often comes from elsewhere, and then conflicts with Debian's.
        command -v npm >/dev/null || wanted+=(npm ca-certificates)
        ;;
      *)
        echo "there is no package group named $group" >&2
        return 2
        ;;
    esac
  done
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian; assuming that the equivalents are installed of: ${wanted[*]}" >&2
    return 0
  fi
  for package in "${wanted[@]}"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
      missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0

  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "There is no sudo. As root, run: apt-get install ${missing[*]}" >&2
      return 1
    fi
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}" >&2
  # One unreachable source fails the update, though the others may have all that is needed.
  "${as_root[@]}" apt-get update -qq >&2 || true
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq -y --no-install-recommends "${missing[@]}" >&2
}

# configure [CMAKE_OPTION...]
configure() {
  local generator=()
  [[ -f $DIM_BUILD_DIR/CMakeCache.txt ]] || generator=(-G Ninja)
  cmake -S "$DIM_ROOT" -B "$DIM_BUILD_DIR" "${generator[@]}" --log-level=WARNING "$@"
}

# Prints DIM_JOBS, or else one job per core, as far as each can have a gigabyte to compile in.
job_count() {
  local cores gigabytes
  cores=$(nproc)
  gigabytes=$(awk '/^MemAvailable:/ { print int($2 / 1048576) }' /proc/meminfo)
  gigabytes=$((gigabytes > 1 ? gigabytes : 1))
  echo "${DIM_JOBS:-$((cores < gigabytes ? cores : gigabytes))}"
}

# build TARGET...
build() {
  cmake --build "$DIM_BUILD_DIR" --parallel "$(job_count)" --target "$@"
}
