#!/usr/bin/env bash
# Builds the libraries and installs them, the header and the pkg-config file under PREFIX.
# DESTDIR stages the files elsewhere, for packaging. It builds with cargo-c where that is installed.
set -euo pipefail

if [[ $# != 1 || $1 == -* ]]; then
  echo "usage: $0 PREFIX" >&2
  exit 2
fi
prefix=$(realpath -ms "$1")
to=$(realpath -ms "${DESTDIR:-}$prefix")
crate=$(dirname "$0")
manifest=(--manifest-path "$crate/Cargo.toml")

workspace=$(dirname "$(cargo locate-project "${manifest[@]}" --workspace --message-format plain)")
target=${CARGO_TARGET_DIR:-$workspace/target}
package=$(cargo pkgid "${manifest[@]}")
version=${package##*[#@]}
build=("${manifest[@]}" --release --locked --target-dir "$target")

# The same files as cargo-c installs.
install_with_cargo() {
  local soname=libsoftharq_c.so.${version%%.*}
  cargo rustc "${build[@]}" --lib -- -Clink-arg=-Wl,-soname,"$soname"
  install -Dm644 -t "$to/include" "$crate/include/softharq.h"
  install -Dm644 -t "$to/lib" "$target/release/libsoftharq_c.a"
  install -m755 "$target/release/libsoftharq_c.so" "$to/lib/libsoftharq_c.so.$version"
  ln -sf "libsoftharq_c.so.$version" "$to/lib/$soname"
  ln -sf "libsoftharq_c.so.$version" "$to/lib/libsoftharq_c.so"
}

if command -v cargo-cinstall >/dev/null; then
  cargo-cinstall cinstall "${build[@]}" --prefix "$prefix" --libdir lib ${DESTDIR:+--destdir "$DESTDIR"}
else
  install_with_cargo
fi
"${STRIP:-strip}" --strip-unneeded --remove-section=.llvmbc --remove-section=.llvmcmd "$to/lib/libsoftharq_c.a"

# cargo-c's own file names libgcc_s, which has no static form to link after -Wl,-Bstatic.
pc=$(<"$crate/softharq.pc.in")
pc=${pc/@PREFIX@/"${prefix// /\\ }"}
install -d "$to/lib/pkgconfig"
echo "${pc/@VERSION@/$version}" >"$to/lib/pkgconfig/softharq.pc"
