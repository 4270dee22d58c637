// Many orbits by Boost.odeint or a plain loop: sweeps JOB SOLVER TOL COUNT
// Prints the CPU time, then a number or two for each cell. The solver "exact" works in long double.
#include <boost/numeric/odeint/stepper/generation.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_fehlberg78.hpp>

#include <array>
#include <cstdio>
#include <ctime>
#include <string>
#include <vector>

namespace odeint = boost::numeric::odeint;

template <class Real> using State = std::array<Real, 2>;

template <class Real> auto fehlberg(Real tol) {
  return odeint::make_controlled(tol, tol, odeint::runge_kutta_fehlberg78<State<Real>, Real>());
}

static double spaced(double first, double last, int index, int count) {
  return first + (last - first) * index / (count - 1);
}

// yin2021 from a square of starts to t = 50.
template <class Real> void yin(Real tol, int side, std::vector<double> &out) {
  auto field = [](const State<Real> &u, State<Real> &rates, Real) {
    Real g = (1 + 0.49 * u[1]) * (1 + u[0]);
    rates = {u[0] * (5 * u[0] - (0.5 + u[0] + u[1]) * g), u[1] * (u[0] - 1) * g};
  };
  auto stepper = fehlberg(tol);
  for (int cell = 0; cell < side * side; cell++) {
    State<Real> u = {spaced(0.05, 4, cell % side, side), spaced(0.05, 2.5, cell / side, side)};
    for (Real time = 0, step = 0.05; time < 50;) {
      step = std::min(step, 50 - time);
      stepper.try_step(field, u, time, step);
    }
    out.insert(out.end(), u.begin(), u.end());
  }
}

// wang2025 for 20000 steps. The parameters are data, as they are for a sweep.
static void wang(int count, std::vector<double> &out) {
  static volatile double given[] = {4, 0.5};
  double a = given[0], b = given[1];
  for (int cell = 0; cell < count; cell++) {
    double m = spaced(0.3, 1.8, cell, count), x = 0.51, y = 2.2;
    for (int step = 0; step < 20000; step++) {
      double next = a * x * (1 - x) - x * x * y / (m + x);
      y = x * y / b;
      x = next;
    }
    out.insert(out.end(), {x, y});
  }
}

// ma2018 for 500 impulses; the result is y after the last.
const double THRESHOLD = 0.82;

struct Ma {
  template <class Real> void operator()(const State<Real> &u, State<Real> &rates, Real) const {
    rates = {u[0] * ((1 - u[0]) * (2 * u[0] - 1) - u[1]), u[1] * (0.844 * u[0] - 0.7)};
  }
};

// Newton's method for the impulse. `move` shifts the state in time.
template <class Real, class Move> void fire(State<Real> &u, double beta, Real tol, Move move) {
  for (int round = 0; round < 20 && std::abs(u[0] - THRESHOLD) > tol / 10; round++) {
    State<Real> rates;
    Ma()(u, rates, Real(0));
    move((THRESHOLD - u[0]) / rates[0]);
  }
  u = {(1 - 0.1) * THRESHOLD, (1 + beta) * u[1] + 0.001};
}

template <class Stepper> double ma_dense(Stepper stepper, double tol, double beta) {
  State<double> u = {0.6, 0.01};
  for (int impulse = 0; impulse < 500; impulse++) {
    stepper.initialize(u, 0, impulse ? stepper.current_time_step() : 0.1);
    while (stepper.current_state()[0] < THRESHOLD)
      stepper.do_step(Ma());
    double time = stepper.current_time();
    u = stepper.current_state();
    fire(u, beta, tol, [&](double shift) { stepper.calc_state(time += shift, u); });
  }
  return u[1];
}

template <class Real> double ma_restepping(Real tol, double beta) {
  auto stepper = fehlberg(tol);
  State<Real> u = {0.6, 0.01};
  Real time = 0, step = 0.1;
  for (int impulse = 0; impulse < 500; impulse++) {
    while (u[0] < THRESHOLD)
      stepper.try_step(Ma(), u, time, step);
    fire(u, beta, tol, [&](Real shift) { stepper.stepper().do_step(Ma(), u, 0, shift); });
  }
  return u[1];
}

static double ma(const std::string &solver, double tol, double beta) {
  if (solver == "dopri5")
    return ma_dense(
        odeint::make_dense_output(tol, tol, odeint::runge_kutta_dopri5<State<double>>()), tol,
        beta);
  return solver == "exact" ? ma_restepping<long double>(tol, beta) : ma_restepping(tol, beta);
}

int main(int word_count, char **words) {
  if (word_count != 5)
    return 2;
  std::string job = words[1], solver = words[2];
  double tol = std::stod(words[3]);
  int count = std::stoi(words[4]);
  std::vector<double> out;
  std::clock_t start = std::clock();
  if (job == "yin" && solver == "exact")
    yin<long double>(tol, count, out);
  else if (job == "yin")
    yin(tol, count, out);
  else if (job == "wang")
    wang(count, out);
  for (int cell = 0; job == "ma" && cell < count; cell++)
    out.push_back(ma(solver, tol, spaced(0.1, 1, cell, count)));
  std::printf("%g", double(std::clock() - start) / CLOCKS_PER_SEC);
  for (double value : out)
    std::printf(" %.17g", value);
}
