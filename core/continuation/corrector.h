/* Points of a curve: Newton's method onto it, and cubic interpolation between them.
 * Lengths and angles are measured after dividing each unknown by its scale. */
#ifndef ALLEE_CONTINUATION_CORRECTOR_H
#define ALLEE_CONTINUATION_CORRECTOR_H

#include "core/continuation/problem.h"
#include "core/linear/dense.h"

/* The tests that the engine adds, counted from the end of the problem's own. */
enum {
  TEST_TURN,   /* the parameter's share of the tangent */
  TEST_BRANCH, /* the determinant of F's derivative bordered by the tangent */
  TEST_LOW,    /* the distances to the ends of the range */
  TEST_HIGH,
  TEST_MARKS /* and to each mark */
};

/* The values that the parameter may take, and some at which a point is wanted. */
typedef struct {
  double low, high;
  const double *marks;
  size_t mark_count;
} Span;

typedef struct {
  double *u, *tangent; /* the tangent has length 1 */
  double *tests, *noise, *record;
  double log_determinant;
  double error; /* the last of Newton's updates */
} Sample;

typedef struct {
  Problem *problem;
  Span span;
  size_t size, test_count;
  double *scales;
  double log_reference; /* the determinant at which TEST_BRANCH is 1 */
  bool undefined;       /* why the latest attempt failed */
  double first_update;  /* of the latest solve: how good its guess was */
  double curvature;     /* its second update over the square of that */
  double *residual, *matrix, *border;
  Factors factors;
} Corrector;

/* Keeps the pointers in `span`. */
void corrector_init(Corrector *corrector, Problem *problem, Span span);
void corrector_clear(Corrector *corrector);

/* Free it with `free`. */
Sample *sample_new(const Corrector *corrector);
void sample_copy(const Corrector *corrector, Sample *to, const Sample *from);

/* Takes the scales that hold at u. */
void corrector_rescale(Corrector *corrector, const double *u);

double scaled_dot(const Corrector *corrector, const double *a, const double *b);
double scaled_distance(const Corrector *corrector, const double *a, const double *b);

/* The length from a to b, such that Hermite's cubic follows a circle to sixth order. */
double scaled_arc(const Corrector *corrector, const Sample *a, const Sample *b);

/* Gives a vector length 1, and returns the length it had. */
double scaled_normalize(const Corrector *corrector, double *vector);

typedef struct {
  double reach;        /* the largest update to trust */
  bool hold_parameter; /* instead of moving at right angles to the tangent */
  bool patient;        /* the guess is rough, so the first updates need not shrink */
  double expected;     /* if not 0, the likely error of the guess; early updates may be sketched */
} Correction;

/* Moves a guessed point and tangent onto the curve, and fills in the rest of the sample.
 * An unknown that is exactly 0 stays so unless F says otherwise, which keeps invariant axes. */
bool corrector_solve(Corrector *corrector, Sample *sample, Correction how);

/* Fills in a sample whose point and tangent are taken as they are. */
bool corrector_measure(Corrector *corrector, Sample *sample);

/* A unit tangent at the sample's point, of either sign. */
bool corrector_find_tangent(Corrector *corrector, Sample *sample);

/* The point and tangent at a fraction of the way from a to b, on Hermite's cubic. */
void corrector_interpolate(const Corrector *corrector, const Sample *a, const Sample *b,
                           double fraction, Sample *out);

#endif
