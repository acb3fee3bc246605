#!/bin/sh
# Installs the committed program in both ways that users get it, and runs the main job outside the checkout with each.
# It makes two release builds, which share their dependencies.
set -eu

checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$scratch/target}"

# Runs an installed program on a copy of the samples that came with its source.
try_installed() {
    program="$scratch/$1/bin/meshwright"
    cp -R "$2/meshes" "$scratch/$1/meshes"
    cd "$scratch/$1"
    "$program" --version
    "$program" difference meshes/cube.stl meshes/sphere.stl --strict -o part.vtu --report part.html
    "$program" check part.vtu
    "$program" run meshes/scenes/chair.scad -o chair.obj --quiet
    "$program" completions bash | grep -q -e --min-quality
    "$program" man pages
    test -s pages/meshwright-difference.1
}

echo "== cargo install --git"
git clone --quiet "$checkout" "$scratch/clone"
cd "$scratch"
cargo install --locked --root "$scratch/from-git" --git "file://$scratch/clone" meshwright
try_installed from-git "$scratch/clone"

echo "== cargo install from the package"
cd "$scratch/clone"
cargo package --locked --no-verify --target-dir "$scratch/packed"
mkdir "$scratch/unpacked"
tar -xzf "$scratch"/packed/package/meshwright-*.crate -C "$scratch/unpacked" --strip-components 1
for file in README.md LICENSE-MIT LICENSE-APACHE; do
    test -s "$scratch/unpacked/$file"
done
cargo install --locked --root "$scratch/from-package" --path "$scratch/unpacked"
try_installed from-package "$scratch/unpacked"

cmp "$scratch/from-git/part.vtu" "$scratch/from-package/part.vtu"
echo "Both installs work, and write the same bytes."
