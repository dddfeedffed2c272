"""The nonlinear programme over all cells, handed to IPOPT or fatrop in the way that is quickest to build."""

from typing import Any

import casadi as ca
import numpy as np

from benchmarks.peer.cell import Cell
from benchmarks.peer.choice import Choice
from benchmarks.peer.model import Matrix, sx

_MOST_ITERATIONS = 500
# Defects add up over the cells, and the end point must be met to 1e-6.
_DEFECT = 1e-8


def build_solver(cell: Cell) -> Matrix:
    """Its unknowns are each cell's and then the final states, and its parameter is the weight on p·q.

    CasADi differentiates the whole programme, `expanded` to SX or left `mapped` in MX. Or `cellwise`, it
    differentiates one cell and the blocks are put together here, so that building hardly grows with the mesh.
    """
    choice = cell.model.choice
    whole = _Whole(cell)
    options: dict[str, Any] = {
        "print_time": False,
        "show_eval_warnings": False,
        "calc_lam_p": False,
        "inputs_check": False,
    }
    options |= {"no_nlp_grad": choice.solver == "ipopt", "expand": choice.derivatives == "expanded"}
    if choice.derivatives == "cellwise":
        options["cache"] = whole.derivatives()
    options |= _ipopt_options(choice) if choice.solver == "ipopt" else _fatrop_options(cell)
    return ca.nlpsol("peer", choice.solver, {"x": whole.w, "p": whole.weight, "f": whole.f, "g": whole.g}, options)


def _ipopt_options(choice: Choice) -> dict[str, Any]:
    barrier = {"mu_init": choice.barrier} if choice.barrier else {"mu_strategy": "adaptive"}
    # On a kink the dual residual need not vanish, so a feasible point whose cost has settled ends the solve too.
    settled = {"tol": 1e-1, "iter": 3, "constr_viol_tol": _DEFECT, "compl_inf_tol": 1e-7, "obj_change_tol": 1e-7}
    # These spare MUMPS work that banded systems do not need.
    banded = {"mumps_pivot_order": 0, "mumps_scaling": 0, "mumps_permuting_scaling": 0, "min_refinement_steps": 0}
    options = _shared_options(choice) | barrier | banded | {f"acceptable_{name}": v for name, v in settled.items()}
    return {"ipopt": options | {"sb": "yes", "bound_relax_factor": 1e-10, "mumps_mem_percent": 100}}


def _fatrop_options(cell: Cell) -> dict[str, Any]:
    choice, states = cell.model.choice, cell.function.size1_out(0)
    return {
        "structure_detection": "manual",
        "N": choice.cells,
        "nx": [states] * (choice.cells + 1),
        "nu": [len(cell.bounds) - states] * choice.cells + [0],
        "ng": [cell.function.size1_out(1)] * choice.cells + [0],
        "fatrop": _shared_options(choice) | {"mu_init": choice.barrier},
    }


def _shared_options(choice: Choice) -> dict[str, Any]:
    return {"print_level": 0, "tol": choice.tolerance, "constr_viol_tol": _DEFECT, "max_iter": _MOST_ITERATIONS}


class _Whole:
    """The cost f and the equations g: for each cell, the gap to the next one and then its own, as fatrop wants."""

    def __init__(self, cell: Cell) -> None:
        self.cell, self.cells = cell, cell.model.choice.cells
        self.states, size = cell.function.size1_out(0), len(cell.bounds)
        self.w: Matrix = ca.MX.sym("w", self.cells * size + self.states)
        self.weight: Matrix = ca.MX.sym("weight")
        self._last = self.w[self.cells * size :]
        self._blocks = ca.reshape(self.w[: self.cells * size], size, self.cells)
        self._starts = ca.DM(np.arange(self.cells)[None] / self.cells)
        self._symbols = cell.function.sx_in()
        end, equations, self._cost = cell.function(*self._symbols)
        self._rows: Matrix = ca.vertcat(-end, equations)
        following = ca.horzcat(self._blocks[: self.states, 1:], self._last)
        self._following = ca.vec(ca.vertcat(following, ca.MX(equations.numel(), self.cells)))
        self.f = ca.sum2(self._each(self._cost)) + cell.model.final_cost(self._last)
        self.g = ca.vec(self._each(ca.densify(self._rows))) + self._following

    def _each(self, formula: Matrix, *more: tuple[Matrix, Matrix]) -> Matrix:
        """A formula of one cell, for all cells side by side. `more` pairs its other symbols with their values."""
        function: Matrix = ca.Function("each", [*self._symbols, *(symbol for symbol, _ in more)], [formula])
        return function.map(self.cells)(self._blocks, self._starts, self.weight, *(value for _, value in more))

    def _diagonal(self, block: Matrix, *more: tuple[Matrix, Matrix]) -> Matrix:
        pattern = ca.kron(ca.Sparsity.diag(self.cells), block.sparsity())
        blocks = ca.project(self._each(block, *more), ca.repmat(block.sparsity(), 1, self.cells))
        return ca.sparsity_cast(blocks, pattern)

    def derivatives(self) -> dict[str, Matrix]:
        """The functions that `nlpsol` would otherwise derive, under the names and with the outputs that it expects."""
        w, x, rows = self._symbols[0], sx("x", self.states), self._rows.numel()
        final_hessian, final_gradient = ca.hessian(self.cell.model.final_cost(x), x)
        final: Matrix = ca.Function("final", [x], [ca.densify(final_gradient), final_hessian])
        last_gradient, last_hessian = final(self._last)
        gradient = ca.vertcat(ca.vec(self._each(ca.densify(ca.gradient(self._cost, w)))), last_gradient)

        block: Matrix = ca.jacobian(self._rows, w)
        first = ca.diagcat(ca.DM.eye(self.states), ca.DM(rows - self.states, w.numel() - self.states))
        links: Matrix = ca.horzcat(ca.DM(self.g.numel(), w.numel()), ca.kron(ca.DM.eye(self.cells), first))
        links = links[:, : self.w.numel()]
        jacobian = ca.horzcat(self._diagonal(block), ca.MX(self.g.numel(), self.states)) + links

        scale, multipliers = sx("scale", 1), sx("multipliers", rows)
        lam_f, lam_g = ca.MX.sym("lam_f"), ca.MX.sym("lam_g", self.g.numel())
        more = (scale, lam_f), (multipliers, ca.reshape(lam_g, rows, self.cells))
        curvature, slope = ca.hessian(scale * self._cost + ca.dot(multipliers, self._rows), w)
        point, dual_point = [self.w, self.weight], [self.w, self.weight, lam_f, lam_g]
        functions = [ca.Function("nlp_jac_g", point, [self.g, jacobian])]
        if self.cell.model.choice.solver == "ipopt":
            triangle = ca.diagcat(self._diagonal(ca.triu(curvature), *more), lam_f * ca.triu(last_hessian))
            functions += [
                ca.Function("nlp_grad_f", point, [self.f, gradient]),
                ca.Function("nlp_hess_l", dual_point, [triangle]),
            ]
        else:
            hessian = ca.diagcat(self._diagonal(curvature, *more), lam_f * last_hessian)
            slopes = ca.vertcat(ca.vec(self._each(ca.densify(slope), *more)), lam_f * last_gradient) + links.T @ lam_g
            functions += [
                ca.Function("nlp_grad_f", point, [gradient]),
                ca.Function("nlp_hess_l", dual_point, [slopes, hessian]),
                ca.Function("nlp_grad", dual_point, [self.f, self.g, slopes, ca.MX(1, 1)]),
            ]
        return {function.name(): function for function in functions}
