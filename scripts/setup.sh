# Sourced by the other scripts: moves to the project's root, and installs what is missing.
set -euo pipefail
caller=$PWD
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD
target=${CARGO_TARGET_DIR:-$root/target}

# need 'TEST' DEBIAN-PACKAGE: installs the package unless the test passes.
need() {
  eval "$1" >/dev/null 2>&1 && return
  command -v apt-get >/dev/null || { echo "Please install what Debian calls $2, and try again." >&2; exit 1; }
  local as_root=()
  [ "$(id -u)" = 0 ] || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$2" >&2
}

need_rust() {
  need 'command -v cc' build-essential
  PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin
  command -v cargo >/dev/null && return
  need 'command -v curl' curl
  echo "Installing Rust with rustup." >&2
  curl --proto '=https' -sSf https://sh.rustup.rs | sh -s -- -y --no-modify-path >&2
}

# Puts CMake, the Python linters and the tests' packages first on the path.
need_tools() {
  need 'command -v c++' build-essential
  need 'python3 -c "import ensurepip"' python3-venv
  tools=$(scripts/python-env dev)
  PATH=$tools/bin:$PATH
  export PYTHONDONTWRITEBYTECODE=1
}

need_cbc() {
  need 'command -v pkg-config' pkg-config
  need 'pkg-config osi-unittests' coinor-libosi-dev
  need 'pkg-config cbc' coinor-libcbc-dev
}

# Makes $scratch, which goes when the script ends.
need_scratch() {
  scratch=$(mktemp -d)
  trap 'rm -rf "$scratch"' EXIT
}

# need_wheel GROUP: makes `python` one with that dependency group, and with ccx, which goes into $scratch.
need_wheel() {
  need_rust
  need 'python3 -c "import ensurepip"' python3-venv
  PATH=$(scripts/python-env "$1")/bin:$PATH
  pip install --quiet --disable-pip-version-check --no-build-isolation --no-deps --target "$scratch/site" .
  export PYTHONPATH=$scratch/site PYTHONDONTWRITEBYTECODE=1
}

# Each builds a program, and prints its path.
built_unit_tests() {
  local messages
  messages=$(cargo test --release --locked --lib --no-run --color never 2>&1) || { echo "$messages" >&2; return 1; }
  sed -n 's/.*Executable.*(\(.*\))/\1/p' <<<"$messages"
}
built_simulator() {
  RUSTFLAGS="--cfg ccx_simulator" cargo build --quiet --release --locked --target-dir "$target/simulator" &&
    echo "$target/simulator/release/ccx-solve"
}

# expect WORDS COMMAND...: the command succeeds and prints those words.
expect() {
  local output
  output=$("${@:2}") || { echo "${*:2} failed: $output" >&2; exit 1; }
  [[ $output == *"$1"* ]] || { echo "expected '$1' from ${*:2}, but got: $output" >&2; exit 1; }
  echo "ok: ${*:2}"
}

# benchmark FILE ARGUMENTS...: runs a script of bench/ in the caller's folder, with ccx-solve built and the peers installed.
benchmark() {
  need_rust
  need 'python3 -c "import ensurepip"' python3-venv
  local peers
  peers=$(scripts/python-env bench)
  cargo build --quiet --release --locked
  cd "$caller"
  CCX_SOLVE=$target/release/ccx-solve PYTHONDONTWRITEBYTECODE=1 exec "$peers/bin/python" "$root/bench/$1" "${@:2}"
}
