#!/bin/sh
set -e
cd "$(dirname "$0")"
mkdir -p training/out replay/out
rm -f training/out/run.seconds replay/out/run.seconds # each marks its stage as finished
export CUDA_DEVICE_ORDER="${CUDA_DEVICE_ORDER:-PCI_BUS_ID}" # GPUs as nvidia-smi numbers them
(cd training && ./main)
for name in @carried@; do
  cp "training/out/$name" replay/in/
  grep -qxF "$name" replay/in/index.txt || echo "$name" >> replay/in/index.txt
done
(cd replay && ./main)
