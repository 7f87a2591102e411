"""Learning to choose one row out of several."""

from collections.abc import Sequence

import numpy as np


def fit_choice(
    groups: Sequence[np.ndarray], answers: Sequence[int], *, penalty: float, centre: np.ndarray | float = 0.0
) -> np.ndarray:
    """Weights under which a softmax over each group's rows favours its answer (a conditional logit).

    The penalty draws them towards `centre`.
    """
    from scipy.optimize import minimize

    rows = np.concatenate(groups).astype(np.float64)
    sizes = [len(group) for group in groups]
    starts = np.cumsum([0, *sizes[:-1]])
    chosen = rows[starts + np.asarray(answers)].sum(axis=0)

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        scores = rows @ weights
        totals = np.logaddexp.reduceat(scores, starts)
        shares = np.exp(scores - np.repeat(totals, sizes))
        away = weights - centre
        value = totals.sum() - chosen @ weights + penalty * away @ away / 2
        return value, shares @ rows - chosen + penalty * away

    return minimize(loss, np.zeros(rows.shape[1]) + centre, jac=True, method="L-BFGS-B").x
