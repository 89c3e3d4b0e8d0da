"""The storage problem as a sparse linear programme, solved by HiGHS."""

import highspy
import numpy as np

from spotheat_host.study.problem import Problem, Vector


def build_model(problem: Problem) -> highspy.Highs:
    """The charges, then the levels, as columns; each slot's balance as a row."""
    count = len(problem.price)
    retention = problem.vector("retention")
    balance = problem.vector("demand") + problem.vector("loss")
    balance[0] -= retention[0] * problem.level
    level_cost = np.zeros(count)
    level_cost[-1] = -problem.end_value
    slots = np.arange(count)

    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = 2 * count, count
    lp.col_cost_ = np.concatenate([problem.vector("price"), level_cost])
    lp.col_lower_ = np.concatenate([np.zeros(count), problem.vector("floor")])
    lp.col_upper_ = np.concatenate([problem.vector("max_charge"), problem.vector("capacity")])
    lp.row_lower_ = lp.row_upper_ = balance
    # A charge enters its own row; a level leaves its own row and enters the next.
    level_rows = np.column_stack([slots, slots + 1]).ravel()[:-1]
    level_terms = np.column_stack([-np.ones(count), np.roll(retention, -1)]).ravel()[:-1]
    lp.a_matrix_.start_ = np.concatenate([slots, count + 2 * slots, [3 * count - 1]])
    lp.a_matrix_.index_ = np.concatenate([slots, level_rows])
    lp.a_matrix_.value_ = np.concatenate([problem.vector("efficiency"), level_terms])

    model = highspy.Highs()  # type: ignore[no-untyped-call]
    model.setOptionValue("output_flag", False)
    model.setOptionValue("threads", 1)
    model.passModel(lp)
    return model


def solve_with_highs(problem: Problem) -> Vector | None:
    """The optimal charges, or None if the demand cannot be met."""
    model = build_model(problem)
    model.run()
    status = model.getModelStatus()
    if status == highspy.HighsModelStatus.kInfeasible:
        return None
    if status != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"HiGHS ended with {model.modelStatusToString(status)}")
    return np.array(model.getSolution().col_value[: len(problem.price)])
