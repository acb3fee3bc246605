#!/usr/bin/env bash
# Installs the Python package of the last commit as users would, each way into a new environment outside the checkout, and runs the main job.
#
#     check_package.sh [wheel] [sdist] [git]        all three by default
#
# Each way compiles the crate once more. MATURIN_PEP517_ARGS="--profile dev" makes that quicker.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$scratch/target}
ways=("$@")
((${#ways[@]})) || ways=(wheel sdist git)

cd "$scratch"
git clone --quiet "$root" source
cp source/meshes/{cube,sphere}.stl .
python3 -m venv tools
tools/bin/pip install --quiet --disable-pip-version-check build

for way in "${ways[@]}"; do
    echo "== $way"
    case $way in
    wheel | sdist)
        tools/bin/python -m build "--$way" --outdir "dist-$way" source >"$way.log" 2>&1 || { cat "$way.log"; exit 1; }
        package=$(echo "$scratch/dist-$way"/*)
        ;;
    git) package="git+file://$scratch/source" ;;
    *) echo "unknown way: $way" >&2 && exit 2 ;;
    esac
    python3 -m venv "$way"
    "$way/bin/pip" install --quiet --disable-pip-version-check "$package"
    "$way/bin/python" -c 'import meshwright as mw; assert mw.check(mw.difference("cube.stl", "sphere.stl"))'
    "$way/bin/meshwright" difference cube.stl sphere.stl --strict --quiet -o "$way.vtu"
    "$way/bin/meshwright" check "$way.vtu"
done
