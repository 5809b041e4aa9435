#!/bin/sh
set -e
cd "$(dirname "$0")"
for stage in @stages@; do
  mkdir -p "$stage/out"
  rm -f "$stage/out/run.seconds" # it marks its stage as finished
done
export CUDA_DEVICE_ORDER="${CUDA_DEVICE_ORDER:-PCI_BUS_ID}" # GPUs as nvidia-smi numbers them

carry() {
  from=$1 to=$2
  shift 2
  for name; do
    cp "$from/out/$name" "$to/in/"
    grep -qxF "$name" "$to/in/index.txt" || echo "$name" >> "$to/in/index.txt"
  done
}

@steps@
