#!/bin/sh
# Installs the built package as users do, outside the checkout, and converts the example with it.
# The argument is the absolute path of the tarball to check; without one, the checkout is packed.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

install_and_convert() (
  mkdir "$work/$1" && cd "$work/$1"
  PATH=$3
  npm init --yes >/dev/null
  npm install --no-audit --no-fund "$2"
  node_modules/.bin/ringmill convert "$root/examples/trace.dat" -o out
  node --input-type=module -e "
    import { equal } from 'node:assert/strict';
    import { readFileSync } from 'node:fs';
    import { open } from 'ringmill';
    const { tables } = JSON.parse(readFileSync('out/_manifest.json'));
    const table = await (await open(process.argv[1])).table('sched/sched_switch', { threads: 2 });
    equal(table.numRows, 1106);
    equal(tables.find(({ name }) => name === 'sched/sched_switch').rowCount, 1106);
  " "$root/examples/trace.dat"
  echo "Installed from the $1."
)

# The tarball must need no compiler, so it gets a PATH without one.
mkdir "$work/bin"
for tool in node npm sh; do ln -s "$(command -v $tool)" "$work/bin/"; done
if [ $# = 0 ]; then
  (cd "$root" && npm pack --silent --ignore-scripts --pack-destination "$work")
  set -- "$work"/ringmill-*.tgz
fi
install_and_convert tarball "$1" "$work/bin"
grep -q Zstandard "$work/tarball/node_modules/ringmill/THIRD-PARTY-NOTICES"

# Every declaration that the public types lead to must be in the package.
echo "export * from 'ringmill';" >"$work/tarball/use.mts"
(cd "$work/tarball" && "$root/node_modules/.bin/tsc" --noEmit --strict --module nodenext \
  --typeRoots "$root/node_modules/@types" --types node use.mts)

install_and_convert repository "git+file://$root" "$PATH"
