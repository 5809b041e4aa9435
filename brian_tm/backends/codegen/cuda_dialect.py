"""brian2cuda's side of code generation. Imported only in the generator's process."""

from pathlib import Path

import brian2 as b2

from ..cuda import OLDEST_CAPABILITY, find_nvcc
from .cuda_order import install
from .driver import Dialect


class CudaDialect(Dialect):
    suffix = ".cu"

    def upload(self, array: str, size: str | None) -> str:
        if size is None:
            return f"THRUST_CHECK_ERROR(dev{array} = {array});"
        return _copy(f"dev{array}", array, size, "cudaMemcpyHostToDevice")

    def download(self, array: str, size: str | None) -> str:
        if size is None:
            return f"THRUST_CHECK_ERROR({array} = dev{array});"
        return _copy(array, f"dev{array}", size, "cudaMemcpyDeviceToHost")

    def seed(self, value: str) -> str:
        return f"random_number_buffer.set_seed({value});"

    def latest_spikes(self, space: str, size: int) -> str:
        return _copy(space, _slot(space, "1"), str(size + 1), "cudaMemcpyDeviceToHost")

    def send_again(self, space: str, size: int, pushes: list[str]) -> str:
        """Fill the ring of recent steps' spikes, which brian2cuda has in place of queues."""
        return f"events::put({_slot(space, 'age')}, {size}, {space}, {space}[{size}]);"

    def advance(self, code_objects: list[str], dt: float) -> str:
        return super().advance(code_objects, dt) + " CUDA_SAFE_CALL(cudaDeviceSynchronize());"


def _slot(space: str, age: str) -> str:
    """Name the place in the ring that holds the spikes of so many steps ago."""
    ring = f"dev{space}"
    return f"{ring}[(current_idx{space} + {ring}.size() - {age}) % {ring}.size()]"


def _copy(to: str, source: str, size: str, direction: str) -> str:
    return f"CUDA_SAFE_CALL(cudaMemcpy({to}, {source}, {size}*sizeof({to}[0]), {direction}));"


def activate() -> Dialect:
    b2.set_device("cuda_standalone", build_on_run=False)
    install()
    backend = b2.prefs.devices.cuda_standalone.cuda_backend
    # These only reach brian2cuda's makefile, which cuda.py replaces with one call of nvcc.
    backend.detect_gpus, backend.gpu_id, backend.compute_capability = False, 0, OLDEST_CAPABILITY
    backend.cuda_path = str(Path(find_nvcc() or "nvcc").parents[1])
    return CudaDialect()
