# What the scripts share: the Debian packages that each job needs, and how to build.
# shellcheck shell=bash

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
JOBS=$(nproc)
# Debian's Python packages are installed for this interpreter, not for whichever is first on PATH.
PYTHON=/usr/bin/python3
export ROOT JOBS PYTHON

declare -rA PACKAGES=(
    [build]="gcc libc6-dev cmake ninja-build pkg-config libcjson-dev libcsv-dev libsocketcan-dev zlib1g-dev"
    [test]="binutils libcriterion-dev python3 python3-pytest python3-pytest-xdist python3-can tshark can-utils
        mandoc zsh fish bash-completion python3-jsonschema"
    [fuzz]="clang libclang-rt-dev"
    [arm]="gcc-arm-linux-gnueabihf libc6-dev-armhf-cross"
    [package]="dpkg-dev file"
    [install]="git make man-db"
    [socketcan]="iproute2 can-utils"
    [guest]="qemu-system-x86 cpio kmod xz-utils zstd"
    [bench]="hyperfine miller python3 python3-can time"
    [lint]="git clang-format clang-tidy shellcheck black flake8 mypy"
)

say() {
    printf '==> %s\n' "$*" >&2
}

die() {
    printf '%s: %s\n' "$0" "$*" >&2
    exit 1
}

# Prints the comment at the top of the running script.
usage() {
    sed -n '2,/^[^#]/s/^# \?//p' "$0"
}

is_installed() {
    dpkg-query --show --showformat='${db:Status-Status}\n' "$1" 2>/dev/null | grep -x installed >/dev/null
}

apt_as_root() {
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120)
    ((EUID == 0)) || apt=(sudo "${apt[@]}")
    "${apt[@]}" "$@" </dev/null >&2
}

# One unreachable third-party source fails the update, though the packages may well be available.
apt_update() {
    apt_as_root update || say "apt-get update failed; trying with the package lists as they are"
}

apt_install() {
    if ((EUID == 0)); then
        say "Installing missing packages: $*"
    else
        command -v sudo >/dev/null || die "packages are missing. As root, run: apt-get install $*"
        say "Installing missing packages, with sudo: $*"
    fi
    apt_update
    apt_as_root install --yes --no-install-recommends "$@" ||
        die "could not install the packages. As root, run: apt-get install $*"
}

# need_packages GROUP...: installs what is missing from those groups of PACKAGES.
need_packages() {
    local group package names wanted=() missing=()
    for group; do
        read -ra names <<<"${PACKAGES[$group]//$'\n'/ }"
        wanted+=("${names[@]}")
    done
    if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
        say "This is not Debian or Ubuntu. If the next step fails, install your system's versions of: ${wanted[*]}"
        return
    fi
    for package in "${wanted[@]}"; do
        is_installed "$package" || missing+=("$package")
    done
    if ((${#missing[@]})); then
        apt_install "${missing[@]}"
    fi
}

# configure FOLDER [CMAKE_OPTION...]: a folder that is configured already keeps its generator and other options.
configure() {
    local folder=$ROOT/$1 generator=()
    local cache=$folder/CMakeCache.txt
    shift
    if ! mkdir -p "$folder" || [[ ! -w $folder ]]; then
        die "cannot write to $folder. If another user built there, remove it or use a clone of your own."
    fi
    # CMake refuses a cache that was made before the checkout was moved or copied.
    if [[ -f $cache && ! $(sed -n 's/^CMAKE_CACHEFILE_DIR:INTERNAL=//p' "$cache") -ef $folder ]]; then
        rm -rf "$cache" "$folder/CMakeFiles"
    fi
    if [[ ! -f $cache ]] && command -v ninja >/dev/null; then
        generator=(-G Ninja)
    fi
    cmake -S "$ROOT" -B "$folder" "${generator[@]}" "$@" >/dev/null
}

# build FOLDER TARGET...: shows the build's output only if it fails.
build() {
    local folder=$1 log
    shift
    say "Building $* in $folder/"
    if ! log=$(cmake --build "$ROOT/$folder" --parallel "$JOBS" --target "$@" 2>&1); then
        printf '%s\n' "$log" >&2
        die "the build failed"
    fi
}

# Whether vcan0 is up here, and really is a virtual link.
host_has_vcan() {
    [[ $(ip -oneline link show up type vcan 2>/dev/null) == *': vcan0: '* ]]
}
