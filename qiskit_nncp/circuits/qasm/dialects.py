"""The gates that a program may call without defining them. Its own definitions come first."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from math import pi
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.circuit import library as lib
from qiskit.qasm2 import LEGACY_CUSTOM_INSTRUCTIONS, CustomInstruction

Gates = dict[str, CustomInstruction]

QUANTINUUM_FILES = {"hqslib1.inc", "hqslib1_dev.inc"}
LIBRARY_FILES = {"qelib1.inc", "stdgates.inc", *QUANTINUUM_FILES}
"""Includes that are known by name. No file is opened for them."""

LEGACY: Gates = {gate.name: gate for gate in LEGACY_CUSTOM_INSTRUCTIONS}
"""The gates of ``QuantumCircuit.from_qasm_file``."""

_IN_BOTH = "u3 u2 u1 cx id x y z h s sdg t tdg rx ry rz cz cy ch ccx crz"
IN_QELIB1 = frozenset(f"{_IN_BOTH} cu1 cu3".split())
IN_STDGATES = frozenset(f"{_IN_BOTH} p sx cp crx cry swap cswap cu".split())

_CU3 = (
    "u1((p1 + p2)/2) a; u1((p2 - p1)/2) b; cx a,b; "
    "u3(-p0/2,0,-(p1 + p2)/2) b; cx a,b; u3(p0/2,p1,0) b;"
)
_CP = "u1(p0/2) a; crz(p0) a,b;"
DEFINITIONS = {
    "u": "gate u(p0,p1,p2) a { U(p0,p1,p2) a; }",
    "u0": "gate u0(p0) a { id a; }",
    "p": "gate p(p0) a { u1(p0) a; }",
    "sx": "gate sx a { h a; s a; h a; }",
    "sxdg": "gate sxdg a { h a; sdg a; h a; }",
    "swap": "gate swap a,b { cx a,b; cx b,a; cx a,b; }",
    "cswap": "gate cswap a,b,c { cx c,b; ccx a,b,c; cx c,b; }",
    "crx": "gate crx(p0) a,b { h b; crz(p0) a,b; h b; }",
    "cry": "gate cry(p0) a,b { rx(pi/2) b; crz(p0) a,b; rx(-pi/2) b; }",
    "cp": f"gate cp(p0) a,b {{ {_CP} }}",
    "cu1": f"gate cu1(p0) a,b {{ {_CP} }}",
    "csx": "gate csx a,b { t a; h b; crz(pi/2) a,b; h b; }",
    "cu": f"gate cu(p0,p1,p2,p3) a,b {{ u1(p3) a; {_CU3} }}",
    "cu3": f"gate cu3(p0,p1,p2) a,b {{ {_CU3} }}",
    "rxx": "gate rxx(p0) a,b { cx a,b; rx(p0) a; cx a,b; }",
    "rzz": "gate rzz(p0) a,b { cx a,b; rz(p0) b; cx a,b; }",
}
"""The definitions that a written file gives for legacy gates that its include lacks.

The bodies call only what both includes have. A reader that meets this very text may use the
standard gate, so that a routed file's SWAPs reopen as SWAPs.
"""


def standard_definitions(code: str) -> set[str]:
    """Name the gates that a program defines just as ``DEFINITIONS`` does, from standard gates."""
    defined = set(re.findall(r"\bgate\s+(\w+)", code))
    return {
        name
        for name in defined & DEFINITIONS.keys()
        if DEFINITIONS[name] in code
        and defined.isdisjoint(DEFINITIONS[name].replace("(", " ").split()[2:])
    }


def gates_of(libraries: set[str], is_version_3: bool) -> Gates:
    """Return the gates of a program that includes these files. It may have forgotten to."""
    gates = LEGACY | _table(cnot=(0, 2, lib.CXGate))
    if is_version_3:
        gates |= _VERSION_3
        del gates["delay"]
        if not libraries:
            gates |= _BRAKET
    if libraries & QUANTINUUM_FILES:
        gates |= _QUANTINUUM
    return gates


def _table(**gates: tuple[int, int, Callable[..., Gate]]) -> Gates:
    """Each gate is given by its number of parameters, its number of qubits and its maker."""
    return {name: CustomInstruction(name, *gate) for name, gate in gates.items()}


def _composite(name: str, angles: list[Any], *steps: tuple[Gate, list[int]]) -> Gate:
    gate = Gate(name, 2, angles)
    gate.definition = QuantumCircuit(2)
    for step, qubits in steps:
        gate.definition.append(step, qubits)
    return gate


def _phase_on(bits: str) -> Callable[[Any], Gate]:
    def make(angle: Any) -> Gate:
        flips = [(lib.XGate(), [qubit]) for qubit, bit in enumerate(bits) if bit == "0"]
        phase = (lib.CPhaseGate(angle), [0, 1])
        return _composite(f"cphaseshift{bits}", [angle], *flips, phase, *flips)

    return make


def _pswap(angle: Any) -> Gate:
    cx, phase = (lib.CXGate(), [0, 1]), (lib.PhaseGate(angle), [1])
    return _composite("pswap", [angle], cx, phase, (lib.CXGate(), [1, 0]), cx)


def _molmer_sorensen(first: Any, second: Any, angle: Any) -> Gate:
    before = (lib.RZGate(-first), [0]), (lib.RZGate(-second), [1])
    after = (lib.RZGate(first), [0]), (lib.RZGate(second), [1])
    return _composite("ms", [first, second, angle], *before, (lib.RXXGate(angle), [0, 1]), *after)


def _rxxyyzz(xx: Any, yy: Any, zz: Any) -> Gate:
    steps = lib.RXXGate(xx), lib.RYYGate(yy), lib.RZZGate(zz)
    return _composite("rxxyyzz", [xx, yy, zz], *((step, [0, 1]) for step in steps))


_VERSION_3 = {
    "CX": LEGACY["cx"],
    "phase": LEGACY["p"],
    "cphase": LEGACY["cp"],
    # As Qiskit's reader has it: its own `id` also means a pause.
    "id": replace(LEGACY["id"], constructor=lambda: lib.UGate(0, 0, 0)),
}

# Amazon Braket's programs include nothing. The meanings are those of the matrices in its SDK.
_BRAKET = _table(
    i=(0, 1, lib.IGate),
    si=(0, 1, lib.SdgGate),
    ti=(0, 1, lib.TdgGate),
    v=(0, 1, lib.SXGate),
    vi=(0, 1, lib.SXdgGate),
    phaseshift=(1, 1, lib.PhaseGate),
    prx=(2, 1, lib.RGate),
    gpi=(1, 1, lambda phase: lib.UGate(pi, phase, pi - phase)),
    gpi2=(1, 1, lambda phase: lib.RGate(pi / 2, phase)),
    cv=(0, 2, lib.CSXGate),
    cphaseshift=(1, 2, lib.CPhaseGate),
    cphaseshift00=(1, 2, _phase_on("00")),
    cphaseshift01=(1, 2, _phase_on("01")),
    cphaseshift10=(1, 2, _phase_on("10")),
    ecr=(0, 2, lib.ECRGate),
    iswap=(0, 2, lib.iSwapGate),
    pswap=(1, 2, _pswap),
    xx=(1, 2, lib.RXXGate),
    yy=(1, 2, lib.RYYGate),
    zz=(1, 2, lib.RZZGate),
    xy=(1, 2, lambda angle: lib.XXPlusYYGate(-angle)),
    ms=(3, 2, _molmer_sorensen),
    ccnot=(0, 3, lib.CCXGate),
)

# Quantinuum's library leaves its primitives opaque. The meanings are those that pytket gives them.
_QUANTINUUM = _table(
    Rz=(1, 1, lib.RZGate),
    U1q=(2, 1, lib.RGate),
    ZZ=(0, 2, lambda: lib.RZZGate(pi / 2)),
    RZZ=(1, 2, lib.RZZGate),
    Rxxyyzz=(3, 2, _rxxyyzz),
    cs=(0, 2, lib.CSGate),
    csdg=(0, 2, lib.CSdgGate),
)
