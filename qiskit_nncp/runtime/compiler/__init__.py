"""A short way through numba's compiler, for the plain loops that kernels are made of.

numba optimises each function, and turns it into machine code, once alone and again in every caller
above it. Here a helper is only typed and lowered, and a kernel is optimised once, with its helpers.

All of this leans on numba's private names, and covers only what the kernels use. So it is used only
on the versions in `numba_versions`. It works on contexts of its own, so other users of numba in the
process see no change.
"""
