"""One interface to the sparse factorisation of a symmetric matrix, real or complex.

Large systems go to rslab's supernodal LDL', and this is the only module that imports it. Small ones, and any on which
rslab is missing or fails its check, go to SuperLU.
"""

import logging
import re
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cached_property
from threading import Thread
from typing import Any

import numpy as np
from numba import get_num_threads
from numpy.typing import NDArray
from scipy.sparse.linalg import splu

from fem.dofs import Sparse
from fem.solvers.memory import require_memory
from fem.solvers.mirrors import Mirror, fold
from meshes.errors import InputError, warn

logger = logging.getLogger(__name__)

_SMALL = 2000  # unknowns below which SuperLU is as quick
_BACKWARD_ERROR = 1e-10
_SPOT_CHECK = 16  # the first of the fast solver's solves, and one in this many, is checked even if not asked

_Solve = Callable[[NDArray], NDArray]


class SingularMatrix(ArithmeticError):
    """The factorisation met a zero pivot, or its solutions do not satisfy the equations."""


class _SolverFault(Exception):
    """rslab is missing or broken. The message says how."""


def _superlu(matrix: Sparse) -> _Solve:
    try:
        options = {"SymmetricMode": True}
        return splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=1e-3, options=options).solve
    except RuntimeError as error:
        raise SingularMatrix(str(error)) from error


@contextmanager
def _faults() -> Iterator[None]:
    """Any fault of rslab's own comes out as `_SolverFault`."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except ImportError as error:
        raise _SolverFault(f"could not be loaded ({error})") from error
    except BaseException as error:  # a panic in Rust is no Exception
        if isinstance(error, RuntimeError) and re.search("pivot|singular|rank", str(error), re.IGNORECASE):
            raise SingularMatrix(str(error)) from error
        raise _SolverFault(f"failed ({error})") from error


def _analysed(pattern: Sparse, equations: int, factors: int = 1) -> tuple[Any, Callable[[], None]]:
    """rslab's ordering, if so many factors fit the memory, and what cancels their making."""
    import rslab

    stop = rslab.Interrupt()
    settings = {"ordering": "metis", "threads": get_num_threads(), "interrupt": stop}
    analysis = _aside(lambda: rslab.analyze(pattern.T, path="ldlt", **settings), stop.cancel)
    plan = analysis.memory_plan(dtype=pattern.dtype.name, nrhs=8)
    require_memory(factors * plan["peak_bytes"], f"Factorising {equations:,} equations")
    return analysis, stop.cancel


def _ldlt(matrix: Sparse) -> Any:
    with _faults():
        matrix.sum_duplicates()
        analysis, cancel = _analysed(matrix, matrix.shape[0])
        values = _triangle(matrix)
        return _aside(lambda: analysis.factor(values), cancel)


def _ldlt_of_halves(matrix: Sparse, mirrors: Sequence[Mirror]) -> _Solve:
    """One ordering serves every kind of symmetry, and their factors are made and used side by side."""
    folded = fold(matrix, mirrors)
    basis, kinds = folded.basis, len(folded.values)
    workers = min(kinds, get_num_threads())
    threads = get_num_threads() // workers

    def side_by_side(work: Callable[..., Any], *arguments: Any) -> list[Any]:
        with ThreadPoolExecutor(workers) as pool:
            return list(pool.map(work, *arguments))

    with _faults():
        analysis, cancel = _analysed(folded.pattern, matrix.shape[0], kinds)
        factors = _aside(lambda: side_by_side(lambda own: analysis.factor(own, threads=threads), folded.values), cancel)

    def solve(right: NDArray) -> NDArray:
        parts = np.split(basis.T @ right, kinds)
        return basis @ np.vstack(side_by_side(lambda factor, part: factor.solve_many(part), factors, parts))

    return solve


def _triangle(matrix: Sparse) -> NDArray:
    """The entries on and above the diagonal. Given the matrix, rslab would also hold two copies of their indices."""
    rows = np.arange(matrix.shape[0], dtype=matrix.indices.dtype)
    return matrix.data[matrix.indices >= np.repeat(rows, np.diff(matrix.indptr))]


def _aside(work: Callable[[], Any], cancel: Callable[[], None]) -> Any:
    """Run beside the main thread, which answers Ctrl-C at once. The ordering cannot be cancelled, so none waits."""
    outcome: Future[Any] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    try:
        Thread(target=run, daemon=True).start()
        while not outcome.done():
            wait([outcome], timeout=0.2)  # on Windows, a wait without end is deaf to Ctrl-C
    except KeyboardInterrupt:
        cancel()
        raise
    return outcome.result()


def _warn_of_fallback(reason: object) -> None:
    warn(f"The fast sparse solver {reason}, so SuperLU is used. It is as accurate, but much slower.")


def factor_entries(pattern: Sparse) -> int:
    """How many entries the factor of a symmetric matrix with this pattern would have, or 0 if that is not known."""
    try:
        import rslab

        return int(_aside(lambda: rslab.analyze(pattern.T, path="ldlt", ordering="metis"), lambda: None).factor_nnz)
    except Exception:
        return 0


class Factor:
    """Solves `matrix @ x = b`. The matrix's `mirrors` only make that quicker."""

    def __init__(self, matrix: Sparse, mirrors: Sequence[Mirror] = ()) -> None:
        self.matrix, self._solves = matrix, 0
        self.is_fast = matrix.shape[0] >= _SMALL
        if self.is_fast:
            logger.info("Factorising %d equations", matrix.shape[0])
            try:
                self._solve: _Solve = _ldlt_of_halves(matrix, mirrors) if mirrors else _ldlt(matrix).solve_many
            except _SolverFault as fault:
                self.fall_back(str(fault))
        else:
            self._solve = _superlu(matrix) if matrix.shape[0] else np.copy

    def fall_back(self, reason: str) -> None:
        _warn_of_fallback(reason)
        self.is_fast, self._solve = False, _superlu(self.matrix)

    @cached_property
    def _scale(self) -> NDArray:
        """Roots of the diagonal, which put forces and moments on one footing."""
        diagonal = np.abs(self.matrix.diagonal())
        return np.sqrt(np.where(diagonal > 0, diagonal, 1.0))[:, None]

    def _satisfies(self, solution: NDArray, right: NDArray, residual: NDArray) -> bool:
        size = np.linalg.norm(solution * self._scale, axis=0) + np.linalg.norm(right / self._scale, axis=0)
        return bool((np.linalg.norm(residual / self._scale, axis=0) <= _BACKWARD_ERROR * size).all())

    def solve(self, right: NDArray, check: bool = True) -> NDArray:
        """One right-hand side or a column of each. Leave out the residual `check` only if the outcome is checked."""
        if np.iscomplexobj(right) and not np.iscomplexobj(self.matrix):
            return self.solve(right.real, check) + 1j * self.solve(right.imag, check)
        if not right.size:
            return np.zeros(right.shape, dtype=self.matrix.dtype)
        columns = np.ascontiguousarray(right.reshape(len(right), -1), dtype=self.matrix.dtype)
        try:
            solution = self._solve(columns)
        except (RuntimeError, ValueError) as error:
            if not self.is_fast:
                raise
            self.fall_back(f"failed ({error})")
            solution = self._solve(columns)
        if self.is_fast and not check:
            check = self._solves % _SPOT_CHECK == 0 or not np.isfinite(solution).all()
        self._solves += 1
        for _ in range(3 if check else 0):
            residual = columns - self.matrix @ solution
            if self._satisfies(solution, columns, residual):
                return solution.reshape(right.shape)
            solution = solution + self._solve(residual)
        if not check:
            return solution.reshape(right.shape)
        if not self.is_fast:
            raise SingularMatrix("The solution does not satisfy the equations: the matrix is too ill-conditioned.")
        self.fall_back("failed its residual check")
        return self.solve(right)


def factorise(matrix: Sparse, mirrors: Sequence[Mirror] = ()) -> Factor:
    return Factor(matrix, mirrors)


def negative_eigenvalues(matrix: Sparse) -> int:
    """How many a real symmetric matrix has, by Sylvester's law of inertia."""
    try:
        return int(_ldlt(matrix).inertia[1])
    except _SolverFault as fault:
        if matrix.shape[0] >= _SMALL:
            _warn_of_fallback(fault)
        # Without row exchanges, the diagonal of U is the D of LDL'.
        options = {"SymmetricMode": True}
        factors = splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options=options)
        return int((factors.U.diagonal() < 0).sum())
