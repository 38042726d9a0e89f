"""Loops for the CPU, and the bridge that makes each one a pure operation of a JAX program.

    language       What a loop may use. It imports no Numba, so loops are plain Python until they are compiled.
    bridge         Calls a loop from traced code, through XLA's foreign function interface (FFI).
    handler        Wraps a loop in a function that XLA can call.
    translation    Turns that into LLVM assembly, with Numba.
    machine_code   Keeps compiled functions on disk, and loads them without Numba.

`interface` and `pointers` serve those, and `chance` has random numbers. The other modules hold the loops.
"""
