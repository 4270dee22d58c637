// One orbit by Boost.odeint or GSL: orbit SOLVER PROBLEM TOL TIME START...
// Prints the CPU time, the number of steps, and the final state.
// The solver "exact" is odeint in long double, which serves as the reference.
#include <boost/numeric/odeint/stepper/controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/generation.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_fehlberg78.hpp>
#include <gsl/gsl_odeiv2.h>

#include <array>
#include <cstdio>
#include <ctime>
#include <string>

namespace odeint = boost::numeric::odeint;

struct Yin {
  static constexpr size_t size = 2;
  static constexpr bool impulsive = false;
  template <class Real> static void rates(const Real *u, Real *out) {
    Real g = (1 + 0.49 * u[1]) * (1 + u[0]);
    out[0] = u[0] * (5 * u[0] - (0.5 + u[0] + u[1]) * g);
    out[1] = u[1] * (u[0] - 1) * g;
  }
};

struct Lorenz {
  static constexpr size_t size = 3;
  static constexpr bool impulsive = false;
  template <class Real> static void rates(const Real *u, Real *out) {
    out[0] = 10 * (u[1] - u[0]);
    out[1] = u[0] * (28 - u[2]) - u[1];
    out[2] = u[0] * u[1] - 8.0 / 3 * u[2];
  }
};

struct Ma {
  static constexpr size_t size = 2;
  static constexpr bool impulsive = true;
  static constexpr double threshold = 0.82;
  template <class Real> static void rates(const Real *u, Real *out) {
    out[0] = u[0] * ((1 - u[0]) * (2 * u[0] - 1) - u[1]);
    out[1] = u[1] * (0.844 * u[0] - 0.7);
  }
  template <class Real> static void jump(Real *u) {
    u[0] = (1 - 0.1) * threshold;
    u[1] = (1 + 0.11) * u[1] + 0.001;
  }
};

template <class Problem, class Number> struct Fehlberg {
  using Real = Number;
  using State = std::array<Real, Problem::size>;
  using Stepper = odeint::runge_kutta_fehlberg78<State, Real>;
  struct Field {
    void operator()(const State &u, State &out, Real) const {
      Problem::rates(u.data(), out.data());
    }
  };
  typename odeint::result_of::make_controlled<Stepper>::type controlled;
  explicit Fehlberg(Real tol) : controlled(odeint::make_controlled(tol, tol, Stepper())) {}
  void advance(State &u, Real &time, Real &step) {
    while (controlled.try_step(Field(), u, time, step) != odeint::success)
      continue;
  }
  void shift(State &u, Real step) { controlled.stepper().do_step(Field(), u, 0, step); }
};

template <class Problem> struct Prince {
  using Real = double;
  using State = std::array<double, Problem::size>;
  static int field(double, const double *u, double *out, void *) {
    Problem::rates(u, out);
    return 0;
  }
  gsl_odeiv2_system system{field, nullptr, Problem::size, nullptr};
  gsl_odeiv2_driver *driver;
  explicit Prince(double tol)
      : driver(gsl_odeiv2_driver_alloc_y_new(&system, gsl_odeiv2_step_rk8pd, 1e-3, tol, tol)) {}
  ~Prince() { gsl_odeiv2_driver_free(driver); }
  void advance(State &u, double &time, double &step) {
    gsl_odeiv2_evolve_apply(driver->e, driver->c, driver->s, &system, &time, 1e300, &step,
                            u.data());
  }
  void shift(State &u, double step) {
    State error;
    gsl_odeiv2_step_apply(driver->s, 0, step, u.data(), error.data(), nullptr, nullptr, &system);
    gsl_odeiv2_evolve_reset(driver->e);
  }
};

// Neither method has dense output, so an impulse is found by Newton's method on the last step.
template <class Problem, class Solver>
void fire(Solver &solver, typename Solver::State &u, typename Solver::Real &time, double tol) {
  for (int round = 0; round < 20 && std::abs(u[0] - Problem::threshold) > tol / 10; round++) {
    typename Solver::State rates;
    Problem::rates(u.data(), rates.data());
    auto step = (Problem::threshold - u[0]) / rates[0];
    solver.shift(u, step);
    time += step;
  }
  Problem::jump(u.data());
}

template <class Problem, class Solver> void solve(char **words) {
  double tol = std::stod(words[3]), end = std::stod(words[4]);
  typename Solver::State u;
  for (size_t i = 0; i < Problem::size; i++)
    u[i] = std::stod(words[5 + i]);
  std::clock_t start = std::clock();
  Solver solver(tol);
  typename Solver::Real time = 0, step = 1e-3;
  long steps = 0;
  for (; time < end; steps++) {
    step = std::min(step, end - time);
    solver.advance(u, time, step);
    if constexpr (Problem::impulsive)
      if (u[0] >= Problem::threshold)
        fire<Problem>(solver, u, time, tol);
  }
  std::printf("%g %ld", double(std::clock() - start) / CLOCKS_PER_SEC, steps);
  for (auto value : u)
    std::printf(" %.17g", double(value));
}

template <class Problem> void choose_solver(char **words) {
  std::string solver = words[1];
  if (solver == "exact")
    solve<Problem, Fehlberg<Problem, long double>>(words);
  else if (solver == "odeint")
    solve<Problem, Fehlberg<Problem, double>>(words);
  else
    solve<Problem, Prince<Problem>>(words);
}

int main(int count, char **words) {
  std::string problem = count > 6 ? words[2] : "";
  if (problem == "yin")
    choose_solver<Yin>(words);
  else if (problem == "lorenz")
    choose_solver<Lorenz>(words);
  else if (problem == "ma")
    choose_solver<Ma>(words);
  else
    return 2;
}
