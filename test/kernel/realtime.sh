# Runs inside the real-time guest, and leaves what happened in the folder $1 for realtime.test.ts.
. "$(dirname "$0")/harness.sh"

scenario tracers node "$here/tracers.js"
scenario settings node "$here/settings.js"
scenario full node "$here/full-disk.js"

cp -r . "$results"
