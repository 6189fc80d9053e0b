"""Device files, or parts of them, that were saved as strings."""

import json

import pytest

from qiskit_nncp import InputError
from qiskit_nncp.devices.names import load_device, load_hardware
from tests.devices.reading import edges, errors, load
from tests.devices.test_calibrations import HERON, braket, fidelity

LINE = {(0, 1), (1, 2)}
RATES = {"twoQubitProperties": {"0-1": {"twoQubitGateFidelity": [fidelity(0.98, gateName="CZ")]}}}
PROPERTIES = braket({"0": ["1"], "1": ["2"]}, standardized=RATES, note="[beta] chip")


def twice(value):
    return json.dumps(json.dumps(value))


@pytest.mark.parametrize("quote", [json.dumps, twice, repr])
@pytest.mark.parametrize(
    "text",
    [
        json.dumps(PROPERTIES, indent=1),
        json.dumps({"deviceCapabilities": json.dumps(PROPERTIES)}),
        "[[0, 1], [1, 2]]",
        '{"0": [1], "1": [2]}',
        "[(0, 1), (1, 2)]",
        "\ufeff0 1\r\n1 2\r\n",
        HERON,
    ],
    ids=["braket", "aws", "pairs", "neighbours", "python", "edge list", "ibm"],
)
def test_any_format_may_be_saved_as_a_string(tmp_path, text, quote):
    for path in (tmp_path / "device.json", tmp_path / "device.txt"):
        path.write_text(quote(text) + "\n", encoding="utf-8")
        assert edges(load_device(path)) == LINE


@pytest.mark.parametrize(
    "document",
    [
        json.dumps(PROPERTIES),
        {"deviceCapabilities": PROPERTIES},
        {"deviceCapabilities": twice(PROPERTIES)},
        {key: json.dumps(value) for key, value in PROPERTIES.items()},
    ],
    ids=["whole", "object", "twice", "each part"],
)
def test_braket_keeps_its_rates_in_a_string(tmp_path, document):
    target = load(tmp_path, json.dumps(document), load_hardware)
    assert errors(target, "cz") == {(0, 1): 0.02, (1, 0): 0.02, (1, 2): None, (2, 1): None}


@pytest.mark.parametrize(
    "text", ['{"coupling_map": "[[0, 1], [1, 2]]"}', '{"1": "[0, 2]"}', '"0,1"\n"1,2"']
)
def test_couplers_may_be_in_strings(tmp_path, text):
    assert edges(load(tmp_path, text)) == LINE


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (twice(PROPERTIES)[:-30], "Not a valid JSON string"),
        (json.dumps(json.dumps(PROPERTIES)[:-30]), "line 1 of the string .*Not valid JSON"),
        (json.dumps("0 1\n2 2"), "line 2 of the string .*qubit 2 twice"),
        (json.dumps({"deviceCapabilities": '{"paradigm'}), '"deviceCapabilities" is not valid'),
        (json.dumps(PROPERTIES | {"standardized": '{"two'}), '"standardized" is not valid'),
        ('""', "empty"),
    ],
    ids=["cut", "cut inside", "bad edge", "capabilities", "rates", "empty"],
)
def test_a_damaged_string_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"device\.txt.*{message}"):
        load(tmp_path, text)
