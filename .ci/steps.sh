# Runs named steps, also several at once, and reports those that failed at the end of the output.
export NO_COLOR=1
# It holds the output of each step. Steps may put their own files there too.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# step NAME COMMAND...: the output is printed when the command ends, so that steps do not mix.
# A step counts as failed until its command has succeeded, which covers one that is killed.
step() {
  local name=$1 start=$SECONDS outcome=FAILED
  shift
  echo "== $name: started at $start s"
  if "$@" >"$work/$name.unpassed" 2>&1 </dev/null; then
    mv "$work/$name".{unpassed,passed}
    outcome=passed
  fi
  flock "$work" sh -c 'echo "== $1: output"; cut -c 1-500 "$2"; echo "== $1: $3"' - \
    "$name" "$work/$name".*passed "$outcome in $((SECONDS - start)) s"
}

# Exits if a step has failed. The last lines then name each such step, with the tests that failed
# and their errors, or else with the end of its output.
stop_if_failed() {
  local log names=()
  for log in "$work"/*.unpassed; do
    [[ -e $log ]] || return 0
    names+=("$(basename "$log" .unpassed)")
    echo "== why ${names[-1]} failed (its whole output is above)"
    { grep -a -m 10 -A 1 --no-group-separator -E '^ FAIL |: (fatal )?error:|ERROR: ' "$log" ||
      tail -n 20 "$log"; } | cut -c 1-240
  done
  echo "== FAILED after $SECONDS s: ${names[*]}"
  exit 1
}
