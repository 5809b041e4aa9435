"""`brian-tm`, with the same equations on Brian2's stock C++ standalone and its default flags."""

from dataclasses import replace

from brian_tm.backends.simulator import Simulator
from brian_tm.backends.toolchain import Toolchain, cpp_toolchain
from brian_tm.cli import main


def stock_toolchain(self: Simulator) -> Toolchain:
    tuned = cpp_toolchain()
    command = [flag for flag in tuned.command if not flag.startswith(("-fno-", "-mprefer"))]
    return replace(
        tuned, target="plain", command=(*command, "-ffast-math", "-fno-finite-math-only")
    )


if __name__ == "__main__":
    Simulator.toolchain = stock_toolchain  # type: ignore[method-assign]
    main()
