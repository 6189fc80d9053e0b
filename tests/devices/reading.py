"""Loading a device from text."""

from qiskit_nncp.devices import load_device

TEE = {(0, 1), (1, 2), (1, 3), (3, 4)}


def edges(coupling):
    assert coupling.is_symmetric
    return {(x, y) for x, y in coupling.get_edges() if x < y}


def load(folder, text, loader=load_device):
    (folder / "device.txt").write_text(text, encoding="utf-8")
    return loader(folder / "device.txt")


def errors(target, name):
    return {
        qubits: None if properties.error is None else round(properties.error, 9)
        for qubits, properties in target[name].items()
    }
