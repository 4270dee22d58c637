"""The jobs of heyoka_bench.lua by heyoka: heyoka_jobs.py JOB TOL [SIDE]

Prints the least CPU time of some rounds, without compiling; the part of it that is Python's,
as nearly as that can be told; and the final states.
"""
import sys
import time

import heyoka
import numpy

job, tol = sys.argv[1], float(sys.argv[2])
x, y = heyoka.make_vars("x", "y")
g = (1 + 0.49 * y) * (1 + x)
YIN = [(x, x * (5 * x - (0.5 + x + y) * g)), (y, y * (x - 1) * g)]
MA = [(x, x * ((1 - x) * (2 * x - 1) - y)), (y, y * (0.844 * x - 0.7))]


def least_time(action):
    times = []
    for _ in range(5):
        start = time.process_time()
        action()
        times.append(time.process_time() - start)
    return min(times)


def follow(solver, start, end):
    solver.time, solver.state[:] = 0, start
    solver.propagate_until(end)


def orbit():
    solver = heyoka.taylor_adaptive(YIN, [1.1, 0.5], tol=tol)
    return least_time(lambda: follow(solver, [1.1, 0.5], 1e4)), 0, solver.state


def events():
    def jump(solver, _):
        solver.state[:] = 0.738, 1.11 * solver.state[1] + 0.001
        return True

    def jumps_alone():
        for _ in range(10000):
            solver.state[1] = 0.08
            jump(solver, 1)

    rising = heyoka.event_direction.positive
    event = heyoka.t_event(x - 0.82, callback=jump, direction=rising)
    solver = heyoka.taylor_adaptive(MA, [0.6, 0.01], tol=tol, t_events=[event])

    def run():
        solver.reset_cooldowns()
        follow(solver, [0.6, 0.01], 26805)

    rounds = [(least_time(jumps_alone), least_time(run)) for _ in range(3)]
    return min(pair[1] for pair in rounds), min(pair[0] for pair in rounds), solver.state


def batch():
    side = int(sys.argv[3])
    across, up = numpy.meshgrid(numpy.linspace(0.05, 4, side), numpy.linspace(0.05, 2.5, side))
    starts = numpy.array([across.ravel(), up.ravel()])
    finals, best = numpy.empty_like(starts), None
    for size in 4, 8, 16:
        solver = heyoka.taylor_adaptive_batch(YIN, starts[:, :size].copy(), tol=tol)

        def run(end):
            for first in range(0, side * side, size):
                solver.set_time(0.0)
                solver.state[:] = starts[:, first : first + size]
                solver.propagate_until(end)
                finals[:, first : first + size] = solver.state

        python = least_time(lambda: run(0.0))
        whole = least_time(lambda: run(50.0))
        if not best or whole - python < best[0] - best[1]:
            best = whole, python
    return *best, finals.T.ravel()


whole, python, states = {"orbit": orbit, "events": events, "batch": batch}[job]()
print(whole, python, *(repr(float(value)) for value in states))
