"""One orbit by SciPy's DOP853: orbit.py PROBLEM TOL TIME START...

Prints the CPU time, the number of steps and the final state, as orbit.cpp does.
"""

import sys
import time

from scipy.integrate import solve_ivp


def yin(_, u):
    x, y = u
    g = (1 + 0.49 * y) * (1 + x)
    return x * (5 * x - (0.5 + x + y) * g), y * (x - 1) * g


def lorenz(_, u):
    x, y, z = u
    return 10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z


def ma(_, u):
    x, y = u
    return x * ((1 - x) * (2 * x - 1) - y), y * (0.844 * x - 0.7)


def threshold(_, u):
    return u[0] - 0.82


threshold.terminal, threshold.direction = True, 1

field = {"yin": yin, "lorenz": lorenz, "ma": ma}[sys.argv[1]]
tol, end, *state = map(float, sys.argv[2:])
now, steps, started = 0, 0, time.process_time()
while now < end:
    events = threshold if field is ma else None
    run = solve_ivp(field, (now, end), state, "DOP853", rtol=tol, atol=tol, events=events)
    now, state, steps = run.t[-1], run.y[:, -1], steps + len(run.t) - 1
    if run.status == 1:
        state = (0.9 * 0.82, 1.11 * state[1] + 0.001)
print(time.process_time() - started, steps, *map(repr, map(float, state)))
