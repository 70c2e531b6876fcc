"""Draw a small 1-D unbalanced plan and the equation that fixes it, into docs/images/staircase.png."""

from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from otinterp.transport.coupling import marginal, monotone_coupling
from otinterp.transport.uot_1d import solve_uot_1d

A = np.array([6.0, 3, 1, 1, 2, 6])
B = np.array([1.0, 3, 5, 5, 3, 1])
N, WEIGHT = A.size, 8.0
BLUE, ORANGE, GREEN, GREY = "#1f5fa8", "#c2570c", "#23764a", "#707070"


def final_surplus(ratio: float) -> float:
    """Walk from `(0, 0)` to the far corner with `x[0] / y[0] = ratio`. Return `(Σ x - Σ y) / y[0]`."""
    i = j = 0
    x, y, surplus = ratio, 1.0, ratio - 1
    while (i, j) != (N - 1, N - 1):
        if j == N - 1 or (surplus < 0 and i < N - 1):
            x *= A[i + 1] / A[i] * np.exp(-(2 * (i - j) + 1) / WEIGHT)
            i, surplus = i + 1, surplus + x
        else:
            y *= B[j + 1] / B[j] * np.exp(-(2 * (j - i) + 1) / WEIGHT)
            j, surplus = j + 1, surplus - y
    return surplus


def draw_plan(axes: Axes, x: np.ndarray, y: np.ndarray, slack: np.ndarray) -> None:
    """Draw the support as a path through the cells, with its masses, and the slack everywhere else."""
    rows, columns, masses = monotone_coupling(x[None], y[None])
    cells = [(i, j, mass) for i, j, mass in zip(rows, columns, masses, strict=True) if mass > 1e-9]
    colours = cycle([BLUE, ORANGE, GREEN])
    colour = next(colours)
    last_i, last_j, _ = cells[0]
    for i, j, mass in cells:
        is_break = i > last_i and j > last_j
        if is_break:
            colour = next(colours)
        style, line_colour = (":", GREY) if is_break else ("-", colour)
        axes.plot([last_j, j], [last_i, i], style, color=line_colour, linewidth=2.5)
        box = {"boxstyle": "round,pad=0.35", "color": colour}
        axes.text(j, i, f"{mass:.2f}", color="white", weight="bold", ha="center", va="center", bbox=box)
        last_i, last_j = i, j
    for i, j in np.argwhere(slack > 1e-9):
        axes.text(j, i, f"{slack[i, j]:.1f}", color=GREY, size=9, ha="center", va="center")
    axes.set_xticks(range(N), [f"j = {j}\ny = {y[j]:.2f}" for j in range(N)], size=9)
    axes.set_yticks(range(N), [f"i = {i}\nx = {x[i]:.2f}" for i in range(N)], size=9)
    axes.hlines(np.arange(N - 1) + 0.5, -0.5, N - 0.5, color="#e4e4e4", zorder=0)
    axes.vlines(np.arange(N - 1) + 0.5, -0.5, N - 0.5, color="#e4e4e4", zorder=0)
    axes.set(xlim=(-0.5, N - 0.5), ylim=(N - 0.5, -0.5), xlabel="Target", ylabel="Source")
    axes.set_title("(a) The plan's masses, and in grey the slack (i − j)² − f − g", size=11)


def draw_surplus(axes: Axes, true_ratio: float) -> None:
    """Draw the final surplus against the first component's ratio, leaving its jumps open."""
    ratios = np.linspace(0.75 * true_ratio, 1.25 * true_ratio, 2000)
    surpluses = np.array([final_surplus(ratio) for ratio in ratios])
    rises = np.diff(surpluses)
    jumps = np.flatnonzero(rises > 10 * np.median(rises))
    for piece in np.split(np.arange(ratios.size), jumps + 1):
        axes.plot(ratios[piece], surpluses[piece], color=BLUE, linewidth=2)
    axes.vlines(ratios[jumps], surpluses[jumps], surpluses[jumps + 1], color=GREY, linestyle=":")
    axes.axhline(0, color="black", linewidth=0.8)
    axes.plot(true_ratio, 0, "o", color=BLUE)
    note = f"r = {true_ratio:.2f}: zero is inside\na jump, so the first\ncomponent ends"
    axes.annotate(note, (true_ratio, 0), (12, -44), textcoords="offset points", size=9)
    axes.set(xlabel="Ratio r = x[0] / y[0]", ylabel="Final surplus, in units of y[0]")
    axes.set_title("(b) The final surplus rises with the ratio", size=11)


def main() -> None:
    (f,), (g,) = solve_uot_1d(np.log([A]), np.log([B]), WEIGHT, WEIGHT, N)
    x, y = marginal(A, f, WEIGHT), marginal(B, g, WEIGHT)
    slack = np.subtract.outer(np.arange(N), np.arange(N)) ** 2 - f[:, None] - g
    figure = Figure(figsize=(10.5, 4.8), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=(1.1, 1))
    draw_plan(left, x, y, slack)
    draw_surplus(right, x[0] / y[0])
    figure.savefig(Path(__file__).parents[1] / "docs" / "images" / "staircase.png", dpi=100)


if __name__ == "__main__":
    main()
