#!/usr/bin/env bash
# Times `clavis render --lines` against jq on a million lines. It needs jq and GNU time.
set -euo pipefail
cd "$(dirname "$0")/.."
cargo build --quiet --release --package clavis-cli
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT

seq 1000000 | awk '{ printf "{\"id\":%d,\"text\":\"Question number %d, please\"}\n", $1, $1 }' >"$work/in"
cat >"$work/t.json" <<'END'
{"custom_id": "r-${id}", "body": {"model": "small", "messages": [{"role": "user", "content": "${text}"}]}}
END
program='{custom_id: "r-\(.id)", body: {model: "small", messages: [{role: "user", content: .text}]}}'

command time -f 'clavis: %e s, %M KiB' target/release/clavis render "$work/t.json" --lines <"$work/in" >"$work/ours"
command time -f 'jq: %e s, %M KiB' jq -c "$program" <"$work/in" >"$work/theirs"
cmp "$work/ours" "$work/theirs"
