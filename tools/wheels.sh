#!/usr/bin/env bash
# Builds dist/: an sdist, and from it a manylinux and a win_amd64 wheel. Run `make wheels`, on x86-64 Linux.
set -euo pipefail
cd "$(dirname "$0")/.."
linux=x86_64-unknown-linux-gnu
windows=x86_64-pc-windows-gnu
export CARGO_TARGET_DIR="$PWD/target/wheels"
stage="$CARGO_TARGET_DIR/stage"

command -v x86_64-w64-mingw32-gcc >/dev/null || { echo "MinGW is missing. On Debian: apt-get install mingw-w64" >&2; exit 1; }
if [ ! -d "$(rustc --print sysroot)/lib/rustlib/$windows" ] && ! rustup target add "$windows"; then
    echo "Rust's target $windows is missing, and rustup could not add it." >&2
    exit 1
fi

rm -rf "$stage"
mkdir -p "$stage/source" "$stage/dist"
maturin sdist --out "$stage/dist"
# Building from the sdist shows that it is whole. Fresh times make Cargo build its own crates anew.
tar -xmzf "$stage"/dist/*.tar.gz -C "$stage/source" --strip-components=1
(
    cd "$stage/source"
    maturin build --release --target "$linux" --zig --compatibility manylinux2014 --out "$stage/bare"
    maturin build --release --target "$windows" --out "$stage/bare"
)

# An extension holds the FMU's binary for its own platform. This adds the other one.
add() {
    local wheel=$1 library=$2 place=$3
    rm -rf "$stage/open"
    wheel unpack "$wheel" --dest "$stage/open"
    install -D "$library" "$(echo "$stage"/open/*)/bq2404x/binaries/$place"
    wheel pack "$stage"/open/* --dest-dir "$stage/dist"
}
add "$stage"/bare/*manylinux*.whl "$CARGO_TARGET_DIR/$windows/release/deps/bq2404x.dll" win64/bq2404x.dll
add "$stage"/bare/*win_amd64.whl "$CARGO_TARGET_DIR/$linux/release/deps/libbq2404x.so" linux64/bq2404x.so

mkdir -p dist
mv "$stage"/dist/* dist/
ls -l dist
