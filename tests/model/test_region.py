from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.moves import PLAIN, SWAP, Move
from qiskit_nncp.model.problem import Problem, ProblemOp
from qiskit_nncp.model.region import find_region
from qiskit_nncp.model.route import Route
from tests.engines.helpers import line


def layout_round_a_route(size, spares_idle):
    """Qubits 0 and 1 meet over location 2, and qubits 2 and 3 are only measured."""
    reads = [ProblemOp((qubit,), (qubit,), is_measurement=True) for qubit in (2, 3)]
    problem = Problem(4, (ProblemOp((0, 1), (), (0, 1)), *reads))
    region = find_region(problem, CouplingGraph.from_edges(line(size)), None)
    route = Route([1, 3], [Move(SWAP, -1, 1, 2), Move(PLAIN, 0, 2, 3)])
    return region.widen_layout(route, spares_idle).location_of_qubit


def test_measured_qubits_without_gates_keep_out_of_the_way_where_there_is_room():
    assert layout_round_a_route(5, spares_idle=False) == [1, 3, 2, 0, 4]
    assert layout_round_a_route(5, spares_idle=True) == [1, 3, 0, 4, 2]
    assert layout_round_a_route(4, spares_idle=True) == [1, 3, 0, 2]
