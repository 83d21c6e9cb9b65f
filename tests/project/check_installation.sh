#!/usr/bin/env bash
# Installs the committed skyfreq into clean environments, from a wheel and from a git URL, and runs
# the demo with each. It fetches the dependencies, and so is no part of `make test`.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/../.." && pwd)
uv=$checkout/.venv/bin/uv
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
git clone --quiet "$checkout" clone
"$uv" build --quiet --out-dir dist clone
for source in dist/*.whl "git+file://$scratch/clone"; do
    rm -rf environment season
    "$uv" venv --quiet --python "$checkout/.venv/bin/python" environment
    "$uv" pip install --quiet --python environment "$source"
    environment/bin/skyfreq demo season
    (cd season && ../environment/bin/skyfreq run --configfile config.yaml --cores 8 --quiet)
    test "$(find season/results -name '*L02*.TAB' | wc -l)" -ge 11
    echo "works: $source"
done
