#!/bin/sh
set -e
cd "$(dirname "$0")"
mkdir -p training/out replay/out
rm -f training/out/* replay/out/*
(cd training && ./main)
for name in @carried@; do
  cp "training/out/$name" replay/in/
  grep -qxF "$name" replay/in/index.txt || echo "$name" >> replay/in/index.txt
done
(cd replay && ./main)
