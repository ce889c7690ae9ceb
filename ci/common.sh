# shellcheck shell=bash
# Sourced by every script here: strict mode, the checkout's root as working directory, and helpers.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

root=$PWD
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target}
cache=${XDG_CACHE_HOME:-$HOME/.cache}/softharq
PATH=$cache/bin:$PATH

fail() {
  echo "$0: $*" >&2
  exit 1
}

# Steps run side by side, and apt takes one at a time.
apt_get() {
  DEBIAN_FRONTEND=noninteractive flock /var/lock/softharq-apt apt-get "$@"
}

# Installs those of the named Debian packages that are missing.
need_packages() {
  local package missing=()
  for package; do
    [[ $(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  apt_get update -qq
  apt_get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# Installs the program of crate $1 at version $2, unoptimised because that builds much sooner.
need_crate() {
  cargo install --quiet --locked --debug --root "$cache" --config profile.dev.debug=false \
    --target-dir "$cache/build" "$1@$2"
}

# Sets $scratch to an empty folder outside the checkout, which is removed on exit.
make_scratch() {
  scratch=$(mktemp -d)
  trap 'rm -rf "$scratch"' EXIT
}

# Prints the README's example in language $1.
readme_example() {
  awk -v fence='```'"$1" '/^```/ { inside = $0 == fence; next } inside' "$root/README.md"
}

# Makes a project in folder $1 whose dependency on softharq is the TOML table $2.
# It starts from our lock file, so that a new release of a dependency cannot change the outcome.
new_project() {
  mkdir -p "$1/src"
  cp "$root/Cargo.lock" "$1"
  cat >"$1/Cargo.toml" <<TOML
[package]
name = "user"
edition = "2024"

[dependencies]
softharq = $2
TOML
}

# Has every build from here on take the features of the whole workspace. The program, the benchmark,
# the C library and the wheel then share their optimised kernels, which take minutes to compile.
share_release() {
  export RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_FEATURE_UNIFICATION=true CARGO_RESOLVER_FEATURE_UNIFICATION=workspace
}

# Builds the optimised program as $softharq.
build_release() {
  share_release
  cargo build --release --locked -p softharq-cli
  # shellcheck disable=SC2034 # For the caller.
  softharq=$CARGO_TARGET_DIR/release/softharq
}

# Installs conda-forge's package $1 at version $2, and sets $conda to the folder of its programs.
need_conda() {
  conda=$cache/conda/$1-$2/bin
  [[ ! -d $conda ]] || return 0
  command -v micromamba >/dev/null || fail "it takes micromamba to install $1 $2 from conda-forge"
  flock /var/lock/softharq-conda micromamba create --yes --quiet --prefix "${conda%/bin}" --channel conda-forge "$1=$2" >/dev/null
}
