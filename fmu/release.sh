#!/usr/bin/env bash
# Builds build/bq2404x-portable.fmu, with binaries for linux64 (glibc 2.17) and win64. Run `make fmu-release`.
set -euo pipefail
cd "$(dirname "$0")/.."
out=target/portable
windows=x86_64-pc-windows-gnu
build=(--locked --release --package bq2404x-fmu --target-dir "$out")

need() {
    command -v "$1" >/dev/null || { echo "$1 is missing. On Debian: apt-get install $2" >&2; exit 1; }
}
need x86_64-w64-mingw32-gcc mingw-w64

cargo zigbuild "${build[@]}" --target x86_64-unknown-linux-gnu.2.17

if [ -d "$(rustc --print sysroot)/lib/rustlib/$windows" ]; then
    cargo build "${build[@]}" --target "$windows"
else
    # Without `rustup target add`, Debian's toolchain builds the standard library from its source.
    need /usr/bin/cargo "rustc-web cargo-web rust-web-src"
    RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 /usr/bin/cargo build "${build[@]}" --target "$windows" -Zbuild-std --ignore-rust-version
fi

mkdir -p build
python - <<END
import bq2404x as bq

binaries = {
    "linux64": "$out/x86_64-unknown-linux-gnu/release/libbq2404x.so",
    "win64": "$out/$windows/release/bq2404x.dll",
}
print("Wrote", bq.export_fmu("build/bq2404x-portable.fmu", binaries=binaries))
END
